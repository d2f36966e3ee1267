"""A saved study: one zip file with `study.json` and, only if the user asks, the cohort as `cohort.parquet`."""

import io
import json
import zipfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from pydantic import Field, ValidationError

from mosic_core.cohort.build import rebuild_cohort
from mosic_core.cohort.model import Cohort
from mosic_core.common.progress import Progress, silent
from mosic_core.errors import InputError
from mosic_core.evidence.findings import Findings
from mosic_core.evidence.overview import Overview
from mosic_core.evidence.run import Run
from mosic_core.evidence.subgroup.looks import Look
from mosic_core.reading.capacity import MAX_FILE_BYTES
from mosic_core.reading.fingerprint import fingerprint_of
from mosic_core.reading.reader import read_as_saved, read_table
from mosic_core.reading.table import Kind, Note, Table, kind_of
from mosic_core.settings import Frozen, Reading, explain
from mosic_core.study import Study

FORMAT = 1
SUFFIX = ".mosic"
MAX_RECORD_BYTES = 200 * 10**6
_RECORD, _COHORT = "study.json", "cohort.parquet"
_REMEDY = "Open another copy, or save the study again."


class _TableRecord(Frozen):
    """What a Table has beside its values."""

    kinds: dict[str, Kind]
    labels: dict[str, str]
    notes: tuple[Note, ...]
    bounded: tuple[str, ...]
    units: dict[str, str] = Field(default_factory=dict)
    value_labels: dict[str, dict[str, str]] = Field(default_factory=dict)
    dates: tuple[str, ...] = ()
    parts: dict[str, tuple[str, ...]] = Field(default_factory=dict)


class _Record(Frozen):
    format: Literal[1] = 1
    overview: Overview
    findings: tuple[Findings, ...]
    current: int = Field(ge=0)
    looks: tuple[Look, ...]
    table: _TableRecord | None = None


@dataclass(frozen=True, eq=False)
class SavedStudy:
    """Without the data, its findings can be shown, and exported by `summary_files`. With them, it can go on."""

    overview: Overview
    findings: tuple[Findings, ...]  # one for each run that was asked for, oldest first
    current: Findings | None  # the one that was on show
    looks: tuple[Look, ...]
    table: Table | None  # if it was saved with the patient data

    def read(self, source: str | Path | bytes, name: str | None = None) -> Table:
        """Read the cohort file as it was read before."""
        return read_as_saved(source, self.overview.reading, self.overview.fingerprint, name=name)

    def is_of(self, table: Table) -> bool:
        return fingerprint_of(table) == self.overview.fingerprint

    def own(self, table: Table) -> Table:
        """The table as this study had it. Any other cohort is refused."""
        question = self.overview.question
        if not self.is_of(table):
            raise InputError(
                f"“{table.name}” is not the cohort that this study was made from: its values differ. Open "
                f"“{question.cohort}” as it was then ({self.overview.rows_read:,} rows), or close the study."
            )
        return replace(table, simulated=True) if question.simulated and not table.simulated else table

    def cohort(self, table: Table) -> Cohort:
        """The cohort as this study had it, whatever today's guards would make of the table."""
        return rebuild_cohort(self.own(table), self.overview.roles, self.overview.covariates)

    def resume(self, data: Table | Cohort, progress: Progress = silent, previous: Study | None = None) -> Study:
        """Compute the scores again, and take up the saved rules and looks."""
        cohort = data if isinstance(data, Cohort) else self.cohort(data)
        study = Study(cohort, self.overview.scoring, progress, previous)
        study.looks.inherit(self.looks)
        study.restore(self.findings)
        return study


def pack_study(study: Study, current: Run | None = None, table: Table | None = None) -> bytes:
    """The file's content. It holds patient data only if `table`, the cohort's own, is given."""
    runs = {run.settings: run for run in (*study.asked, *([current] if current else []))}
    record = _Record(
        overview=study.overview,
        findings=tuple(study.findings(run) for run in runs.values()),
        current=list(runs).index(current.settings) if current else max(len(runs) - 1, 0),
        looks=study.looks.records,
        table=_describe(table) if table else None,
    )
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(_RECORD, record.model_dump_json())
        if table:
            archive.writestr(_COHORT, table.frame.to_parquet(index=False))
        _check_sizes(archive)  # a file that could not be opened again must not look saved
    return content.getvalue()


def parse_study(content: bytes) -> SavedStudy:
    fields, cohort = _unpack(content)
    version = fields.get("format") if isinstance(fields, dict) else None
    if isinstance(version, int) and version > FORMAT:
        raise InputError(f"The study has format {version}, from a newer MOSIC; this one reads {FORMAT}. Update MOSIC.")
    try:
        record = _Record.model_validate(fields)
    except ValidationError as error:
        raise InputError(f"The saved study is damaged: {explain(error)}. {_REMEDY}") from None
    current = record.findings[min(record.current, len(record.findings) - 1)] if record.findings else None
    table = _table(cohort, record.table, record.overview) if cohort and record.table else None
    return SavedStudy(record.overview, record.findings, current, record.looks, table)


def _unpack(content: bytes) -> tuple[object, bytes | None]:
    not_a_study = InputError(f"The file is not a saved study. Choose the {SUFFIX} file that MOSIC saved.")
    if not content.startswith(b"PK"):
        raise not_a_study
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if _RECORD not in archive.namelist():
                raise not_a_study
            _check_sizes(archive)
            # Reading no more than the declared size bounds the memory even if the declaration is false.
            sizes = {part.filename: part.file_size for part in archive.infolist()}
            parts = {name: archive.open(name).read(sizes[name]) for name in (_RECORD, _COHORT) if name in sizes}
            return json.loads(parts[_RECORD]), parts.get(_COHORT)
    except InputError:
        raise
    except Exception as error:  # zipfile and its decompressors raise errors of many types
        raise InputError(f"The saved study is damaged or incomplete. {_REMEDY}") from error


def _check_sizes(archive: zipfile.ZipFile) -> None:
    _check_size(archive.getinfo(_RECORD).file_size, MAX_RECORD_BYTES)
    _check_size(sum(part.file_size for part in archive.infolist()), MAX_FILE_BYTES)


def _check_size(size: int, most: int) -> None:
    if size > most:
        raise InputError(
            f"The study is larger than the limit of {most / 1e6:,.0f} MB. Save it with fewer runs, or without the "
            "patient data."
        )


def _describe(table: Table) -> _TableRecord:
    kinds = {name: kind_of(column) for name, column in table.frame.items()}
    return _TableRecord(
        kinds=kinds, **{name: getattr(table, name) for name in _TableRecord.model_fields if name != "kinds"}
    )


def _table(content: bytes, record: _TableRecord, overview: Overview) -> Table:
    return replace(
        read_table(
            content, Reading(edition=overview.reading.edition), name=overview.question.cohort, kinds=record.kinds
        ),
        reading=overview.reading,
        simulated=overview.question.simulated,
        **{name: value for name, value in record if name != "kinds"},
    )
