"""One analysis from start to finish, as `fit` and `mosic fit` both run it."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from mosic_core.cohort.build import build_cohort
from mosic_core.cohort.guards.usable_limits import under_limits
from mosic_core.cohort.model import Cohort
from mosic_core.common.progress import Progress, portion, silent
from mosic_core.evidence.run import Run
from mosic_core.outputs.files import NAMES, output_files, patients_table, stamped_rule
from mosic_core.outputs.result import result_summary
from mosic_core.outputs.writing import check_destination, write_files
from mosic_core.reading.table import Table
from mosic_core.report.text import result_text
from mosic_core.rule.rule import Rule
from mosic_core.settings import Settings
from mosic_core.study import Study


class Result:
    """What `fit` returns. Printing it gives the answer, the rule, the limits and the verdicts."""

    def __init__(self, study: Study, run: Run, source: str | None) -> None:
        self._study, self._run, self._source = study, run, source

    @property
    def rule(self) -> Rule:
        return stamped_rule(self._study.overview, self._study.glance(self._run))

    @property
    def summary(self) -> dict[str, Any]:
        """The content of result.json."""
        self._study.explanation(self._run)
        return result_summary(self._study.overview, self._study.findings(self._run))

    @property
    def patients(self) -> pd.DataFrame:
        """The content of patients.csv."""
        return patients_table(self._study, self._run)

    def save(self, folder: str | Path, documents: bool = False) -> None:
        """Write all the files of `mosic fit`, or none. They replace those of an earlier result.

        With `documents`, also the rule's card, a Word manuscript and the figures.
        """
        folder = Path(folder).expanduser()
        check_destination(folder, NAMES, [Path(self._source)] if self._source else [])
        stale = NAMES if (folder / "rule.json").exists() else ()
        write_files(folder, output_files(self._study, self._run, self._source, documents), remove=stale)

    def __repr__(self) -> str:
        return result_text(self._study.overview, self._study.findings(self._run))


def analyse(
    table: Table,
    settings: Settings,
    source: str | None,
    curve: bool,
    warn: Callable[[str], None],
    progress: Progress = silent,
    describe: Callable[[Cohort], None] = lambda cohort: None,
) -> Result:
    """Whatever can be refused or warned of is, before the slow scoring."""
    cohort = under_limits(build_cohort(table, settings.roles), settings.search.limits)
    describe(cohort)
    for note in cohort.notes:
        if note.level != "info":
            warn(note.text)
    study = Study(cohort, settings.scores, portion(progress, 0, 0.5))
    for text in study.scores.warnings:
        warn(text)
    run = study.run(settings.search, portion(progress, 0.5, 0.6))
    for text in run.warnings:
        warn(text)
    study.prices(run, portion(progress, 0.6, 0.7))
    if curve:
        study.band(run, progress=portion(progress, 0.7, 1))
    return Result(study, run, source)
