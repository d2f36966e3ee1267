"""How each database spells the few things that a rule needs. In a template, {x} is the column or the text at hand."""

import re
from dataclasses import dataclass, replace

# Each layout names the cleaned values once, decides from them, and adds no column but in_subgroup.
_DROPPING = """SELECT * {drop} ({{names}}),
  {{decision}} AS in_subgroup
FROM (SELECT c.*,
{{values}}
FROM {{table}} c) v;"""
_JOINING = """SELECT c.*,
  {{decision}} AS in_subgroup
FROM {{table}} c
{join} (SELECT
{{values}}
{source}) v;"""
_NESTING = """SELECT c.*, (SELECT
  {decision}
FROM (SELECT
{values}
)) AS in_subgroup
FROM {table} c;"""

_DIGITS = "0123456789"
_BEFORE, _AFTER = "<>=≤≥$€£¥", "hl%$€£¥+*!()↑↓"  # what may stand around a number
_PLACES = f"LENGTH(REPLACE(LTRIM({{x}}, '-{_DIGITS}'), '.', ''))"


@dataclass(frozen=True)
class Dialect:
    title: str
    layout: str
    text: str  # any column as trimmed text in lower case
    number: str  # any column as a double, through text where that keeps 1.2 in single precision at 1.2
    is_number: str | None = None  # the guard, where `number` would fail or give 0 for a word
    bare: str = f"RTRIM(LTRIM({{x}}, '{_BEFORE}'), '{_AFTER}')"  # a number without "<" or a laboratory's flag
    scale: str = f"POWER(10, {_PLACES})"  # 100 for a text with two decimals
    before_slash: str = f"SUBSTR({{x}}, 1, LENGTH({{x}}) - LENGTH(LTRIM({{x}}, '.{_DIGITS}')))"
    after_slash: str = f"SUBSTR(LTRIM({{x}}, '.{_DIGITS}'), 2)"
    beginning: str = "SUBSTR({x}, 1, {length})"
    quotes: tuple[str, str] = ('"', '"')
    capitals: bool = False  # a plain name is stored in capitals
    backslashes: bool = False  # they escape within a string
    string_prefix: str = ""
    lowers_all: bool = True  # else LOWER may leave accented capitals as they are
    has_empty_text: bool = True

    def name(self, name: str) -> str:
        opening, closing = self.quotes
        if self.capitals and re.fullmatch(r"[a-z][a-z0-9_$]*", name):
            name = name.upper()
        return opening + name.replace(closing, closing * 2) + closing

    def string(self, text: str) -> str:
        text = text.replace("\\", "\\\\") if self.backslashes else text
        return f"{'' if text.isascii() else self.string_prefix}'" + text.replace("'", "''") + "'"


class _BigQuery(Dialect):
    """It escapes with a backslash where the others double the quote."""

    def name(self, name: str) -> str:
        return "`" + re.sub(r"[\\`]", r"\\\g<0>", name) + "`"

    def string(self, text: str) -> str:
        return "'" + re.sub(r"[\\']", r"\\\g<0>", text) + "'"


_TEXT = "LOWER(TRIM(CAST({x} AS TEXT)))"
_SQLITE = Dialect(
    "SQLite",
    _NESTING,
    _TEXT,
    "CAST({x} AS REAL)",
    is_number="CAST({x} AS REAL) = {x} AND ABS({x}) < 1e308",
    scale=f"CAST('1e' || {_PLACES} AS DOUBLE PRECISION)",
    lowers_all=False,
)

DIALECTS = {
    "postgres": Dialect(
        "PostgreSQL",
        _JOINING.format(join="CROSS JOIN LATERAL", source=""),
        _TEXT,
        r"SUBSTRING({x}::TEXT, '^ *[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)? *$')::FLOAT",
        lowers_all=False,
    ),
    "sqlserver": Dialect(
        "SQL Server",
        _JOINING.format(join="CROSS APPLY", source=""),
        "LOWER(TRIM(CAST({x} AS NVARCHAR(4000))))",
        "TRY_CAST({x} AS FLOAT)",
        is_number="CONCAT({x}, '') LIKE '%[0-9]%'",
        bare=f"TRIM(N'{_BEFORE}{_AFTER}' FROM {{x}})",
        scale="POWER(1e1, LEN(SUBSTRING({x}, CHARINDEX('.', {x} + '.') + 1, 99)))",
        before_slash="LEFT({x}, CHARINDEX('/', {x} + '/') - 1)",
        after_slash="SUBSTRING({x}, CHARINDEX('/', {x}) + 1, 99)",
        beginning="LEFT({x}, {length})",
        quotes=("[", "]"),
        string_prefix="N",
    ),
    "oracle": Dialect(
        "Oracle",
        _JOINING.format(join="CROSS APPLY", source="FROM dual"),
        "LOWER(TRIM(TO_CHAR({x})))",
        "CAST({x} AS NUMBER DEFAULT NULL ON CONVERSION ERROR)",
        scale=f"POWER(10, NVL({_PLACES}, 0))",
        capitals=True,
        has_empty_text=False,
    ),
    "bigquery": _BigQuery(
        "BigQuery",
        _DROPPING.format(drop="EXCEPT"),
        "LOWER(TRIM(CAST({x} AS STRING)))",
        "SAFE_CAST(REGEXP_EXTRACT(CAST({x} AS STRING), '.*[0-9].*') AS FLOAT64)",
    ),
    "snowflake": Dialect(
        "Snowflake",
        _DROPPING.format(drop="EXCLUDE"),
        _TEXT,
        "TRY_TO_DOUBLE(REGEXP_SUBSTR(TRIM(CAST({x} AS TEXT)), '.*[0-9].*'))",
        capitals=True,
        backslashes=True,
    ),
    "mysql": Dialect(
        "MySQL",
        _JOINING.format(join="CROSS JOIN LATERAL", source=""),
        "LOWER(TRIM(CAST({x} AS CHAR)))",
        "CAST(CAST({x} AS CHAR) AS DOUBLE)",
        is_number="{x} REGEXP '^ *[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)(e[-+]?[0-9]+)? *$'",
        bare=f"REGEXP_REPLACE({{x}}, '^[{_BEFORE}]+|[{_AFTER}]+$', '')",
        scale="POWER(10, LENGTH(SUBSTRING({x}, LOCATE('.', CONCAT({x}, '.')) + 1)))",
        before_slash="SUBSTRING_INDEX({x}, '/', 1)",
        after_slash="SUBSTRING_INDEX({x}, '/', -1)",
        quotes=("`", "`"),
        backslashes=True,
    ),
    "duckdb": Dialect(
        "DuckDB",
        _DROPPING.format(drop="EXCLUDE"),
        _TEXT,
        "TRY_CAST(REGEXP_EXTRACT({x}::TEXT, '^[^_]*[0-9] *$|^[^_]*[0-9][.] *$') AS DOUBLE)",
    ),
    "sqlite": _SQLITE,
}

# What SQLite, DuckDB and PostgreSQL all accept. They share no pattern matching, so a number is told by trimming it.
_UNSIGNED = f"LTRIM({_TEXT}, '+-')"
PORTABLE = replace(
    _SQLITE,
    title="SQLite, DuckDB and PostgreSQL",
    number="CAST(CAST({x} AS TEXT) AS DOUBLE PRECISION)",
    is_number=(
        f"TRIM({_UNSIGNED}, '{_DIGITS}') IN ('', '.') AND {_UNSIGNED} NOT IN ('', '.')"
        f" OR TRIM({_UNSIGNED}, '.{_DIGITS}') IN ('e', 'e-', 'e+') AND {_UNSIGNED} LIKE '_%e%_'"
    ),
)
# SQLite, the one whose LIKE ignores case, would lose a double's last digits on the way through text.
PORTABLE_EXACT = f"CASE WHEN 'a' LIKE 'A' THEN CAST({{x}} AS DOUBLE PRECISION) ELSE {PORTABLE.number} END"
