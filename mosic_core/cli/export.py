"""`mosic export`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from mosic_core.cli.console import say, warn
from mosic_core.cli.flags import flag

_DIALECTS = "postgres, sqlserver, oracle, bigquery, snowflake, mysql, duckdb or sqlite."


def export(
    rule_file: Annotated[Path, typer.Argument(metavar="RULE", help="A rule.json.")],
    sql: Annotated[str, flag("DIALECT", _DIALECTS)],
    table: Annotated[str, flag("NAME", "The table of patients, if it is not called cohort.")] = "cohort",
) -> None:
    """Print a tree's bedside rule as a query that adds in_subgroup."""
    from mosic_core.rule.rule import load_rule
    from mosic_core.rule.sql.query import bedside_sql
    from mosic_core.rule.words import columns_sentence

    rule = load_rule(rule_file.expanduser())
    query = bedside_sql(rule, sql, table)
    if not rule.stands_alone:
        warn(columns_sentence(rule))
    if sys.stdout.isatty():
        say(query.rstrip())
    else:  # always UTF-8: a category that lost an accent on the way to a file would match nobody
        typer.echo(query.encode("utf-8", "replace"), nl=False)
