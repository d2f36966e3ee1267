"""`mosic build`."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from mosic_core.cli.console import progress_bar, say, warn
from mosic_core.cli.flags import flag


def build(
    source: Annotated[str, typer.Argument(metavar="mimic-iv|eicu", help="The database.")],
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Its tables, as .csv, .csv.gz or .parquet.")],
    out: Annotated[Path, flag("DIR", "The folder for the cohort and its study.toml.")],
    protocol: Annotated[
        str, flag("sepsis-steroids|paper|FILE.toml", "Who, what and when. The default avoids the paper's biases.")
    ] = "sepsis-steroids",
    intubated_gcs: Annotated[
        str | None,
        flag("sum|normal", "An intubated patient's GCS: with a verbal score of 1 (default), or 15 (as in paper)."),
    ] = None,
) -> None:
    """Build a cohort from the raw tables of MIMIC-IV or eICU."""
    from mosic_core.icu.protocol import INTUBATED_GCS
    from mosic_core.outputs.built_cohort import CHECKS, STUDY, build_into

    with _tidy_when_terminated(), progress_bar() as progress:
        built = build_into(out.expanduser(), source.lower(), folder.expanduser(), protocol, intubated_gcs, progress)
    for text in built.warnings:
        warn(text)
    for step in built.attrition:
        say(f"{step.remaining:>9,}  {step.step}")
    treated = built.cohort[built.protocol.treatment.name].sum()
    say(
        f"\nTreated: {treated:,} of {len(built.cohort):,}.\n"
        f"GCS of an intubated patient: {INTUBATED_GCS[built.protocol.covariates.intubated_gcs]} (--intubated-gcs).\n"
        f"What was left out or assumed is counted in {out / CHECKS}.\n\n"
        f"Next: mosic fit --study {_as_argument(out / STUDY)} --out {_as_argument(out / 'results')}"
    )


def _as_argument(path: Path) -> str:
    return f'"{path}"' if " " in str(path) else str(path)


@contextmanager
def _tidy_when_terminated() -> Iterator[None]:
    """A cluster's scheduler ends a job with SIGTERM, which would otherwise leave spilled patient data behind."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
