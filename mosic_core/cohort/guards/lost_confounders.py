"""Warn where the adjustment misses something: a column left out, codes that were pooled, or codes read as amounts.

It is only reported, since outcomes must not choose the covariates.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mosic_core.cohort.design import pooled
from mosic_core.cohort.guards import screening
from mosic_core.cohort.model import Cohort
from mosic_core.cohort.rows.likeness import is_discrete
from mosic_core.common.arrays import Floats, Ints
from mosic_core.common.phrases import quoted
from mosic_core.reading.capacity import MAX_CATEGORIES
from mosic_core.reading.names import find_name, words_of
from mosic_core.reading.table import Note, kind_of
from mosic_core.reading.values.scales import is_named_as_scale
from mosic_core.settings import Fix

_SAMPLE = 50_000
_BINS = 10
_CLEAR, _LIKELY = 3.5, 2.0  # standard errors
_FEWEST_AT_A_LEVEL = 10
_AFTERWARDS = re.compile(r"death|dead|died|dth|dod|disch|dsch|last|lst|end|stop|out|event|follow|\bfu|cens|exit")
_NUMBER = r"(\d+(?:\.\d+)?)"


@dataclass(frozen=True)
class _Confounding:
    bias: float
    effect: float  # roughly, and with the bias in it
    error: float  # of the effect

    @property
    def may_explain_the_effect(self) -> bool:
        """Twice the bias is allowed for, since it is uncertain and groups of one row do not show theirs."""
        rest = np.sign(self.effect) * (self.effect - 2 * self.bias)
        return bool(rest < 2 * self.error < abs(self.effect))


def lost_confounder_notes(cohort: Cohort) -> Iterator[Note]:
    rows = np.sort(np.random.default_rng(0).permutation(len(cohort))[:_SAMPLE])
    both = np.column_stack([cohort.treated[rows], cohort.outcome[rows]]).astype(float)
    sites = np.zeros(len(rows), dtype=int) if cohort.site is None else cohort.site[rows]
    for name, reason in cohort.left_out.items():
        groups = _groups(name, cohort.frame[name].iloc[rows], reason)
        if groups is not None and (found := _confounding(groups, both, sites, _CLEAR)):
            yield _lost(cohort, name, reason, found.bias)
    for name in cohort.covariates:
        column = cohort.frame[name]
        if kind_of(column) == "number":
            levels = _erratic_levels(column.to_numpy()[rows], both[:, 0]) if _may_be_codes(cohort, name) else None
            if levels is not None and _confounding(levels, both, sites, _LIKELY):
                yield _read_as_numbers(cohort, name)
        elif len(column.cat.categories) > MAX_CATEGORIES:
            codes, pools = (each.cat.codes.to_numpy()[rows].astype(int) + 1 for each in (column, pooled(column)))
            if found := _confounding(codes, both, pools, _LIKELY):
                yield _pooled_away(cohort, name, found)


def _pooled_away(cohort: Cohort, name: str, found: _Confounding) -> Note:
    text = (
        f"The rare codes that are pooled in column {quoted(name)} still differ in both treatment and outcome, which "
        f"may shift the effect by about {_amount(cohort, found.bias)}. Group them by clinical meaning or severity in "
        "a column of their own, and leave this one out (--ignore)."
    )
    if name in cohort.roles.keep or not found.may_explain_the_effect:
        return Note(text, "warning", name, "pooled codes")
    accept = Fix(label="Accept the pooling", setting="keep", value=name)
    return Note(f"{text} Or accept that (--keep).", "alarm", name, "lost confounder", (accept,))


def _read_as_numbers(cohort: Cohort, name: str) -> Note:
    text = (
        f"Column {quoted(name)} is read as an amount, but treatment jumps up and down from one of its values to the "
        "next, as it would between hospitals or diagnoses. If they are codes, say so (--categorical, or --site for a "
        "centre), or the adjustment will miss much of that."
    )
    fixes = [Fix(label="Read as categories", setting="categorical", value=name)]
    if cohort.roles.site is None:
        fixes.append(Fix(label="Use as the site", setting="site", value=name))
    amount = Fix(label="It is an amount", setting="numeric", value=name)
    return Note(text, "warning", name, "codes", (*fixes, amount))


def _may_be_codes(cohort: Cohort, name: str) -> bool:
    stated = [*cohort.reading.numeric, *(each.name for each in cohort.reading.columns if each.kind)]
    is_amount = find_name(name, stated) or cohort.glossary.unit(name) or is_named_as_scale(name)
    return not is_amount and is_discrete(cohort.frame[name])


def _erratic_levels(values: Floats, treated: Floats) -> Ints | None:
    """Each row's level, if the share treated turns at many of them. A trend, a U or a threshold turns once at most."""
    _, codes, sizes = np.unique(values, return_inverse=True, return_counts=True)
    common = sizes >= _FEWEST_AT_A_LEVEL
    shares, sizes = np.bincount(codes, treated)[common] / sizes[common], sizes[common]
    if len(sizes) < 5:
        return None
    steps = np.diff(shares) / np.sqrt(treated.var() * (1 / sizes[1:] + 1 / sizes[:-1]) + 1e-12)
    clear = np.sign(steps[np.abs(steps) > _LIKELY])
    return codes if np.count_nonzero(np.diff(clear)) >= max(3, len(sizes) / 5) else None


def _lost(cohort: Cohort, name: str, reason: str, bias: float) -> Note:
    text = (
        f"Column {quoted(name)} was left out because {reason}, yet it is related to both the treatment and the "
        f"outcome. Without it the effect may be off by about {_amount(cohort, bias)}. "
    )
    column = cohort.frame[name]
    fixes = [Fix(label="It was recorded after treatment", setting="ignore", value=name)]
    if kind_of(column) == "number" or not screening.is_mostly_unique(column):
        text += "If it was known before treatment, keep it (--keep), or name it as the centre (--site)."
        fixes.insert(0, Fix(label="Use as a covariate", setting="keep", value=name))
    else:
        text += "If it was known before treatment, put what it says in a column of numbers or categories."
    return Note(f"{text} If not, say so (--ignore).", "alarm", name, "lost confounder", tuple(fixes))


def _amount(cohort: Cohort, bias: float) -> str:
    return f"{100 * abs(bias):.0f} in 100" if cohort.binary else f"{abs(bias):.2g} {cohort.outcome_unit}".strip()


def _groups(name: str, column: pd.Series, reason: str) -> Ints | None:
    """Rows that the column says are alike. None if it can be no confounder."""
    if reason not in (screening.IDENTIFIER, screening.DATE, screening.FREE_TEXT):
        return None
    if reason == screening.DATE and _AFTERWARDS.search(" ".join(words_of(name))):
        return None
    is_unique = screening.is_mostly_unique(column)
    if reason == screening.IDENTIFIER and is_unique and _is_handed_out(name, column):
        return None  # its order only tells how the file was sorted
    if reason != screening.DATE and not is_unique:
        return pd.factorize(column, use_na_sentinel=False)[0]
    if kind_of(column) == "number":
        return _bins(column)
    texts = column.astype("str")
    if reason == screening.DATE:
        years = texts.str.extract(r"((?:19|20|21)\d\d)", expand=False)
        return pd.factorize(years, use_na_sentinel=False)[0] if years.nunique() > 2 else _bins(column.cat.codes)
    numbers = texts.str.extract(_NUMBER, expand=False).astype(float)
    if numbers.count() > 0.8 * column.count():
        return _bins(numbers)
    return pd.factorize(texts.str.extract(r"(\w+)", expand=False).str.lower(), use_na_sentinel=False)[0]


def _is_handed_out(name: str, column: pd.Series) -> bool:
    known = column.dropna()
    in_order = pd.Series(pd.factorize(known, sort=True)[0]).diff().gt(0).mean() > 0.9
    return screening.is_named_as_id(name) or bool(in_order)


def _bins(column: pd.Series) -> Ints:
    return np.ceil(column.rank(pct=True).fillna(0).to_numpy() * _BINS).astype(int)


def _within(values: Floats, groups: Ints) -> Floats:
    sizes = np.maximum(np.bincount(groups), 1)
    return values - np.column_stack([np.bincount(groups, each) / sizes for each in values.T])[groups]


def _confounding(groups: Ints, both: Floats, strata: Ints, sure: float) -> _Confounding | None:
    """By groups within strata that are adjusted for, if it is `sure` and exceeds the effect's standard error.

    One row's treatment is set against the outcomes of the other rows in its group, so that small groups, and the
    effect itself, add nothing by chance.
    """
    treatment, outcome = _within(both, strata).T
    if not treatment.var():
        return None
    others, in_stratum = (np.bincount(each)[each] - 1 for each in (groups, strata))
    tells = (others > 0) & (others != in_stratum)  # a group that is its own stratum has been adjusted for
    others, in_stratum = np.maximum(others, 1), np.maximum(in_stratum, 1)

    def shared(one: Floats, other: Floats) -> tuple[float, float]:
        """The covariance between groups, and its standard error if the groups mean nothing."""
        # The last term undoes the centring, which sets each row against the rest of its stratum.
        products = one * ((np.bincount(groups, other)[groups] - other) / others + other / in_stratum)
        spread = one**2 * (np.bincount(groups, other**2)[groups] - other**2) / others**2
        return float(products @ tells / len(one)), float(np.sqrt(2 * abs(spread @ tells)) / len(one))

    # What the arms' own difference explains is no sign of confounding.
    effect = float(treatment @ outcome / (treatment @ treatment))
    outcome = outcome - effect * treatment
    covariance, error = shared(treatment, outcome)
    (of_treatment, error_t), (of_outcome, error_y) = shared(treatment, treatment), shared(outcome, outcome)
    bias = float(covariance / max(treatment.var() - of_treatment, 0.1 * treatment.var()))
    is_clear = of_treatment > sure * error_t and (of_outcome > sure * error_y or abs(covariance) > sure * error)
    noise = float(outcome.std() / np.sqrt(treatment @ treatment))
    return _Confounding(bias, effect, noise) if is_clear and abs(bias) > noise else None
