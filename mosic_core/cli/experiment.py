"""`mosic experiment`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mosic_core.cli.console import complain, progress_bar, say, warn
from mosic_core.errors import InputError

if TYPE_CHECKING:
    from mosic_core.cohort.model import Cohort
    from mosic_core.settings import Settings

NAMES = (
    "synthetic, limits, binary-subgroup, type-1-error, cross-fitting, equal-depth, runtime, cohort, acic, rhc or "
    "optimal-tree."
)


def experiment(
    name: Annotated[str, typer.Argument(metavar="NAME", help=NAMES)],
    out: Annotated[Path, typer.Option(help="The folder for the results. Give it again to resume or add repeats.")],
    repeats: Annotated[int, typer.Option(min=1, max=10_000, help="How many cohorts or splits.")] = 100,
    methods: Annotated[str, typer.Option(help="A,B,… in place of the usual ones. The first is the reference.")] = "",
    sizes: Annotated[str, typer.Option(help="The values of c, such as 0.4,0.6.")] = "",
    tune: Annotated[bool, typer.Option("--tune", help="Tune over the paper's grids: some 30 times slower.")] = False,
    study: Annotated[Path | None, typer.Option(help="A study.toml from mosic fit, for your own cohort.")] = None,
    cohort: Annotated[Path | None, typer.Option(help="Your cohort file, if not the one that the study names.")] = None,
    reference_data: Annotated[
        Path | None, typer.Option(envvar="MOSIC_REFERENCE_DATA", help="The folder with acic2016/ and rhc/.")
    ] = None,
    rows: Annotated[int, typer.Option(min=500, max=1_000_000, help="The rows of a simulated cohort.")] = 5000,
    seed: Annotated[int, typer.Option(min=0, max=10**9, help="The first repeat's seed.")] = 0,
    jobs: Annotated[int | None, typer.Option(min=1, help="Repeats at once. By default, one per core.")] = None,
    scheduler: Annotated[str | None, typer.Option(help="A Dask scheduler's address. Cohorts are sent to it.")] = None,
) -> None:
    """Repeat one of the paper's comparisons, or run it on your own cohort."""
    from mosic_core.experiments.catalogue import Inputs
    from mosic_core.experiments.plan import make_plan
    from mosic_core.experiments.results.output import write_output
    from mosic_core.experiments.results.store import Store
    from mosic_core.experiments.results.summary import table_of
    from mosic_core.experiments.runner import run_repeats
    from mosic_core.outputs.writing import check_destination

    inputs = Inputs(rows, reference_data, _own_cohort(study, cohort))
    plan = make_plan(name, inputs, _items(methods), _sizes(sizes), tune, seed)
    store = Store(out.expanduser(), plan.identity())
    check_destination(store.folder, ["results.csv"])
    for note in plan.notes:
        warn(note)
    with progress_bar(unwatched=lambda _, activity: complain(activity)) as progress:
        written = write_output(plan, store, run_repeats(plan, store, repeats, jobs, scheduler, progress))
    for label, own in written.summary.groupby("scenario", sort=False):
        say(f"\n{label}: mean ± standard deviation\n{table_of(plan, own, short=True).to_string(index=False)}\n")
    for problem in written.problems:
        warn(problem)
    say(f"Wrote results.csv, summary.csv, timings.csv and figures.html to {out}")


def _own_cohort(study: Path | None, cohort: Path | None) -> "tuple[Cohort, Settings] | None":
    from mosic_core.cohort.build import build_cohort
    from mosic_core.outputs.study_toml import find_cohort, read_study_toml
    from mosic_core.reading.reader import read_table

    if study is None:
        if cohort:
            raise InputError("--cohort needs --study for its columns' roles. mosic fit writes one, as study.toml.")
        return None
    settings = read_study_toml(study)
    try:
        cohort = cohort or find_cohort(settings.cohort, study)
    except InputError:
        raise InputError(f"“{study}” names no cohort file that can be found. Give the file with --cohort.") from None
    return build_cohort(read_table(cohort, settings.reading), settings.roles), settings


def _items(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


def _sizes(text: str) -> list[float]:
    try:
        return [float(item) for item in _items(text)]
    except ValueError:
        raise InputError(f"--sizes “{text}” is not a list of numbers. Write it as 0.4,0.6.") from None
