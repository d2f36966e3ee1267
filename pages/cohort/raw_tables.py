"""Build a cohort from the raw tables of MIMIC-IV or eICU, and open it."""

import os
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import streamlit as st

from mosic_core.cohort.build import build_cohort
from mosic_core.common.phrases import counted
from mosic_core.common.progress import Progress
from mosic_core.errors import InputError
from mosic_core.icu.build import ADAPTERS, Built
from mosic_core.icu.definitions import source
from mosic_core.icu.protocol import BUILT_IN, DEFAULT, INTUBATED_GCS, IntubatedGcs, load_protocol
from mosic_core.outputs.built_cohort import CHECKS, COHORT, DICTIONARY, build_into
from mosic_core.reading.dictionary import with_dictionary
from mosic_core.reading.reader import read_table
from mosic_core.settings import Reading, ScoreSettings
from pages.shared import show
from pages.shared.waiting import result_of
from pages.shared.workspace import Confirmed, Draft, Upload, workspace

_SLOT, _OWN = "build", "own"
_PROTOCOLS = {
    DEFAULT: "Steroids in sepsis (recommended)",
    "paper": "Steroids in sepsis, as in the paper",
    _OWN: "My own protocol file",
}
_DESIGNS = {
    DEFAULT: "Covariates to hour 6, steroids begun from hour 6 to 24, and only patients still in the ICU at hour 24.",
    "paper": "Covariates overlap the treatment, and early deaths count against the untreated. Both bias the effect.",
    _OWN: "Another drug, window or outcome. To start one, copy protocol_used.toml from any build.",
}
_GCS_HELP = (
    "An intubated patient cannot speak. With a verbal score of 1, deep sedation counts as coma. With 15, real coma is "
    "hidden. This decides who the limit on GCS below 6 protects, and it changes SOFA."
)
_MOST_WARNINGS = 3


@dataclass
class _Form:
    """Kept in the workspace, so that a long build survives a visit to another page."""

    source: str = next(iter(ADAPTERS))
    folder: str = ""
    protocol: str = DEFAULT
    file: str = ""
    gcs: IntubatedGcs | None = None  # None leaves it to the protocol
    out: str = ""
    asked: "_Form | None" = None  # as it was when the button was pressed
    asked_beside: Confirmed | None = None

    @property
    def chosen(self) -> str | Path:
        return _path(self.file) if self.protocol == _OWN else self.protocol

    @property
    def destination(self) -> Path:
        name = self.protocol if self.protocol in BUILT_IN else _path(self.file).stem
        return _path(self.out) if self.out.strip() else Path.home() / "mosic" / f"{self.source}-{name}"

    def build(self, progress: Progress) -> Built:
        return build_into(self.destination, self.source, _path(self.folder), self.chosen, self.gcs, progress)


def choose_raw_tables() -> None:
    mine = workspace()
    form: _Form = mine.remember("raw tables", None, _Form)
    _ask(form)
    if st.button("Build the cohort", key="build_cohort", type="primary"):
        mine.jobs.drop(_SLOT)
        form.asked = None
        if not form.folder.strip() or (form.protocol == _OWN and not form.file.strip()):
            show.problem(f"Give the path of {'your protocol file' if form.folder.strip() else 'the tables’ folder'}.")
        else:
            form.asked, form.asked_beside = replace(form), mine.confirmed
    if form.asked and form.asked_beside is not mine.confirmed:  # another cohort was opened, which ended the job
        form.asked = None
    if form.asked and (built := result_of(_SLOT, _SLOT, form.asked.build)):
        out, form.asked = form.asked.destination, None
        mine.jobs.drop(_SLOT)
        _open(built, out)
        st.rerun()


def _ask(form: _Form) -> None:
    key = workspace().key
    left, right = st.columns([2, 3], gap="large")
    sources = list(ADAPTERS)
    form.source = left.selectbox(
        "Database", sources, sources.index(form.source), lambda name: source(name).title, key=key("raw source")
    )
    form.folder = right.text_input(
        "Folder of its tables",
        form.folder,
        placeholder="Its path on this machine",
        help="As downloaded from PhysioNet: .csv, .csv.gz or .parquet. The tables are read where they lie.",
        key=key("raw folder"),
    )
    left, right = st.columns([2, 3], gap="large", vertical_alignment="bottom")
    form.protocol = left.selectbox(
        "Protocol", _PROTOCOLS, list(_PROTOCOLS).index(form.protocol), _PROTOCOLS.__getitem__, key=key("raw protocol")
    )
    with right:
        if form.protocol == _OWN:
            form.file = st.text_input("Protocol file", form.file, help=_DESIGNS[_OWN], key=key("raw file"))
        else:
            show.aside(_DESIGNS[form.protocol])
    left, right = st.columns([2, 3], gap="large")
    usual = _usual_gcs(form)
    gcs = left.selectbox(
        "GCS of an intubated patient",
        INTUBATED_GCS,
        list(INTUBATED_GCS).index(form.gcs or usual),
        lambda name: INTUBATED_GCS[name][0].upper() + INTUBATED_GCS[name][1:],
        help=_GCS_HELP,
        key=key("raw gcs", usual),
    )
    form.gcs = None if gcs == usual else gcs
    form.out = right.text_input(
        "Save the cohort in", form.out, placeholder=str(replace(form, out="").destination), key=key("raw out")
    )


def _usual_gcs(form: _Form) -> IntubatedGcs:
    with suppress(InputError):  # building reports it
        return load_protocol(form.chosen).covariates.intubated_gcs
    return load_protocol(DEFAULT).covariates.intubated_gcs


def _open(built: Built, out: Path) -> None:
    mine, roles, warnings = workspace(), built.settings.roles, built.warnings
    upload, reading = Upload(COHORT, (out / COHORT).read_bytes()), with_dictionary(Reading(), out / DICTIONARY)
    summary = (
        f"Built from {built.source}: {len(built.cohort):,} of {built.attrition[0].remaining:,} stays are eligible. "
        f"The cohort, each step's count and what was assumed are in {out}."
    )
    mine.notices = [("positive", summary), *(("warning", text) for text in warnings[:_MOST_WARNINGS])]
    if more := len(warnings[_MOST_WARNINGS:]):
        mine.notices.append(("warning", f"Read {counted(more, 'more warning')} in {CHECKS}."))
    mine.awaiting_data = None
    mine.open(Draft(upload, reading=reading, roles=dict(roles)))
    mine.set_search(limits=built.settings.search.limits)
    with suppress(InputError):  # such as too few patients, which the page then shows
        table = mine.remember("table", (upload, reading), lambda: read_table(upload.content, reading, name=COHORT))
        mine.confirm(table, build_cohort(table, roles), ScoreSettings())


def _path(typed: str) -> Path:
    """Windows puts quotes round a copied path."""
    return Path(os.path.expanduser(typed.strip().strip('"')))  # noqa: PTH111  (Path's raises for an unknown user)
