"""Is my data understood?"""

import streamlit as st

from mosic_core.cohort.build import build_cohort
from mosic_core.cohort.guards.missing_codes import is_code_note
from mosic_core.cohort.model import Cohort
from mosic_core.common.phrases import counted
from mosic_core.evidence.description.table_one import by_arm
from mosic_core.reading.table import Table
from mosic_core.report import tables, wording
from mosic_core.report.figures.overlap import propensity_by_arm
from mosic_core.settings import ScoreSettings
from pages.cohort.opening import choose_source
from pages.cohort.roles_form import TABS, roles_of
from pages.cohort.saved_view import saved_without_data
from pages.shared import show, views
from pages.shared.current import current_study
from pages.shared.navigation import begin, link, page
from pages.shared.reading_form import table_of
from pages.shared.workspace import Draft, workspace
from pages.subgroup.sliders import alpha_slider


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
            show.lines([note.text for note in notes if note.level != "warning"] or ["Nothing had to be changed."])
    doubts(draft, cohort)
    describe(cohort, confirmation(draft, table, cohort))


def confirmation(draft: Draft, table: Table, cohort: Cohort) -> bool:
    """Whether these are the roles that the other pages use."""
    mine = workspace()
    active = mine.confirmed
    is_confirmed = bool(
        active and (active.table, active.cohort.roles, active.scoring) == (table, cohort.roles, draft.scoring)
    )
    summary = in_brief(cohort, draft.scoring)
    if active and not is_confirmed:
        summary += " The other pages still show the roles confirmed before."
    with show.row():
        if not is_confirmed:
            st.button("Confirm these roles", type="primary", on_click=mine.confirm, args=(table, cohort, draft.scoring))
        elif st.button("Find the subgroup", type="primary", icon=":material/arrow_forward:"):
            st.switch_page(page("subgroup"))
        show.aside(summary)
    return is_confirmed


def in_brief(cohort: Cohort, scoring: ScoreSettings) -> str:
    """Includes what is set on the tabs that are out of sight."""
    roles, dropped = cohort.roles, cohort.rows_read - len(cohort)
    parts = [
        f"{len(cohort):,} rows, {cohort.treated.sum():,} treated",
        dropped and f"{counted(dropped, 'row')} dropped",
        counted(len(cohort.covariates), "covariate"),
        cohort.left_out and f"{counted(len(cohort.left_out), 'column')} left out automatically",
        roles.patient_id and f"{cohort.patient.max() + 1:,} patients by {roles.patient_id}",
        roles.time and f"followed up by {roles.time}",
        "randomised" if scoring.randomised else "observational",
    ]
    return f"{' · '.join(str(part) for part in parts if part)}."


def doubts(draft: Draft, cohort: Cohort) -> None:
    def leave_out(names: tuple[str, ...]) -> None:
        roles = draft.roles or {}
        for field in ("covariates", "keep"):
            roles[field] = roles.get(field) and tuple(other for other in roles[field] if other not in names)
        roles["ignore"] = (*roles.get("ignore", ()), *names)
        workspace().refresh_widgets()

    for number, (text, names) in enumerate(views.alarms(cohort)):
        with show.row():
            show.problem(text)
            label = f"Leave out {names[0]}" if len(names) == 1 else f"Leave out all {len(names)}"
            st.button(show.literal(label), key=f"leave_{number}", on_click=leave_out, args=(names,))
    # A suspect code is offered above, with a button.
    show.warnings(note.text for note in cohort.notes if note.level == "warning" and not is_code_note(note))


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
