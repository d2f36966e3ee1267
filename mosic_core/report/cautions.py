"""What could have fooled us, a sentence for each check. As in `wording`, all of it is plain text."""

from mosic_core.evidence.checks.models import ModelComparison
from mosic_core.evidence.checks.negative_control import NegativeControl
from mosic_core.evidence.checks.sensitivity import Sensitivity
from mosic_core.evidence.estimates import Estimate
from mosic_core.evidence.findings import Findings
from mosic_core.evidence.overview import Overview, Question
from mosic_core.evidence.subgroup.risks import Risks
from mosic_core.report.formats import amount, interval, percent, unit
from mosic_core.rule.words import overlap_sentence

HIDDEN, MODELS, CONTROL, OVERLAP, SITES = (
    "Hidden confounding",
    "Choice of model",
    "Negative control",
    "Overlap",
    "Sites",
)


def all_checks(overview: Overview, findings: Findings) -> dict[str, str]:
    """Each check that applies, by its title."""
    question, checks, said = overview.question, findings.checks, {}
    if checks and checks.sensitivity:
        whose = "the subgroup's" if findings.concluded(question).supported else "everyone's"
        said[HIDDEN] = sensitivity(checks.sensitivity, question, whose)
    if checks and checks.models:
        said[MODELS] = models(checks.models, question)
    if checks and checks.negative_control:
        said[CONTROL] = negative_control(checks.negative_control, question)
    if overview.one_arm:
        said[OVERLAP] = " ".join(overlap_sentence(clause, question.glossary) for clause in overview.one_arm)
    if overview.sites:
        said[SITES] = overview.sites
    return said


def sensitivity(found: Sensitivity, question: Question, whose: str) -> str:
    if not (found.effect.favours(1) or found.effect.favours(-1)):
        lead = f"The interval for {whose} effect already includes zero."
        if not found.benchmarks:
            return lead
        first = found.benchmarks[0]
        moved = f"{amount(first.bias, question, signed=False)} {unit(question)}"
        return (
            f"{lead} A hidden confounder as strong as {question.glossary.label(first.column)} could move it by {moved}."
        )
    if not found.benchmarks:
        needed = f"{percent(found.robustness)} of what is unexplained in both treatment and outcome"
        return f"To erase {whose} effect, a hidden confounder would have to explain {needed}.{_all(found, question)}"
    erasing, unsettling = ([each for each in found.benchmarks if getattr(each, way)] for way in ("erases", "unsettles"))
    benchmark = (erasing or unsettling or found.benchmarks[:1])[-1]  # the weakest that would do it
    like = f"A hidden confounder as strong as {question.glossary.label(benchmark.column)}"
    if erasing:
        return f"{like} could erase {whose} effect."
    moved = f"could move {whose} effect by {amount(benchmark.bias, question, signed=False)} {unit(question)}"
    if unsettling:
        return f"{like} {moved}, enough for its interval to reach zero."
    return f"{like}, which adds most to the other covariates, {moved}: the answer would stand.{_all(found, question)}"


def _all(found: Sensitivity, question: Question) -> str:
    if found.together is None:
        return ""
    stands = found.together < max(found.effect.low, -found.effect.high)
    moved = f"{amount(found.together, question, signed=False)} {unit(question)}"
    ending = "and the answer would stand" if stands else "enough for its interval to reach zero"
    return f" One as strong as all the covariates together could move it by {moved}, {ending}."


def models(found: ModelComparison, question: Question) -> str:
    crude, linear, flexible = (amount(each.estimate, question) for each in (found.crude, found.linear, found.flexible))
    lesson = "It hardly depends on the choice between those two."
    if found.still_to_come:
        lesson = "It depends on the choice between those two."
    elif abs(found.flexible.estimate - found.linear.estimate) > found.flexible.standard_error / 2:
        lesson = "Those two differ, but by less than its interval allows for."
    return (
        f"Everyone's effect is {crude} {unit(question)} unadjusted, {linear} by linear models and {flexible} by the "
        f"flexible ones that are reported. {lesson}"
    )


def negative_control(found: NegativeControl, question: Question) -> str:
    name = question.glossary.label(found.column)
    if found.effect is None:
        return f"“{name}” is known for too few patients to serve as a check."
    own = question.model_copy(update={"binary": found.is_event, "outcome": name, "unit": ""})
    seen = f"The effect on “{name}”, which should be zero, is {interval(found.effect, own)} {unit(own)}"
    if found.fails:
        return f"{seen}: the arms differ in ways that the covariates miss."
    unclear = found.effect.favours(1) or found.effect.favours(-1)
    return f"{seen}: {'a hint of confounding, though it may be chance' if unclear else 'no sign of confounding'}."


def disagreement(risks: Risks | None, effect: Estimate | None) -> str | None:
    """A word for when the ratio's interval excludes no effect and the difference's does not, or the reverse."""
    if risks is None or risks.ratio is None or effect is None:
        return None
    if (effect.favours(1) or effect.favours(-1)) != (risks.ratio.low <= 1 <= risks.ratio.high):
        return None
    return (
        "The risk ratio's interval and the risk difference's disagree about whether there is an effect. They are two "
        "approximations to one borderline result; the verdict follows the difference."
    )
