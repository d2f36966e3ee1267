"""`mosic apply`."""

from pathlib import Path
from typing import Annotated

import typer

from mosic_core.cli.console import say, warn
from mosic_core.cli.flags import Decimal, Encoding, Missing, Sheet, flag


def apply(
    rule_file: Annotated[Path, typer.Argument(metavar="RULE", help="A rule.json.")],
    cohort: Annotated[Path, typer.Argument(metavar="COHORT", help="Patients; no treatment or outcome is needed.")],
    out: Annotated[Path, flag("FILE", "The CSV file to write, with one row for each row of COHORT.")],
    missing: Missing = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
) -> None:
    """Say which patients of a file are in a rule's subgroup."""
    from mosic_core.outputs.spreadsheet import to_csv
    from mosic_core.outputs.writing import write_file
    from mosic_core.rule.applying.cautions import how_applied
    from mosic_core.rule.rule import load_rule
    from mosic_core.rule.words import evidence_sentence
    from mosic_core.settings import Reading

    rule_file, cohort, out = (path.expanduser() for path in (rule_file, cohort, out))
    rule = load_rule(rule_file)
    table = rule.read(cohort, Reading.of(missing=tuple(missing or ()), sheet=sheet, encoding=encoding, decimal=decimal))
    for caution in rule.cautions(table):
        warn(caution)
    if rule.context.simulated:
        warn("This rule was learnt from simulated data. It says nothing about real patients.")
    members = rule.membership(table.frame).to_frame()
    write_file(out, to_csv(members), inputs=[rule_file, cohort])
    chosen = members["in_subgroup"]
    say(f"{chosen.sum():,} of {len(chosen):,} rows ({chosen.mean():.1%}) are in the subgroup. The list is in {out}.")
    for sentence in (*how_applied(rule, table), evidence_sentence(rule)):
        say(sentence)
