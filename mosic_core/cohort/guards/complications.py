"""Notice that a `share` or `mean` limit is about something that the treatment affects.

Outside a trial the data cannot tell a complication from a reason for treating. So a column is taken for one only when
its name says so too, or when it is almost confined to the treated.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mosic_core.cohort.design import describe_columns, design_of, values_of
from mosic_core.cohort.model import Cohort
from mosic_core.common.arrays import Floats
from mosic_core.limits.limit import Limit, measure
from mosic_core.limits.parser import quote_column
from mosic_core.reading.names import words_of

_COMPLICATION = re.compile(r"bleed.*|bled|ha?emorrhag.*|complic.*|adverse|s?aes?|toxic.*|side|post|postop.*|after|new")
_BEFOREHAND = re.compile(r"pre|prior|prev.*|past|history|hx|baseline|risk|score|recent|admission")
_MOST_ROWS = 20_000
_SURE, _NAMED_AND_LIKELY = 4.0, 2.5  # z-scores
_DOUBLED, _CONFINED = 2.0, 4.0  # times as common among the treated
_SHIFTED = 0.5  # standard deviations, for a mean


@dataclass(frozen=True)
class Suspicion:
    column: str
    seen: str
    is_clear: bool  # so that it is no covariate
    may_confound: bool  # it might be a reason for treating after all, and it predicts the outcome


def suspicion_of(limit: Limit, cohort: Cohort, later: Sequence[str] = ()) -> Suspicion | None:
    """`later` are columns already known to follow treatment. A column that the user keeps is not suspected."""
    roles, name = cohort.roles, limit.columns[0]
    if limit.statistic not in ("share", "mean") or limit.is_band or len(limit.columns) > 1:
        return None
    if name in (roles.treatment, *roles.keep):
        return None
    measured = measure(limit, cohort.frame)
    rows = np.flatnonzero(~measured.missing)
    rows = rows[:: len(rows) // _MOST_ROWS + 1]
    values, treated = measured.values[rows], cohort.treated[rows]
    if treated.all() or not treated.any() or np.ptp(values) == 0:
        return None
    columns = describe_columns(cohort.frame.iloc[rows], [x for x in cohort.covariates if x not in (name, *later)])
    design = design_of(values_of(cohort.frame.iloc[rows], columns), columns, np.float64)
    left = _residuals(design, np.column_stack([values, treated, cohort.outcome[rows]]))
    change, z = _slope(left[:, 0], left[:, 1])
    words = words_of(f"{name} {cohort.glossary.label(name)}")
    is_named = name == roles.outcome or (
        any(map(_COMPLICATION.fullmatch, words)) and not any(map(_BEFOREHAND.fullmatch, words))
    )
    with_it, without = values[treated].mean(), values[~treated].mean()
    if is_share := bool(np.isin(values, (0, 1)).all()):
        is_large, is_confined = (without + change >= times * without for times in (_DOUBLED, _CONFINED))
    else:
        is_large, is_confined = abs(change) >= _SHIFTED * values.std(), False
    if not (abs(z) > _NAMED_AND_LIKELY if is_named else abs(z) > _SURE and is_large):
        return None
    form = "{:.1%}" if is_share else "{:.3g}"
    by_data_alone = is_confined and not is_named and name in cohort.covariates and roles.covariates is None
    predicts = by_data_alone and abs(_slope(*_residuals(left[:, [1]], left[:, [2, 0]]).T)[1]) > 2
    seen = f"{form.format(with_it)} among the treated, {form.format(without)} among the others"
    return Suspicion(name, seen, is_clear=is_named or by_data_alone, may_confound=bool(predicts))


def offers_for(limit: Limit, cohort: Cohort) -> tuple[str, str]:
    """The `risk` and the `excess` limit that say what this one probably means."""
    name = limit.columns[0]
    if limit.statistic == "share":
        rest = limit.text[limit.text.index("(") :]
    elif cohort.frame[name].dropna().isin((0, 1)).all():
        rest = f"({quote_column(name)} == 1){limit.text[limit.text.rindex(')') + 1 :]}"
    else:
        way, level = (">", 0.9) if limit.high is not None else ("<", 0.1)
        rest = f"({quote_column(name)} {way} {cohort.frame[name].quantile(level):.3g}) <= 10%"
    return f"risk{rest}", f"excess{rest}"


def _residuals(design: Floats, targets: Floats) -> Floats:
    design, targets = design - design.mean(axis=0), targets - targets.mean(axis=0)
    return targets - design @ np.linalg.solve(design.T @ design + np.eye(design.shape[1]), design.T @ targets)


def _slope(response: Floats, cause: Floats) -> tuple[float, float]:
    """With its z-score, which allows for unequal spread."""
    products = response * cause
    return products.sum() / max(cause @ cause, 1e-12), products.sum() / max(np.linalg.norm(products), 1e-12)
