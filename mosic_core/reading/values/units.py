"""Units of measurement: their usual spelling, and the exact conversions between them."""

import re

from mosic_core.reading.names import words_of

_DAY, _YEAR = 86_400, 365.25 * 86_400
# Each unit's size in its family, and its other spellings.
_FAMILIES: dict[str, dict[str, tuple[float, str]]] = {
    "mass": {
        "kg": (1000, "kgs kilo kilos kilogram kilograms"),
        "g": (1, "gm gram grams"),
        "mg": (1e-3, "milligrams"),
        "µg": (1e-6, "ug mcg"),
        "st": (6350.29318, "stone"),
        "lb": (453.59237, "lbs pound pounds"),
        "oz": (28.349523125, "ounces"),
    },
    "length": {
        "m": (1, "metres meters"),
        "cm": (0.01, "cms centimetres centimeters"),
        "mm": (0.001, ""),
        "ft": (0.3048, "feet foot '"),
        "in": (0.0254, "inch inches \" ''"),
    },
    "volume": {"L": (1, "litre litres liter liters"), "dL": (0.1, ""), "mL": (0.001, "cc")},
    "time": {
        "years": (_YEAR, "year y yr yrs yo y/o y.o yearsold jahre ans años anos"),
        "months": (_YEAR / 12, "month mo mos mth mths"),
        "weeks": (7 * _DAY, "week w wk wks"),
        "days": (_DAY, "day d tage jours días"),
        "h": (3600, "hr hrs hour hours"),
        "min": (60, "mins minute minutes"),
        "s": (1, "sec secs second seconds"),
        "ms": (0.001, "msec"),
    },
    "pressure": {"mmHg": (1, "torr"), "kPa": (7.500616827, ""), "cmH2O": (0.735559, "")},
    "temperature": {"°C": (1, "c ºc ℃ degc celsius"), "°F": (5 / 9, "f ºf ℉ degf fahrenheit")},
    "rate": {"/min": (1, "bpm beats/min breaths/min permin 1/min")},
    "cells": {
        "×10⁹/L": (1, "x10^9/l 10^9/l x109/l x10e9/l 10*9/l x10^3/ul 10^3/ul k/ul /nl"),
        "/µL": (1e-3, "/ul /mm3"),
    },
}
_SIZES = {unit: (family, size) for family, units in _FAMILIES.items() for unit, (size, _) in units.items()}
_PREFIXES = {"": 1.0, "d": 0.1, "m": 1e-3, "u": 1e-6, "mc": 1e-6, "n": 1e-9, "p": 1e-12}
_BASES = {"g": "g", "mol": "mol", "eq": "Eq", "u": "U", "iu": "U"}
_CONCENTRATION = re.compile(r"(m|u|mc|n|p|)(g|mol|eq|i?u)/([dmu]?)l")
_PART = (
    r"(x?10[\^e*]?-?\d+|[\d.]*([kcdmunpf]|mc)?(g|l|m|mol|osm|eq|i?u|s|cal|j|gy|pa|v|w)[23]?|[\d.]*(h|hr|hour|min|d|day|wk"
    r"|week|month|y|yr|year)s?|cells|copies|units?|beats|breaths|points?|packs?|pack-?years|hpf|%|‰|mmhg|cmh2o)"
)
_COMPOUND = re.compile(rf"({_PART})?([/·]{_PART})*")
_PLAIN = str.maketrans(
    {"µ": "u", "μ": "u", "×": "x", "²": "2", "³": "3", "⁹": "9", "₂": "2", "’": "'", "”": '"', " ": ""}
)
# Grams per mole, by how a column's name or label begins a word.
_MOLAR_MASSES = {
    r"s?crea\w*|s?cr": 113.12,
    r"gluc\w*|glu|fpg": 180.16,
    r"t?bili\w*": 584.66,
    r"t?chol|cholesterol|[hl]dl": 386.65,
    r"trig\w*|tg": 885.7,
    r"lact|lactate": 90.08,
    r"bun": 28.014,
    r"calcium": 40.078,
    r"uric|urate": 168.11,
}
_ONE_CHARGE = re.compile(r"sodium|na|potassium|k|chloride|cl|bicarb\w*|hco|lact|lactate")
_IN_BRACKETS = re.compile(r"(.*\S)\s*[(\[]\s*(?:in )?([^()\[\]]+?)\s*[)\]]")


def _key(text: str) -> str:
    return re.sub(r"(?<=m)\^(?=[23])", "", text.lower().translate(_PLAIN)).rstrip(".")


_SPELLINGS = {
    _key(spelling): unit
    for units in _FAMILIES.values()
    for unit, (_, others) in units.items()
    for spelling in (unit, *others.split())
}


def unit_named(text: str) -> str | None:
    """The unit in its usual spelling, or None if the text is no unit."""
    if not (key := _key(text)) or len(key) > 30:
        return None
    if key in _SPELLINGS:
        return _SPELLINGS[key]
    if found := _CONCENTRATION.fullmatch(key):
        top, bottom = (re.sub("u|mc", "µ", prefix) for prefix in (found[1], found[3]))
        return f"{top}{_BASES[found[2]]}/{bottom}L"
    is_unit = _COMPOUND.fullmatch(key) and not re.fullmatch(r"[\d.]+\w+|m/[fw]|[fw]/m|\w\d?", key.replace("m2", "area"))
    return " ".join(text.split()) if is_unit or key == "%" else None


def same_unit(one: str, other: str) -> bool:
    return _key(unit_named(one) or one) == _key(unit_named(other) or other)


def family_of(unit: str | None) -> str | None:
    return _size(unit or "")[0]


def conversion(unit: str, wanted: str, title: str = "") -> tuple[float, float] | None:
    """The factor and the offset from one unit to another. Mass and moles convert if `title` names the substance."""
    if same_unit(unit, wanted):
        return 1.0, 0.0
    (family, size), (wanted_family, wanted_size) = _size(unit), _size(wanted)
    if family is None or wanted_family is None:
        return None
    if family == wanted_family:
        offset = 0.0 if family != "temperature" else 32.0 if wanted_size < size else -32 * size
        return size / wanted_size, offset
    words = words_of(title)
    masses = [mass for name, mass in _MOLAR_MASSES.items() if any(re.fullmatch(name, word) for word in words)]
    moles = {"mol": 1.0} | ({"g": 1 / masses[0]} if len(masses) == 1 else {})
    moles |= {"Eq": 1.0} if any(map(_ONE_CHARGE.fullmatch, words)) else {}
    if family in moles and wanted_family in moles:
        return size * moles[family] / (wanted_size * moles[wanted_family]), 0.0
    return None


def split_heading(heading: str, after_comma: bool = False) -> tuple[str, str | None]:
    """Such as "SBP (mmHg)" into "SBP" and "mmHg"."""
    found = _IN_BRACKETS.fullmatch(heading) or (re.fullmatch(r"(.*\S), ?(\S+)", heading) if after_comma else None)
    # A capital alone is a side or a sex, as in "Grip (L)".
    if found and not re.fullmatch("[A-Z]", found[2]) and (unit := unit_named(found[2])):
        return found[1], unit
    return heading, None


def _size(unit: str) -> tuple[str | None, float]:
    if found := _CONCENTRATION.fullmatch(_key(unit)):
        return _BASES[found[2]], _PREFIXES[found[1]] / _PREFIXES[found[3]]
    return _SIZES.get(unit_named(unit) or "", (None, 1.0))
