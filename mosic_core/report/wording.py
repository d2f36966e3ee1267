"""The sentences that clinicians read, shared by the dashboard, the command line and the report.

Everything returned is plain text that may hold users' column names: escape it for Markdown or HTML where it is shown.
"""

from dataclasses import dataclass
from typing import Literal

from mosic_core.common.phrases import counted
from mosic_core.evidence.checks.balance import SLIGHTLY_UNBALANCED, UNBALANCED, Balance
from mosic_core.evidence.description.stability import Refits
from mosic_core.evidence.estimates import Effects, Estimate
from mosic_core.evidence.findings import Findings
from mosic_core.evidence.overview import Overview, Question
from mosic_core.evidence.run import Performance
from mosic_core.evidence.subgroup.bootstrap import BootstrapTest
from mosic_core.evidence.subgroup.comparison import Comparison
from mosic_core.evidence.subgroup.looks import Adjusted
from mosic_core.evidence.subgroup.risks import EValues
from mosic_core.evidence.subgroup.validation import Validation
from mosic_core.limits.check import LimitCheck
from mosic_core.report.formats import amount, limit_bound, limit_value, p_value, percent, span, unit
from mosic_core.search.prices import Price

Tone = Literal["positive", "uncertain", "negative", "harm"]

SIMULATED = "Simulated data: no real patients."
CAVEAT = "This result is a hypothesis to be tested, not treatment advice."
SUBGROUP_BENEFITS = "This subgroup appears to benefit"
NOT_COVERED = (
    "The adjustment covers the rules tried on these held-out patients. It does not cover other splits, outcomes or "
    "score models, analyses made outside this study, or confounding by anything that was not measured."
)


@dataclass(frozen=True)
class Statement:
    tone: Tone
    title: str
    detail: str

    def __str__(self) -> str:
        return f"{self.title}. {self.detail}"


def cohort_name(question: Question) -> str:
    unsaid = question.simulated and "simulated" not in question.cohort.casefold()
    return f"{question.cohort} (simulated)" if unsaid else question.cohort


def comparing(question: Question) -> str:
    """Such as "steroid = yes against no, on died = Yes (lower is better)"."""
    better = "higher" if question.sign > 0 else "lower"
    treatment = question.glossary.label(question.treatment)
    return f"{treatment} = {question.treated} against {question.control}, on {question.outcome} ({better} is better)"


def effect_in_words(effect: Estimate | None, question: Question) -> str:
    """Such as "the risk of died = Yes is 8.1 percentage points lower with treatment (95% CI …)"."""
    if effect is None:
        return "there are too few patients in one arm to estimate the effect"
    size, way = amount(effect.estimate, question, signed=False), "lower" if effect.estimate < 0 else "higher"
    change = f"the risk of {question.outcome} is {size} percentage points"
    change = change if question.binary else f"{question.outcome} is {size} {question.unit}".rstrip()
    return f"{change} {way} with treatment (95% CI for the change, {span(effect, question)})"


def subgroup_effect(performance: Performance, question: Question) -> str:
    lead = "In this simulated cohort's" if question.simulated else "In this"
    effect = effect_in_words(performance.effects.subgroup, question)
    return f"{lead} subgroup ({percent(performance.size, 0)} of patients), {effect}."


def fixed_rule(performance: Performance, question: Question) -> Statement:
    """The answer for one rule that was fixed beforehand, so that there are no looks to allow for."""
    effect, everyone, sign = performance.effects.subgroup, performance.effects.everyone, question.sign
    detail, title = subgroup_effect(performance, question), "No evidence that this subgroup benefits"
    if effect is None:
        return Statement("uncertain", "Too few patients to tell", detail)
    if effect.favours(sign):
        return Statement("positive", SUBGROUP_BENEFITS, detail)
    if effect.favours(-sign):
        return Statement("harm", title, f"{detail} Treatment appears to harm these patients.")
    if everyone and everyone.favours(-sign):
        detail += " In the cohort as a whole, treatment appears to do harm."
    elif everyone and everyone.favours(sign):
        detail += " The cohort as a whole does appear to benefit."
    return Statement("negative", title, detail)


def second_cohort(validation: Validation) -> Statement:
    """What a second cohort says of the rule."""
    if doubt := validation.doubt:
        return Statement("uncertain", f"No verdict: the check on {doubt.check} failed", doubt.text)
    return fixed_rule(validation.performance, validation.question)


def benefit_verdict(effects: Effects, question: Question, adjusted: Adjusted | None = None) -> Statement:
    """The answer to "Does this subgroup benefit?"."""
    effect = effects.subgroup
    detail = f"In the subgroup, {effect_in_words(effect, question)}."
    titles = ("Yes, it appears to benefit", "Not shown in the held-out patients", "No: treatment appears to harm it")
    return _verdict(effect, adjusted.effect if adjusted else None, adjusted, question, detail, titles)


def differs_verdict(effects: Effects, question: Question, adjusted: Adjusted | None = None) -> Statement:
    """The answer to "Does it differ from the rest?"."""
    contrast = effects.versus_rest
    thin = "outside" if effects.subgroup else "in"
    detail = f"There are too few patients {thin} the subgroup, in one arm or both, to compare it with the rest."
    if contrast:
        way = "better" if question.sign * contrast.estimate > 0 else "worse"
        detail = (
            f"Treatment does {amount(contrast.estimate, question, signed=False)} {unit(question)} {way} in the "
            f"subgroup than in the rest (difference in effect {_with_interval(contrast, question)})."
        )
    titles = ("Yes, it fares better than the rest", "No evidence that it differs", "No: it fares worse than the rest")
    return _verdict(contrast, adjusted.versus_rest if adjusted else None, adjusted, question, detail, titles)


def looks(adjusted: Adjusted) -> str:
    if adjusted.looks == 1:
        return "One rule has been looked at on these held-out patients, so there is nothing to adjust for."
    return f"{adjusted.looks:,} distinct rules have been looked at on these held-out patients, curve points included."


def redrawn(looks_elsewhere: int) -> str | None:
    """The warning for a study whose split is not the first; None if it is."""
    if not looks_elsewhere:
        return None
    return (
        f"The held-out patients were drawn again after looking at {counted(looks_elsewhere, 'rule')}. No adjustment "
        "covers that: with enough splits, some result will look real. Go back to the first split, or report them all."
    )


def warnings(overview: Overview, findings: Findings) -> list[str]:
    """Everything doubtful about a result, the worst first."""
    alarms, doubts = ([note.text for note in overview.notes if note.level == level] for level in ("alarm", "warning"))
    again = redrawn(findings.adjusted.looks_elsewhere)
    return list(dict.fromkeys([*alarms, *([again] if again else []), *findings.run.warnings, *doubts]))


def limit_result(check: LimitCheck) -> str:
    """Such as "4.4% against at most 5%: met"."""
    if check.statistic == "exclude" and check.met:
        return "no such patient is in the subgroup: met"
    unknown = f" ({check.missing:,} with a missing value)" if check.missing else ""
    return f"{limit_value(check, check.value)} against {limit_bound(check)}{unknown}: {check.status}"


def price(cost: Price, check: LimitCheck, question: Question) -> str:
    """`check` is the same limit on the training patients."""
    if not cost.binding:
        return "Costs nothing: the best rule found keeps this limit anyway."
    without = f"Without it the value would be {limit_value(check, cost.value_without)}."
    if not cost.given_up:
        return f"Changes who is chosen, at no measurable cost. {without}"
    lost = amount(cost.given_up, question, signed=False)
    return f"Costs about {lost} {unit(question)} of benefit, estimated on the training patients. {without}"


def e_values(values: EValues) -> str:
    strength = (
        f"To explain the estimate away, an unmeasured confounder would need a risk ratio of {values.estimate:.2f} "
        "with both treatment and outcome"
    )
    if values.interval == 1:
        return f"{strength}. The interval already includes no effect."
    return f"{strength}; {values.interval:.2f} would bring the interval to no effect."


def bootstrap(test: BootstrapTest) -> str:
    p = p_value(test.p_value)
    return f"The paper's bootstrap test, against {test.draws:,} random subgroups: {p} (one-sided, not adjusted)."


def balance(found: Balance) -> str:
    return (
        f"After weighting, {found.above(UNBALANCED)} of {counted(len(found.features), 'feature')} differ between the "
        f"subgroup's arms by an SMD above {UNBALANCED}, and {found.above(SLIGHTLY_UNBALANCED)} above "
        f"{SLIGHTLY_UNBALANCED}. Its {found.rows:,} patients count as {found.effective_size:,.0f}, and the largest "
        f"weight is {found.largest_weight:.1f}."
    )


def outside(found: Balance) -> str:
    shares = (f"{percent(each.share)} outside {each.alpha:g}–{1 - each.alpha:g}" for each in found.outside)
    return f"Members with an extreme propensity: {', '.join(shares)}."


def stability(refits: Refits, how: str) -> str:
    """`how` is such as "with other seeds"."""
    if not refits.agreement:
        return f"None of {refits.tried} searches {how} found a rule."
    failed = refits.tried - len(refits.agreement)
    return (
        f"Rules found {how} overlap with this one by {percent(sum(refits.agreement) / len(refits.agreement), 0)} on "
        f"average (patients in both, out of those in either), and by {percent(min(refits.agreement), 0)} at worst."
    ) + (f" {failed} of the {refits.tried} searches found no rule." if failed else "")


def comparison(change: Comparison, question: Question) -> str:
    if not change.left.rows and not change.joined.rows:
        return "Both rules choose the same held-out patients."
    moves = f"Of the held-out patients, {change.left.rows:,} left, {change.joined.rows:,} joined and "
    moves += f"{change.stayed.rows:,} stayed."
    difference = change.difference
    if difference is None:
        return f"{moves} There are too few to compare the effects."
    way = "better" if question.sign * difference.estimate > 0 else "worse"
    chance = "" if difference.favours(1) or difference.favours(-1) else ", which may be chance"
    return (
        f"{moves} Treatment does {amount(difference.estimate, question, signed=False)} {unit(question)} {way} "
        f"(change in effect {_with_interval(difference, question)}){chance}."
    )


def _with_interval(effect: Estimate, question: Question) -> str:
    return f"{amount(effect.estimate, question)}, 95% CI {span(effect, question)}"


def _looks(adjusted: Adjusted) -> str:
    return f"the {adjusted.looks:,} rules tried"


def _verdict(
    plain: Estimate | None,
    widened: Estimate | None,
    adjusted: Adjusted | None,
    question: Question,
    detail: str,
    titles: tuple[str, str, str],  # yes, no evidence, the opposite
) -> Statement:
    if plain is None:
        return Statement("uncertain", "Too few patients to tell", detail)
    if adjusted and widened and adjusted.looks > 1:
        detail += f" Allowing for {_looks(adjusted)}, the interval is {span(widened, question)}."
        if plain.favours(question.sign) and not widened.favours(question.sign):
            return Statement("uncertain", f"Possibly, but it may be chance, given {_looks(adjusted)}", detail)
    if plain.favours(question.sign):
        return Statement("positive", titles[0], detail)
    if plain.favours(-question.sign):
        return Statement("harm", titles[2], detail)
    return Statement("negative", titles[1], detail)
