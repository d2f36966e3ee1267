"""SQL that reads a raw column as the cohort reader does, whether the database holds it as numbers or as text."""

from collections.abc import Iterable

from mosic_core.reading.values.meanings import MISSING_WORDS, as_number, truth_of
from mosic_core.rule.rule import Rule


def number(value: float) -> str:
    """With an exponent, which makes it a double in DuckDB rather than a decimal."""
    text = repr(float(value))
    return text if "e" in text else text.removesuffix(".0") + "e0"


def string(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def numeric_column(name: str, rule: Rule) -> str:
    """NULL where the value is missing or is not a number."""
    text = f"CAST({_column(name)} AS TEXT)"
    plain = f"WHEN TRIM({text}, '0123456789+-.eE ') = '' AND {text} GLOB '*[0-9]*' THEN CAST({_column(name)} AS DOUBLE)"
    value = f"CASE {plain}{_bounds(f'TRIM({text})') if name in rule.bounded_columns else ''} END"
    for code in map(as_number, rule.codes_of(name)):
        if code is not None:
            value = f"NULLIF({value}, {number(code)})"
    return value


def category_column(name: str) -> str:
    return f"LOWER(TRIM(CAST({_column(name)} AS TEXT)))"


def spellings(label: str, categories: Iterable[str] = ()) -> list[str]:
    """How a category can come out of `category_column`, as SQL strings."""
    # SQLite lowers ASCII letters only.
    forms = {label.lower(), *(form.encode().lower().decode() for form in (label, label.upper(), label.title()))}
    if label.lstrip("-").isdecimal():
        forms.add(f"{label}.0")
    if truth_of(label) is not None:  # a database may have loaded yes and no as booleans
        forms |= {"true", "1"} if truth_of(label) else {"false", "0"}
    return [string(form) for form in sorted(forms - {other.lower() for other in categories if other != label})]


def missing_spellings(name: str, rule: Rule) -> list[str]:
    codes = {*MISSING_WORDS, *(code.lower() for code in rule.codes_of(name))}
    return [string(code) for code in sorted(codes)]


def _column(name: str) -> str:
    """Qualified, because SQLite would take an unknown name in double quotes for a string."""
    return 'cohort."' + name.replace('"', '""') + '"'


def _bounds(text: str) -> str:
    """ "> 89" is 90 and "<0.05" is 0.04: one step in the last digit. Below the first step it is half the bound."""
    digits = f"TRIM({text}, '<>=≤≥+ ')"
    bound = f"CAST({digits} AS DOUBLE)"
    places = (
        f"CAST(CASE INSTR({digits}, '.') WHEN 0 THEN 0 ELSE LENGTH({digits}) - INSTR({digits}, '.') END AS INTEGER)"
    )
    step = f"CAST('1e-' || {places} AS DOUBLE)"
    return (
        f" WHEN TRIM({digits}, '0123456789-.') <> '' OR NOT ({text} GLOB '*[0-9]*') THEN NULL"
        f" WHEN {text} GLOB '>[ 0-9.-]*' THEN ROUND({bound} + {step}, {places})"
        f" WHEN {text} GLOB '<[ 0-9.-]*' THEN"
        f" CASE WHEN {bound} = {step} THEN {bound} / 2 ELSE ROUND({bound} - {step}, {places}) END"
        f" ELSE {bound}"
    )
