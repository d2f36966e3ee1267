"""Can I believe it? Three questions and what could have fooled us, each with one answer and one figure."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from mosic_core.evidence.findings import Findings
from mosic_core.evidence.overview import Question
from mosic_core.evidence.whole_cohort.summary import WholeCohort
from mosic_core.report import answers, cautions, tables, wording
from mosic_core.report.figures.effects import forest_plot
from mosic_core.report.figures.whole_cohort import effect_by_risk, ranking_curve, with_and_without
from mosic_core.report.wording import Statement
from pages.evidence.checks import every_check, what_could_fool_us
from pages.evidence.repeating import second_cohort, stability
from pages.shared import show, views
from pages.shared.current import study_and_run
from pages.shared.navigation import begin, link
from pages.shared.waiting import result_of


def ask(title: str, help_key: str) -> tuple[DeltaGenerator, DeltaGenerator]:
    """The places for a question's answer and for its figure."""
    left, right = st.container(key=f"question_{help_key}").columns([2, 3], gap="large")
    with left:
        show.section(title, help_key)
    return left, right


def works(whole: WholeCohort, said: Statement, question: Question) -> None:
    left, right = ask(f"1. {answers.WORKS}", "works")
    with left:
        show.statement(said)
    if whole.risks:
        with right:
            show.figure(with_and_without(whole.risks, question), "works", "Everyone's outcome, untreated and treated")


def varies(whole: WholeCohort, said: Statement, question: Question) -> None:
    left, right = ask(f"2. {answers.VARIES}", "varies")
    with left:
        show.statement(said)
    if any(group.effect for group in whole.risk_groups):
        with right:
            show.figure(
                effect_by_risk(whole.risk_groups, question), "by_risk", "The effect by quarter of baseline risk"
            )
    if whole.ranking and (fold := show.fold("Can patients be ranked by their benefit? (RATE)")):
        with fold:
            show.text(answers.ranking(whole.ranking, question))
            show.figure(ranking_curve(whole.ranking, question), "ranking", "The gain from treating the highest ranked")


def benefits(findings: Findings, said: dict[str, Statement], question: Question) -> None:
    run, evidence, effects = findings.run, findings.evidence, findings.run.holdout.effects
    left, right = ask(f"3. {answers.BENEFITS}", "effects")
    with left:
        show.statement(said[answers.BENEFITS])
        show.warnings([cautions.disagreement(evidence.risks.subgroup, effects.subgroup)])
    with right:
        drawn = forest_plot(effects, question, findings.adjusted, run.train.effects)
        show.figure(drawn, "forest", "The effect in the subgroup, the rest and everyone, among held-out patients")
    if fold := show.fold("Does it differ from the rest? Risks, limits and Table 1"):
        with fold:
            show.statement(said[answers.DIFFERS])
            if evidence.bootstrap:
                show.aside(wording.bootstrap(evidence.bootstrap))
            show.section("With and without treatment, in held-out patients", "risks")
            show.table(tables.risks_table(evidence.risks, question))
            show.section("Limits", "limits_table")
            views.limits(findings, question)
            show.section("Table 1: the subgroup against the rest", "table_one")
            views.characteristics(evidence.against_rest, question.glossary)


def main() -> None:
    begin("Can I believe it?")
    if not (current := study_and_run()):
        return
    study, run = current
    if not result_of("findings", run.settings, lambda _: (study.overview, study.findings(run)), patience=1):
        return
    findings, question = study.findings(run), study.question  # again, since any new look widens the intervals
    said = answers.three_questions(findings, question)
    if findings.concluded(question).doubt:
        show.statement(answers.headline(findings, question))
    show.warnings([wording.redrawn(findings.adjusted.looks_elsewhere)])
    if whole := findings.whole_cohort:
        works(whole, said[answers.WORKS], question)
        varies(whole, said[answers.VARIES], question)
    benefits(findings, said, question)
    what_could_fool_us(study, findings, *ask("4. What could have fooled us?", "fooled"))
    every_check(study, findings)
    with st.expander("Would the same rule be found again?", key="stability"):
        stability(study, run)
    with st.expander("Does it hold in a second cohort?", key="validation"):
        second_cohort(study, run)
    link("compare", "Next: what does safety cost?")


main()
