"""A tree rule as one SELECT that gives the same answer as `mosic apply`: in full, or as it is at the bedside."""

import csv
import textwrap
from collections.abc import Iterable

from mosic_core.common.phrases import quoted
from mosic_core.common.spelling import did_you_mean
from mosic_core.errors import InputError
from mosic_core.rule.drawing.diagram import root_of
from mosic_core.rule.rule import Rule
from mosic_core.rule.sql.decision import Decision, case, comment
from mosic_core.rule.sql.dialects import DIALECTS, PORTABLE, Dialect
from mosic_core.rule.sql.values import NamedValues, Values
from mosic_core.rule.words import columns_sentence, rule_text, stamp

_NUMBERS = "Numbers must be in the rule's units. Text that is not written like 1234.5 counts as missing."


def rule_sql(rule: Rule) -> str:
    """With the exact gate, for SQLite, DuckDB and PostgreSQL alike."""
    decision = Decision(Values(rule, PORTABLE), explained=True)
    criteria = case([*decision.exclusions(), *decision.tree(root_of(rule))])
    overlap = case([*decision.overlap(bedside=False), "ELSE 1"])
    usage = (
        f"For {PORTABLE.title}. Selects from a table named cohort, and adds meets_criteria, in_overlap and "
        f"in_subgroup (0 or 1). {_NUMBERS} For a short query, or another database, use: mosic export"
    )
    return "\n".join(
        [
            *map(comment, rule_text(rule).splitlines()),
            *_paragraphs(["", usage]),
            "SELECT scored.*, meets_criteria * in_overlap AS in_subgroup",
            "FROM (",
            "  SELECT c.*,",
            f"    {_indented(criteria, 4)} AS meets_criteria,",
            f"    {_indented(overlap, 4)} AS in_overlap",
            "  FROM cohort AS c",
            ") AS scored;\n",
        ]
    )


def bedside_sql(rule: Rule, dialect: str = "postgres", table: str = "cohort") -> str:
    """Short enough to check by eye. A rule with no bedside form brings its whole gate, and says so."""
    root, database = root_of(rule), DIALECTS.get(dialect.strip().lower())
    if database is None:
        raise InputError(f"There is no SQL dialect {quoted(dialect)}. {did_you_mean(dialect, DIALECTS, 'dialects')}")
    values = NamedValues(rule, database, rule.rule_columns)
    decision = Decision(values, explained=False)
    lines = case([*decision.exclusions(), *decision.overlap(bedside=True), *decision.tree(root)])
    layout = database.layout if values.aliases else "SELECT c.*, {decision} AS in_subgroup FROM {table} c;"
    query = layout.format(
        decision=_indented(lines, 2),
        names=", ".join(values.aliases.values()),
        values=",\n".join(_definition(values, name) for name in values.aliases),
        table=_table_name(table, database),
    )
    usage = (
        f"MOSIC, for {database.title}: adds in_subgroup (0 or 1). The first WHEN that holds decides, and a missing "
        f"value passes only IS NULL. {_NUMBERS}"
    )
    return "\n".join([*_paragraphs([*stamp(rule), columns_sentence(rule), usage]), query, ""])


def _definition(values: NamedValues, name: str) -> str:
    heading = values.rule.context.glossary.heading(name)
    return f"  {comment(heading)}\n" * (heading != name) + f"  {values.definition(name)}"


def _table_name(table: str, dialect: Dialect) -> str:
    """Dots part a schema from a table, except within double quotes."""
    parts = next(csv.reader([" ".join(table.split())], delimiter="."))
    if not parts or not all(parts):
        raise InputError(f"{quoted(table)} is no name for a table. Give one such as cohort or research.icu_stays.")
    return ".".join(map(dialect.name, parts))


def _paragraphs(texts: Iterable[str]) -> list[str]:
    return [comment(line) for text in texts for line in textwrap.wrap(text, 115, break_on_hyphens=False) or [""]]


def _indented(lines: list[str], spaces: int) -> str:
    return ("\n" + " " * spaces).join(lines)
