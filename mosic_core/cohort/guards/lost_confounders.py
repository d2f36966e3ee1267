"""Warn where the adjustment misses something: a column that was left out, or the detail of codes that were pooled.

It is only reported, since outcomes must not choose the covariates.
"""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from mosic_core.cohort.design import pooled
from mosic_core.cohort.guards import screening
from mosic_core.cohort.model import Cohort
from mosic_core.common.arrays import Floats, Ints
from mosic_core.common.phrases import quoted
from mosic_core.reading.capacity import MAX_CATEGORIES
from mosic_core.reading.names import words_of
from mosic_core.reading.table import Note, kind_of
from mosic_core.settings import Fix

_SAMPLE = 50_000
_BINS = 10
_CLEAR = 3.5  # standard errors
_AFTERWARDS = re.compile(r"death|dead|died|dth|dod|disch|dsch|last|lst|end|stop|out|event|follow|\bfu|cens|exit")
_NUMBER = r"(\d+(?:\.\d+)?)"


def lost_confounder_notes(cohort: Cohort) -> Iterator[Note]:
    rows = np.sort(np.random.default_rng(0).permutation(len(cohort))[:_SAMPLE])
    both = np.column_stack([cohort.treated[rows], cohort.outcome[rows]]).astype(float)
    adjusted = np.zeros(len(rows), dtype=int) if cohort.site is None else cohort.site[rows]
    for name, reason in cohort.left_out.items():
        groups = _groups(name, cohort.frame[name].iloc[rows], reason)
        if groups is not None and (bias := _bias(groups, _within(both, adjusted))):
            yield _lost(cohort, name, reason, bias)
    for name in cohort.covariates:
        column = cohort.frame[name]
        if kind_of(column) == "category" and len(column.cat.categories) > MAX_CATEGORIES:
            codes, pools = (each.cat.codes.to_numpy()[rows] + 1 for each in (column, pooled(column)))
            if bias := _bias(codes, _within(both, pools)):
                text = (
                    f"The rare codes that are pooled in column {quoted(name)} still differ in both treatment and "
                    f"outcome, which may shift the effect by about {_amount(cohort, bias)}. If you can, group them by "
                    "clinical meaning or severity in a column of their own."
                )
                yield Note(text, "warning", name, "pooled codes")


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


def _bias(groups: Ints, centred: Floats) -> float | None:
    """The confounding by the groups, if it is clear and exceeds the effect's standard error.

    One row's treatment is set against the outcomes of the other rows in its group, so that small groups, and the
    effect itself, add nothing by chance.
    """
    treatment, outcome = centred.T
    others = np.maximum(np.bincount(groups) - 1, 1)[groups]

    def shared(one: Floats, other: Floats) -> tuple[float, float]:
        """The covariance between groups, and its standard error if the groups mean nothing."""
        products = one * (np.bincount(groups, other)[groups] - other) / others
        spread = np.sum(one**2 * (np.bincount(groups, other**2)[groups] - other**2) / others**2)
        return float(products.mean()), float(np.sqrt(2 * spread) / len(one))

    if not treatment.var():
        return None
    # What the arms' own difference explains is no sign of confounding.
    outcome = outcome - treatment * (treatment @ outcome) / (treatment @ treatment)
    covariance, error = shared(treatment, outcome)
    (of_treatment, error_t), (of_outcome, error_y) = shared(treatment, treatment), shared(outcome, outcome)
    bias = covariance / max(treatment.var() - of_treatment, 0.1 * treatment.var())
    is_clear = of_treatment > _CLEAR * error_t and (of_outcome > _CLEAR * error_y or abs(covariance) > _CLEAR * error)
    return bias if is_clear and abs(bias) > outcome.std() / np.sqrt(treatment @ treatment) else None
