"""How do I take it with me?"""

from pathlib import PurePath

import streamlit as st

from mosic_core.common.progress import Progress, portion
from mosic_core.evidence.run import Run
from mosic_core.outputs.archive import SUFFIX, pack_study
from mosic_core.outputs.files import output_files
from mosic_core.outputs.spreadsheet import to_csv
from mosic_core.report import wording
from mosic_core.study import Study
from pages.export.patient_form import check_patient
from pages.shared import show, views
from pages.shared.current import study_and_run
from pages.shared.downloads import download_buttons
from pages.shared.navigation import begin
from pages.shared.other_files import other_file
from pages.shared.waiting import result_of
from pages.shared.workspace import Confirmed, workspace


def files(study: Study, run: Run, confirmed: Confirmed) -> None:
    def complete(progress: Progress) -> bool:
        study.prices(run, portion(progress, 0, 0.2))
        study.band(run, progress=portion(progress, 0.2, 0.9))
        study.explanation(run)
        return True

    # The report gains the curve and the prices when they are ready; the rule need not wait for them.
    show.section("Files")
    result_of("report", run.settings, complete)
    source = confirmed.example and f"example:{confirmed.example}"
    made = workspace().remember("files", (study, study.findings(run)), lambda: output_files(study, run, source))
    download_buttons(made, study.question.simulated)


def save(study: Study, run: Run, confirmed: Confirmed) -> None:
    show.section("Save the study")
    show.aside("Keeps every run and the count of rules looked at. Reopen it on the Cohort page.")
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        table = confirmed.table if st.toggle("Include the patient data", help=show.HELP["include_data"]) else None
        name = f"{PurePath(study.cohort.name).stem}{' with patient data' if table else ''}{SUFFIX}"
        st.download_button(
            "Save study",
            lambda: pack_study(study, run, table),
            name,
            "application/zip",
            on_click="ignore",
            icon=":material/save:",
        )


def score_list(run: Run) -> None:
    show.section("Score a list of patients")
    show.aside("The file needs the rule's columns, but no treatment or outcome.")
    table = other_file("Patients to score", "list", run.rule)
    if table is None:
        return
    show.warnings(run.rule.cautions(table))
    members = run.rule.membership(table.frame).to_frame()
    show.text(f"{members['in_subgroup'].sum():,} of {len(members):,} patients are in the subgroup.")
    st.download_button(
        "members.csv", lambda: to_csv(members), "members.csv", "text/csv", icon=":material/download:", on_click="ignore"
    )


def main() -> None:
    begin("Take it with you")
    current, confirmed = study_and_run(), workspace().confirmed
    if not current or not confirmed:
        return
    study, run = current
    show.statement(wording.answer(run.holdout, study.question, study.adjusted(run)))
    views.rule_in_words(run)
    files(study, run, confirmed)
    save(study, run, confirmed)
    show.section("Check one patient")
    check_patient(run.rule, study.cohort)
    score_list(run)


main()
