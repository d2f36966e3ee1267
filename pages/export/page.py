"""How do I take it with me?"""

from pathlib import PurePath

import streamlit as st

from mosic_core.common.progress import Progress, portion
from mosic_core.evidence.run import Run
from mosic_core.outputs.archive import SUFFIX, pack_study
from mosic_core.outputs.files import study_makers
from mosic_core.study import Study
from pages.export.patient_form import check_patient
from pages.shared import show
from pages.shared.current import study_and_run
from pages.shared.files.downloads import downloads, what_the_files_say
from pages.shared.files.other_files import score_file
from pages.shared.navigation import begin
from pages.shared.waiting import result_of
from pages.shared.workspace import Confirmed, workspace


def completed(study: Study, run: Run) -> bool:
    """Start on what only the journal's files show. If that fails or is cancelled, they are made without it."""

    def complete(progress: Progress) -> None:
        study.prices(run, portion(progress, 0, 0.2))
        study.band(run, progress=portion(progress, 0.2, 0.9))
        study.explanation(run)

    result_of("report", run.settings, complete)
    return not workspace().jobs.ensure("report", run.settings, complete).running


def save(study: Study, run: Run, confirmed: Confirmed) -> None:
    with st.container(border=True, horizontal=True, vertical_alignment="center", gap="medium"):
        st.subheader("To come back to", anchor=False, width="content")
        button = st.container(width="content")
        table = confirmed.table if st.toggle("Include the patient data", help=show.HELP["include_data"]) else None
        show.aside("Keeps every run and the count of rules looked at. Reopen it on the Cohort page.")
    button.download_button(
        "Save study",
        lambda: pack_study(study, run, table),
        f"{PurePath(study.cohort.name).stem}{' with patient data' if table else ''}{SUFFIX}",
        "application/zip",
        on_click="ignore",
        icon=":material/save:",
    )


def main() -> None:
    begin("Take it with you")
    current, confirmed = study_and_run(), workspace().confirmed
    if not current or not confirmed:
        return
    study, run = current
    above = st.container()
    ready = completed(study, run)  # before the findings are taken, since the curve's rules count as looks
    findings, source = study.findings(run), confirmed.example and f"example:{confirmed.example}"
    with above:
        what_the_files_say(study.overview, findings)
        downloads(study.overview, findings, study_makers(study, run, source), ready)
    save(study, run, confirmed)
    show.section("Check one patient")
    check_patient(run.rule, study.cohort)
    show.section("Score a list of patients")
    score_file(run.rule)


main()
