"""Is my data understood?"""

from dataclasses import asdict, replace

import streamlit as st

from mosic_core.cohort.build import build_cohort
from mosic_core.cohort.guards.missing_codes import MISSING_CODE
from mosic_core.cohort.model import Cohort
from mosic_core.cohort.revising import with_likely_values
from mosic_core.cohort.suggest import code_doubts, suggest_roles
from mosic_core.common.phrases import counted
from mosic_core.errors import InputError
from mosic_core.reading.table import Note, Table
from mosic_core.settings import Roles, ScoreSettings
from pages.cohort.column_table.view import column_table
from pages.cohort.description import describe
from pages.cohort.design_form import design, expert
from pages.cohort.editing import RolesEditor
from pages.cohort.opening import choose_source
from pages.cohort.question import ask_the_question
from pages.cohort.saved_view import saved_without_data
from pages.shared import show
from pages.shared.files.reading_form import dictionary_upload, doubt, in_plain_words, reading_options, refusal, table_of
from pages.shared.navigation import begin, page
from pages.shared.workspace import Draft, Upload, workspace

_READING = "How to read the file: dictionary, missing codes, sheet, encoding"


def prepare(draft: Draft, table: Table) -> None:
    if draft.roles is None:
        draft.roles = with_likely_values(asdict(suggest_roles(table)), {}, table)
    editor = RolesEditor(draft, table)
    asking, state, columns = st.container(), st.container(), st.container()
    with asking:
        cohort = _cohort(editor)
    notes = _notes(editor, cohort)
    with st.expander("Eligibility and design: site, repeat stays, follow-up, weights, trial", key="design"):
        design(editor, cohort.roles if cohort else None)
    with st.expander(_READING, key="reading"):
        _how_to_read(draft)
        show.lines(
            in_plain_words(note.text) for note in notes if note.level == "info" and note.column not in table.frame
        )
        st.dataframe(table.frame.head(50).rename(index=lambda position: position + 1), height=250)
    with st.expander("Expert settings", key="expert scoring"):
        draft.scoring = expert(draft.scoring)
    with state:
        for number, note in enumerate(
            note for note in notes if note.level != "info" and note.column not in table.frame
        ):
            doubt(draft, note, f"doubt_{number}")
        is_confirmed = cohort is not None and _confirmation(draft, table, cohort, notes)
    with columns:
        column_table(editor, cohort, notes)
    if cohort is not None:
        describe(cohort, is_confirmed)


def _cohort(editor: RolesEditor) -> Cohort | None:
    """None if there is none yet; the user has then been told what it takes."""

    def built(roles: Roles) -> Cohort | InputError:
        try:
            return build_cohort(editor.table, roles)
        except InputError as error:  # remembered too, since a large table takes long to refuse
            return error

    try:
        roles = ask_the_question(editor)
    except InputError as error:
        refusal(editor.draft, error)
        return None
    if isinstance(roles, str):
        show.card("negative", f"To go on, choose {roles}.")
        return None
    cohort = workspace().remember("cohort", (editor.table, roles), lambda: built(roles))
    if isinstance(cohort, InputError):
        refusal(editor.draft, cohort)
        return None
    return cohort


def _notes(editor: RolesEditor, cohort: Cohort | None) -> list[Note]:
    """Suspect codes are taken from the table, so that they can be settled before the roles are."""
    table, roles = editor.table, editor.roles
    codes = workspace().remember("codes", table, lambda: code_doubts(table))
    notes = [note for note in (cohort or table).notes if note.kind != MISSING_CODE] + codes
    listed = roles.get("covariates")
    unused = {*roles.get("ignore", ()), *(set(editor.columns) - set(listed) if listed is not None else ())}
    unused -= {value for value in roles.values() if isinstance(value, str)} | set(roles.get("keep", ()))
    # What is doubtful in a column that plays no part is still said, but quietly.
    return [replace(note, level="info") if note.column in unused and note.kind != "site" else note for note in notes]


def _how_to_read(draft: Draft) -> None:
    dictionary_upload(draft)
    reading_options(draft, "cohort", of_a_file=isinstance(draft.source, Upload))


def _confirmation(draft: Draft, table: Table, cohort: Cohort, notes: list[Note]) -> bool:
    """Whether these are the roles that the other pages use."""
    mine = workspace()
    active = mine.confirmed
    is_confirmed = bool(
        active and (active.table, active.cohort.roles, active.scoring) == (table, cohort.roles, draft.scoring)
    )
    summary = _in_brief(cohort, draft.scoring)
    if doubted := {note.column for note in notes if note.level != "info" and note.column in table.frame}:
        summary += f" Check the {counted(len(doubted), 'marked column')} below."
    if active and not is_confirmed:
        summary += " The other pages still show the roles confirmed before."
    with show.row():
        if not is_confirmed:
            st.button("Confirm these roles", type="primary", on_click=mine.confirm, args=(table, cohort, draft.scoring))
        elif st.button("Find the subgroup", type="primary", icon=":material/arrow_forward:"):
            st.switch_page(page("subgroup"))
        show.aside(summary)
    return is_confirmed


def _in_brief(cohort: Cohort, scoring: ScoreSettings) -> str:
    """Includes what is set in the folds that are out of sight."""
    roles, dropped = cohort.roles, cohort.rows_read - len(cohort)
    parts = [
        f"{len(cohort):,} rows, {cohort.treated.sum():,} treated",
        roles.where and f"eligible if {roles.where}",
        dropped and f"{counted(dropped, 'row')} set aside",
        counted(len(cohort.covariates), "covariate"),
        cohort.left_out and f"{counted(len(cohort.left_out), 'column')} left out automatically",
        cohort.patient.max() + 1 < len(cohort) and f"{cohort.patient.max() + 1:,} patients by {roles.patient_id}",
        cohort.site is not None and f"{cohort.site.max() + 1:,} sites by {roles.site}",
        roles.time and f"followed up by {roles.time}",
        roles.weights and f"weighted by {roles.weights}",
        "randomised" if scoring.randomised else "observational",
    ]
    return f"{' · '.join(str(part) for part in parts if part)}."


def main() -> None:
    mine = workspace()
    begin("Is my data understood?" if mine.draft else "Which patients benefit most?")
    choose_source()
    if mine.awaiting_data:
        saved_without_data(mine.awaiting_data)
    elif mine.draft and (table := table_of(mine.draft)):
        prepare(mine.draft, table)
    elif mine.draft:
        with st.expander(_READING, key="reading"):
            _how_to_read(mine.draft)


main()
