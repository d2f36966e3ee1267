"""The headline, and the answers to the first two questions. As in `wording`, all of it is plain text."""

from mosic_core.common.phrases import counted
from mosic_core.evidence.estimates import Estimate
from mosic_core.evidence.findings import Findings
from mosic_core.evidence.overview import Question
from mosic_core.evidence.whole_cohort.ranking import Ranking
from mosic_core.evidence.whole_cohort.summary import WholeCohort, detectable
from mosic_core.report import wording
from mosic_core.report.formats import amount, p_value, span, unit
from mosic_core.report.wording import Statement, effect_in_words

WORKS, VARIES = "Does the treatment work at all?", "Does its effect vary?"
BENEFITS, DIFFERS = "Does this subgroup benefit?", "Does it differ from the rest?"
FOLLOWS_RISK = (
    "The relative effect is about the same at every baseline risk, so the effect grows only because the risk does."
)


def headline(findings: Findings, question: Question) -> Statement:
    """The one answer that the app, the command line, the report and result.json all give."""
    conclusion, holdout, whole = findings.concluded(question), findings.run.holdout, findings.whole_cohort
    if doubt := conclusion.doubt:
        cohort = " for this simulated cohort" if question.simulated else ""
        return Statement("uncertain", f"No verdict{cohort}: the check on {doubt.check} failed", doubt.text)
    why = f" {FOLLOWS_RISK}" if whole and whole.follows_risk else ""
    if conclusion.headline == "subgroup":
        alike = " Nothing shows that the other patients differ, so the rule is tentative." * conclusion.tentative
        return Statement(
            "positive", wording.SUBGROUP_BENEFITS, wording.subgroup_effect(holdout, question) + alike + why
        )
    everyone = _across(findings.everyone, whole.rows if whole else holdout.rows, question)
    if conclusion.headline == "overall":
        detail = f"{everyone} This subgroup is not shown to be special, so the rule is tentative.{why}"
        return Statement("positive", "The treatment appears to help overall", detail)
    if conclusion.headline == "harm":
        detail = f"{everyone} No subgroup is shown to benefit, so the rule is tentative."
        return Statement("harm", "The treatment appears to do harm overall", detail)
    chance = f" This subgroup's benefit may be chance, given the {findings.adjusted.looks:,} rules tried."
    detail = everyone + _reach(findings.everyone, question) + chance * findings.run.verdict.benefit
    return Statement("negative", "Inconclusive: no benefit is shown", detail)


def three_questions(findings: Findings, question: Question) -> dict[str, Statement]:
    """Each with its answer, in order. The third has two parts. If the verdict is withheld, they give figures only."""
    effects, adjusted, whole = findings.run.holdout.effects, findings.adjusted, findings.whole_cohort
    answers = {WORKS: works(whole, question), VARIES: varies(whole)} if whole else {}
    answers[BENEFITS] = wording.benefit_verdict(effects, question, adjusted)
    answers[DIFFERS] = wording.differs_verdict(effects, question, adjusted)
    if findings.concluded(question).doubt:
        return {asked: Statement("uncertain", "No verdict", each.detail) for asked, each in answers.items()}
    return answers


def works(whole: WholeCohort, question: Question) -> Statement:
    effect, detail = whole.effect, _across(whole.effect, whole.rows, question)
    if whole.without_comparison:
        others = counted(whole.without_comparison, "other")
        detail += f" That leaves out {others}, for whom nobody comparable was in the other arm."
    if effect is None:
        return Statement("uncertain", "Too few patients to tell", detail)
    if effect.favours(question.sign):
        return Statement("positive", "Yes, it appears to help", detail)
    if effect.favours(-question.sign):
        return Statement("harm", "No: it appears to do harm", detail)
    return Statement("negative", "Not shown", detail + _reach(effect, question))


def varies(whole: WholeCohort) -> Statement:
    test = f"One test over every covariate and the baseline risk gives {p_value(whole.variation.p)}."
    why = f" {FOLLOWS_RISK}" if whole.follows_risk else ""
    if whole.variation.varies:
        return Statement("positive", "Yes, it differs between patients", test + why)
    if why:
        return Statement("uncertain", "Not shown, though it tends to follow the baseline risk", test + why)
    return Statement("negative", "Not shown", f"{test} Variation takes far more patients to show than an effect does.")


def ranking(found: Ranking, question: Question) -> str:
    rate = found.rate
    verdict = "finds those who gain more" if rate.favours(question.sign) else "is not shown to be better than chance"
    return (
        f"On {found.rows:,} held-out patients, ranking by predicted benefit {verdict}: the rank-weighted effect (RATE) "
        f"is {amount(rate.estimate, question)} {unit(question)} (95% CI {span(rate, question)})."
    )


def _across(effect: Estimate | None, rows: int, question: Question) -> str:
    patients = counted(rows, "simulated patient" if question.simulated else "patient")
    return f"Across {patients}, {effect_in_words(effect, question)}."


def _reach(effect: Estimate | None, question: Question) -> str:
    if effect is None:
        return ""
    size = amount(detectable(effect), question, signed=False)
    return f" The cohort could have shown an effect of about {size} {unit(question)}; a smaller one may well be missed."
