"""`mosic fit`."""

import csv
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mosic_core.cli.console import progress_bar, say, warn
from mosic_core.cli.flags import Decimal, Encoding, Missing, Sheet, flag
from mosic_core.errors import InputError

if TYPE_CHECKING:
    from mosic_core.reading.table import Table
    from mosic_core.settings import Settings

EXAMPLE = "example:"
_COLUMN_LISTS = ("covariates", "ignore", "keep", "categorical", "numeric", "rule_columns", "blank_is_no")


def fit(
    out: Annotated[Path, flag("DIR", "The folder for the results.")],
    cohort: Annotated[str | None, typer.Argument(metavar="COHORT", help="A cohort file, or example:sepsis.")] = None,
    study: Annotated[Path | None, flag("FILE", "The study.toml of an earlier result. Flags override it.")] = None,
    treatment: Annotated[str | None, flag("COL", "The treatment column.")] = None,
    treated: Annotated[
        list[str] | None, flag("VALUE", "The treated arm, unless it is 1 or yes. Repeat to pool.")
    ] = None,
    control: Annotated[str | None, flag("VALUE", "The arm to compare with, if there are more than two.")] = None,
    outcome: Annotated[str | None, flag("COL", "The outcome column.")] = None,
    event: Annotated[list[str] | None, flag("VALUE", "The event, unless it is 1, true or yes. Repeat it.")] = None,
    better: Annotated[str | None, flag("higher|lower", "Which way the outcome is good: lower for death.")] = None,
    covariates: Annotated[list[str] | None, flag("A,B,...", "Use only these baseline columns.")] = None,
    ignore: Annotated[list[str] | None, flag("A,B,...", "Use every column but these.")] = None,
    keep: Annotated[list[str] | None, flag("A,B,...", "Use these although they look like IDs or dates.")] = None,
    patient_id: Annotated[str | None, flag("COL", "The patient ID, if patients have several rows.")] = None,
    time: Annotated[str | None, flag("COL", "The follow-up time of a time-to-event outcome.")] = None,
    last_seen: Annotated[str | None, flag("COL", "The follow-up time where --time is blank.")] = None,
    horizon: Annotated[float | None, flag("T", "With --time, the outcome is the event by this time.")] = None,
    competing: Annotated[
        list[str] | None, flag("VALUE", "An outcome code that rules the event out. Repeat it.")
    ] = None,
    censored: Annotated[list[str] | None, flag("VALUE", "An outcome code that only ends follow-up. Repeat it.")] = None,
    blank_is_no: Annotated[list[str] | None, flag("A,B", "The outcome or treatment, if a blank means no.")] = None,
    repeats: Annotated[
        str | None, flag("auto|combine|keep", "Rows that seem to be one patient's. Default auto.")
    ] = None,
    site: Annotated[str | None, flag("COL", "The hospital or centre.")] = None,
    weights: Annotated[str | None, flag("COL", "Sampling weights.")] = None,
    negative_control: Annotated[str | None, flag("COL", "An outcome that the treatment cannot affect.")] = None,
    where: Annotated[str | None, flag("CONDITION", 'Who is eligible, such as "age >= 18".')] = None,
    categorical: Annotated[list[str] | None, flag("A,B,...", "Read these columns as categories.")] = None,
    numeric: Annotated[list[str] | None, flag("A,B,...", "Read these columns as numbers.")] = None,
    dictionary: Annotated[str | None, flag("FILE", "Labels, units, kinds and value labels.")] = None,
    missing: Missing = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    randomised: Annotated[bool | None, flag("", "Treatment was given at random.")] = None,
    allocation: Annotated[float | None, flag("SHARE", "A trial's known chance of treatment.")] = None,
    min_size: Annotated[float | None, flag("C", "The smallest subgroup, as a share. Default 0.4.")] = None,
    alpha: Annotated[float | None, flag("A", "Keep the propensity within A and 1 - A. Default 0.01.")] = None,
    limit: Annotated[list[str] | None, flag("TEXT", 'Such as "share(gcs < 6) <= 5%". Repeat it.')] = None,
    confidence: Annotated[float | None, flag("P", "That limits hold in new patients. Default 0.9.")] = None,
    rule_columns: Annotated[list[str] | None, flag("A,B,...", "The rule may ask only about these.")] = None,
    subgroup: Annotated[str | None, flag("CONDITION", "Judge this subgroup in place of searching.")] = None,
    model: Annotated[str | None, flag("tree|mlp|forest", "The kind of rule. Default tree.")] = None,
    depth: Annotated[int | None, flag("N", "The depth of a tree or forest. Default 3.")] = None,
    width: Annotated[int | None, flag("N", "The hidden units of an MLP. Default 50.")] = None,
    min_leaf: Annotated[int | None, flag("N", "The fewest training rows in a leaf.")] = None,
    tune: Annotated[bool | None, flag("", "Tune the rule's size by cross-validation on training rows.")] = None,
    outcome_model: Annotated[str | None, flag("NAME", "blend (default), dragonnet, boosting or linear.")] = None,
    estimator: Annotated[str | None, flag("aiptw|iptw", "The score to search on. Default aiptw.")] = None,
    holdout: Annotated[float | None, flag("SHARE", "The patients kept for checking. Default 0.3.")] = None,
    seed: Annotated[int | None, flag("N", "Draws the split and starts the search. Default 0.")] = None,
    as_published: Annotated[bool | None, flag("", "The paper's method alone, which may break a limit.")] = None,
    curve: Annotated[bool, flag("", "Also try other sizes, for the report's curve. On by default.")] = True,
    documents: Annotated[bool, flag("", "Also write the rule's card, a Word manuscript and the figures.")] = False,
) -> None:
    """Find the subgroup in a cohort, and check it on held-out patients."""
    options = dict(locals())  # each flag but these five is a setting of the same name
    for name in ("out", "cohort", "study", "curve", "documents"):
        del options[name]
    options |= {name: _split_names(options[name]) for name in _COLUMN_LISTS if options[name]}

    from mosic_core.api.analysis import analyse
    from mosic_core.cohort.account import account_of
    from mosic_core.outputs.files import NAMES
    from mosic_core.outputs.writing import check_destination

    table, settings, source = _open(cohort, study, options)
    check_destination(out.expanduser(), NAMES, [Path(source)])
    with progress_bar() as progress:
        result = analyse(table, settings, source, curve, warn, progress, lambda cohort: say(account_of(cohort)))
        progress(1.0, "Writing the report")
        result.save(out, documents)
    say(f"{result}\n\nThe results are in {out}. Start with {out / 'report.html'}.")


def _open(cohort: str | None, study: Path | None, options: dict[str, Any]) -> "tuple[Table, Settings, str]":
    """The cohort, the settings, and the cohort's name for study.toml."""
    from mosic_core.api.options import settings_from
    from mosic_core.cohort.revising import read_again
    from mosic_core.outputs.study_toml import find_cohort, read_study_toml
    from mosic_core.reading.fingerprint import fingerprint_of
    from mosic_core.reading.reader import read_as_saved, read_table

    saved = read_study_toml(study) if study else None
    if cohort is None:
        if not (saved and study):
            raise InputError("Name the cohort file: mosic fit COHORT ... To try an example, name example:sepsis.")
        is_example = (saved.cohort or "").startswith(EXAMPLE)
        cohort = str(saved.cohort if is_example else find_cohort(saved.cohort, study))
    if cohort.startswith(EXAMPLE):
        table, suggested = _example(cohort.removeprefix(EXAMPLE))
        settings = settings_from(options, saved or suggested)
        return read_again(table, settings.reading), settings, cohort
    settings = settings_from(options, saved)
    table = read_table(cohort, settings.reading)
    if saved and saved.fingerprint and saved.fingerprint != fingerprint_of(table):
        is_same_file = fingerprint_of(read_as_saved(cohort, settings.reading, saved.fingerprint)) == saved.fingerprint
        why = "is now read differently than when" if is_same_file else "does not hold the values that"
        warn(f"“{table.name}” {why} “{study}” was made{'' if is_same_file else ' from'}, so the result will differ.")
    return table, settings, str(Path(cohort).expanduser().resolve())


def _example(name: str) -> "tuple[Table, Settings]":
    from mosic_core.examples.catalogue import EXAMPLES
    from mosic_core.settings import Settings

    if name not in EXAMPLES:
        raise InputError(f"There is no example “{name}”. Choose among {', '.join(EXAMPLES)}.")
    table, roles = EXAMPLES[name].load()
    return table, Settings(roles=roles, search=EXAMPLES[name].search)


def _split_names(lists: list[str]) -> list[str]:
    """A name that has a comma goes in double quotes, as in a CSV file."""
    return [
        name.strip() for row in csv.reader((" ".join(x.split()) for x in lists), skipinitialspace=True) for name in row
    ]
