"""The cohort as it will be analysed: who is in it, how the arms overlap, and Table 1."""

import pandas as pd
import streamlit as st

from mosic_core.cohort.model import Cohort
from mosic_core.evidence.description.table_one import by_arm
from mosic_core.report import wording
from mosic_core.report.figures.overlap import propensity_by_arm
from mosic_core.rule.words import overlap_sentence
from mosic_core.study import Study
from pages.shared import show, views
from pages.shared.current import current_study
from pages.shared.navigation import link
from pages.shared.workspace import workspace
from pages.subgroup.sliders import alpha_slider


def describe(cohort: Cohort, is_confirmed: bool) -> None:
    if cohort.dropped or cohort.roles.attrition:
        show.section("Who is analysed")
        show.table(flow_table(cohort))
    if is_confirmed:
        show.section("Chance of treatment (propensity)", "propensity")
        if study := current_study():
            _overlap(study)
    show.section("Table 1: the two arms", "table_one")
    if cohort.simulated:
        show.aside(wording.SIMULATED)
    views.characteristics(workspace().remember("table one", cohort, lambda: by_arm(cohort)), cohort.glossary)
    if is_confirmed:
        link("subgroup", "Next: who benefits most?")


def flow_table(cohort: Cohort) -> pd.DataFrame:
    arms = (cohort.treated_label, cohort.control_label)
    analysed = [len(cohort), int(cohort.treated.sum()), int((~cohort.treated).sum())]
    lost = [(step.reason, [sum(step.by_arm.values()), *(step.by_arm[arm] for arm in arms)]) for step in cohort.dropped]
    read = [sum(counts) for counts in zip(analysed, *(counts for _, counts in lost), strict=True)]
    rows = [[step.step, f"{step.remaining:,}", "", ""] for step in cohort.roles.attrition[:-1]]
    start = cohort.roles.attrition[-1].step if cohort.roles.attrition else "Read from the file"
    rows.append([start, *(f"{count:,}" for count in read)])
    rows += [[why[0].upper() + why[1:], *(f"−{count:,}" if count else "0" for count in counts)] for why, counts in lost]
    rows.append(["Analysed", *(f"{count:,}" for count in analysed)])
    return pd.DataFrame(rows, columns=["Step", "Rows", f"Treated: {arms[0]}", f"Control: {arms[1]}"])


def _overlap(study: Study) -> None:
    mine, scores = workspace(), study.scores
    regions = [overlap_sentence(clause, study.question.glossary) for clause in study.overview.one_arm]
    show.warnings(dict.fromkeys([*regions, *scores.warnings]))
    if not scores.gate.weights:
        show.text(f"Treatment was randomised: every patient had a {scores.propensity[0]:.0%} chance of it.")
        return
    left, right = st.columns([3, 1], gap="large", vertical_alignment="center")
    with right:
        alpha_slider()
        outside = ~scores.gate.but(alpha=mine.search.alpha).passes(scores.gate_logit)
        show.aside(
            f"{outside.sum():,} patients ({outside.mean():.1%}) are outside the range, and cannot be in the subgroup."
        )
    with left:
        show.figure(propensity_by_arm(study.overview.propensities, study.question, mine.search.alpha), "propensity")
