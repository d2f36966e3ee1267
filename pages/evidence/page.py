"""Can I believe it?"""

import pandas as pd
import streamlit as st

from mosic_core.evidence.estimates import Effects
from mosic_core.evidence.findings import Findings
from mosic_core.evidence.overview import Question
from mosic_core.evidence.run import Run
from mosic_core.evidence.subgroup.looks import Adjusted
from mosic_core.outputs.spreadsheet import to_csv
from mosic_core.report import formats, tables, wording
from mosic_core.report.figures.effects import forest_plot
from mosic_core.report.figures.overlap import effect_against_propensity, love_plot
from mosic_core.report.figures.stability import importance_across_rules, patient_stability, variable_stability
from mosic_core.study import Study
from pages.shared import show
from pages.shared.current import study_and_run
from pages.shared.navigation import begin, link
from pages.shared.other_files import other_file
from pages.shared.waiting import on_request, result_of
from pages.shared.workspace import workspace


def verdicts(effects: Effects, question: Question, adjusted: Adjusted | None = None) -> None:
    left, right = st.columns(2)
    with left:
        show.statement(wording.benefit_verdict(effects, question, adjusted), "Does this subgroup benefit?")
    with right:
        show.statement(wording.differs_verdict(effects, question, adjusted), "Does it differ from the rest?")


def effects(findings: Findings, question: Question) -> None:
    run, evidence = findings.run, findings.evidence
    show.section("Effects in held-out patients", "effects")
    left, right = st.columns([3, 2], gap="large")
    with left:
        show.figure(forest_plot(run.holdout.effects, question, findings.adjusted, run.train.effects), "forest")
    with right:
        show.table(tables.effects_table(run.holdout.effects, question, run.train.effects))
        if evidence.bootstrap:
            show.aside(wording.bootstrap(evidence.bootstrap))
    show.section("With and without treatment", "risks")
    show.table(tables.risks_table(evidence.risks, question))
    if evidence.risks.subgroup and evidence.risks.subgroup.e_values:
        show.aside(wording.e_values(evidence.risks.subgroup.e_values))


def reliability(study: Study, findings: Findings) -> None:
    balance, run = findings.evidence.balance, findings.run
    show.section("Are treated and untreated members alike?", "balance")
    if balance is None:
        show.warnings(["The held-out subgroup lacks one of the arms, so they cannot be compared."])
        return
    show.text(wording.balance(balance))
    left, right = st.columns(2, gap="large")
    with left:
        show.figure(love_plot(balance, study.question.simulated), "love")
    with right:
        show.figure(
            effect_against_propensity(study.scores, study.members(run), study.question, run.tuned.alpha), "reach"
        )
        ranges = [
            (f"{each.alpha:.0%} to {1 - each.alpha:.0%}", formats.percent(each.share)) for each in balance.outside
        ]
        show.table(pd.DataFrame(ranges, columns=["Chance of treatment", "Members outside this range"]))


def stability(study: Study, run: Run) -> None:
    show.section("Would the same rule be found again?", "stability")
    found = on_request(
        "Check stability", "stability", run.settings, lambda progress: study.stability(run, progress=progress)
    )
    if found is None:
        return
    show.lines(
        [
            wording.stability(found.seeds, "with other seeds"),
            wording.stability(found.resamples, "on resampled patients"),
        ]
    )
    simulated, (left, right) = study.question.simulated, st.columns(2, gap="large")
    with left:
        show.figure(patient_stability(found.resamples, simulated), "patients")
    with right:
        show.figure(variable_stability(found.resamples, simulated), "variables")
    chosen = {"row": study.cohort.rows, "in_subgroup": study.members(run).astype(int), "share_chosen": found.chosen}
    label, name = "How often each patient was chosen", f"{'simulated_' * simulated}stability.csv"
    st.download_button(label, lambda: to_csv(pd.DataFrame(chosen)), name, icon=":material/download:", on_click="ignore")
    show.text("SHAP across seeds", "limit")
    show.figure(importance_across_rules(found.seeds, simulated), "seeds")


def second_cohort(study: Study, run: Run) -> None:
    show.section("Does it hold in a second cohort?", "validation")
    show.aside("The file needs the same column names and codes, the treatment and outcome included.")
    table = other_file("Second cohort", "second", run.rule)
    if table is None:
        workspace().jobs.drop("validation")
        return
    found = result_of(
        "validation", (run.settings, table), lambda progress: study.validate(run, table, progress=progress)
    )
    if found is None:
        return
    fared = found.performance
    show.text(
        f"{wording.cohort_name(found.question)}: {fared.members:,} of {fared.rows:,} patients are in the subgroup."
    )
    show.warnings(found.warnings)
    verdicts(fared.effects, found.question)
    show.lines(f"{each.text}: {wording.limit_result(each)}" for each in fared.limits)
    show.figure(forest_plot(fared.effects, found.question), "second_forest")
    show.table(tables.risks_table(found.risks, found.question))
    if found.balance:
        show.aside(wording.balance(found.balance))


def main() -> None:
    begin("Can I believe it?")
    if not (current := study_and_run()):
        return
    study, run = current
    findings = study.findings(run)
    verdicts(run.holdout.effects, study.question, findings.adjusted)
    show.aside(f"{wording.looks(findings.adjusted)} {wording.NOT_COVERED}")
    show.warnings([wording.redrawn(findings.adjusted.looks_elsewhere)])
    effects(findings, study.question)
    reliability(study, findings)
    show.section("Table 1: the subgroup against the rest", "table_one")
    show.table(tables.characteristics(findings.evidence.against_rest))
    stability(study, run)
    second_cohort(study, run)
    link("compare", "Next: what does safety cost?")


main()
