"""Is my data understood?"""

import streamlit as st

from mosic_core.cohort.build import build_cohort
from mosic_core.cohort.model import Cohort, Table
from mosic_core.cohort.phrases import counted
from mosic_core.evidence.table_one import by_arm
from mosic_core.report import tables, wording
from mosic_core.report.figures.overlap import propensity_by_arm
from pages.shared import show
from pages.shared.current import current_study
from pages.shared.navigation import begin, link, page
from pages.shared.opening import choose_source
from pages.shared.reading_form import table_of
from pages.shared.roles_form import TABS, roles_of
from pages.shared.saved_view import saved_without_data
from pages.shared.sliders import alpha_slider
from pages.shared.workspace import Draft, workspace


def prepare(draft: Draft, table: Table) -> None:
    mine = workspace()
    *form, rows, changes = st.tabs([*TABS, "The first rows", "What was read and changed"])
    roles = roles_of(draft, table, form)
    rows.dataframe(table.frame.head(50).rename(index=lambda position: position + 1), height=300)
    notes = table.notes
    try:
        if isinstance(roles, str):
            show.card("negative", f"To go on, choose {roles}.")
            return
        cohort: Cohort = mine.remember("cohort", (table, roles), lambda: build_cohort(table, roles))
        notes = cohort.notes
    finally:
        with changes:
            show.lines([note.text for note in notes if note.level == "info"] or ["Nothing had to be changed."])
    doubts(draft, cohort)
    describe(cohort, confirmation(draft, table, cohort))


def confirmation(draft: Draft, table: Table, cohort: Cohort) -> bool:
    """Whether these are the roles that the other pages use."""
    mine = workspace()
    active = mine.confirmed
    is_confirmed = bool(
        active and (active.table, active.cohort.roles, active.scoring) == (table, cohort.roles, draft.scoring)
    )
    summary = (
        f"{len(cohort):,} rows, {cohort.treated.sum():,} of them treated, "
        f"and {counted(len(cohort.covariates), 'covariate')}."
    )
    if active and not is_confirmed:
        summary += " The other pages still show the roles confirmed before."
    with st.container(horizontal=True, vertical_alignment="center"):
        if not is_confirmed:
            st.button("Confirm these roles", type="primary", on_click=mine.confirm, args=(table, cohort, draft.scoring))
        elif st.button("Find the subgroup", type="primary", icon=":material/arrow_forward:"):
            st.switch_page(page("subgroup"))
        show.aside(summary)
    return is_confirmed


def doubts(draft: Draft, cohort: Cohort) -> None:
    def leave_out(name: str) -> None:
        roles = draft.roles or {}
        for field in ("covariates", "keep"):
            roles[field] = roles.get(field) and tuple(other for other in roles[field] if other != name)
        roles["ignore"] = (*roles.get("ignore", ()), name)
        workspace().refresh_widgets()

    for number, note in enumerate(cohort.notes):
        if note.level == "alarm":
            with st.container(horizontal=True, vertical_alignment="center"):
                show.problem(note.text)
                if note.column in cohort.covariates:
                    st.button(
                        show.literal(f"Leave out {note.column}"),
                        key=f"leave_{number}",
                        on_click=leave_out,
                        args=(note.column,),
                    )
    show.warnings(note.text for note in cohort.notes if note.level == "warning" and "(--missing " not in note.text)


def describe(cohort: Cohort, is_confirmed: bool) -> None:
    mine = workspace()
    if is_confirmed:
        show.section("Chance of treatment (propensity)", "propensity")
        study = current_study()
        if study and study.scores.gate.weights:
            show.warnings(study.scores.warnings)
            left, right = st.columns([3, 1], gap="large", vertical_alignment="center")
            with right:
                alpha_slider()
                outside = ~study.scores.gate.but(alpha=mine.search.alpha).passes(study.scores.gate_logit)
                show.aside(
                    f"{outside.sum():,} patients ({outside.mean():.1%}) are outside the range, "
                    "and cannot be in the subgroup."
                )
            with left:
                show.figure(
                    propensity_by_arm(study.overview.propensities, study.question, mine.search.alpha), "propensity"
                )
        elif study:
            show.warnings(study.scores.warnings)
            show.text(f"Treatment was randomised: every patient had a {study.scores.propensity[0]:.0%} chance of it.")
    show.section("Table 1: the two arms", "table_one")
    if cohort.simulated:
        show.aside(wording.SIMULATED)
    show.table(mine.remember("table one", cohort, lambda: tables.characteristics(by_arm(cohort))))
    if is_confirmed:
        link("subgroup", "Next: who benefits most?")


def main() -> None:
    mine = workspace()
    begin("Is my data understood?" if mine.draft else "Which patients benefit most?")
    choose_source()
    if mine.awaiting_data:
        saved_without_data(mine.awaiting_data)
    elif mine.draft and (table := table_of(mine.draft)):
        prepare(mine.draft, table)


main()
