"""Take the shrinkage out of an outcome model, in every direction along which treatment was given.

A doubly robust estimate is biased by the product of its two models' errors. Models that predict well are both shrunk
towards the mean, so their errors agree, and with many or sharp confounders the product is as large as a real effect.
One unpenalised step on the covariates, the sites and the propensity's own thresholds leaves the outcome model with
noise there instead of bias. The noise widens the interval a little, and the interval shows it.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from mosic_core.common.arrays import Floats, Ints
from mosic_core.effects.inputs import Inputs
from mosic_core.effects.learners.boosting import Boosted
from mosic_core.effects.learners.task import Task
from mosic_core.effects.learners.trees import NO_CUT, Trees

Step = tuple[tuple[int, int], ...]  # 1 where each of these columns is above its cut

_ROWS_PER_TERM = 5
_ROWS_PER_STEP = 25
_MOST_STEPS = 100
_LEAST_GAIN = 8.0  # χ²
_BLOCK = 50_000


def unshrink(inputs: Inputs, task: Task, copies: Floats, propensity: Boosted | None, covariates: bool = True) -> Floats:
    """`copies` are outcome predictions, [copy, arm, row]. Without `covariates`, only the treatment and sites count."""
    corrected = np.empty_like(copies)
    for copy, rows in enumerate(task.folds.fit_rows):
        columns = _confounders(inputs, rows) if covariates else np.zeros(0, dtype=int)
        steps = _steps(propensity.copies[copy], min(len(rows) // _ROWS_PER_STEP, _MOST_STEPS)) if propensity else []
        corrected[copy] = _corrected(inputs, task, copies[copy], rows, columns, steps)
    return corrected


def _corrected(inputs: Inputs, task: Task, arms: Floats, rows: Ints, columns: Ints, steps: Sequence[Step]) -> Floats:
    def terms(some: Ints) -> Floats:
        codes = inputs.codes[some]
        flags = [np.all([codes[:, column] > cut for column, cut in step], axis=0) for step in steps]
        return np.column_stack([inputs.design[some][:, columns].astype(float), *flags])

    site = np.zeros(len(inputs), dtype=int) if inputs.site is None else inputs.site
    fitted = arms[inputs.treated[rows].astype(int), rows]
    precision, pull = task.weights[rows] * task.slope(fitted), task.weights[rows] * (task.target[rows] - fitted)
    one_row = precision.mean()

    def by_site(amounts: Floats) -> Floats:
        return np.asarray(np.bincount(site[rows], amounts, site.max() + 1), dtype=float)

    # Centring within sites gives each site an intercept of its own, without a column for it.
    features = np.column_stack([inputs.treated[rows], terms(rows)])
    sizes = by_site(precision) + 0.1 * one_row
    centres = np.column_stack([by_site(precision * column) for column in features.T]) / sizes[:, None]
    centred = features - centres[site[rows]]
    scaled = centred * np.sqrt(precision)[:, None]
    slopes = np.linalg.solve(scaled.T @ scaled + 2 * one_row * np.eye(len(scaled.T)), pull @ centred)
    intercepts = by_site(pull) / sizes - centres @ slopes
    blocks = np.array_split(np.arange(len(inputs)), len(inputs) // _BLOCK + 1)
    shift = intercepts[site] + np.concatenate([terms(block) @ slopes[1:] for block in blocks])
    return arms + task.slope(arms) * np.array([shift, shift + slopes[0]])


def _confounders(inputs: Inputs, rows: Ints) -> Ints:
    """Every column of the design; or, if the rows cannot bear them all, those most related to the treatment."""
    most = len(rows) // _ROWS_PER_TERM
    if inputs.design.shape[1] <= most:
        return np.arange(inputs.design.shape[1])
    features, treated = inputs.features(rows), inputs.treated[rows]
    related = np.abs((treated - treated.mean()) @ features) / np.maximum(features.std(axis=0), 1e-9)
    return np.sort(np.argsort(-related.round(6), kind="stable")[:most])


def _steps(trees: Trees, most: int) -> list[Step]:
    """The thresholds that did most to predict the treatment, alone and in pairs."""
    gains: dict[Step, float] = defaultdict(float)
    pairs: dict[tuple[int, ...], tuple[float, Step]] = {}
    for columns, cuts, tree_gains in zip(trees.column.tolist(), trees.cut.tolist(), trees.gain.tolist(), strict=True):
        for node, (column, cut, gain) in enumerate(zip(columns, cuts, tree_gains, strict=True)):
            if cut == NO_CUT:
                continue
            gains[((column, cut),)] += gain
            above = (node - 1) // 2
            if node and cuts[above] != NO_CUT and columns[above] != column:
                pair = tuple(sorted([(column, cut), (columns[above], cuts[above])]))
                key = (pair[0][0], pair[1][0])
                pairs[key] = max(pairs.get(key, (0.0, pair)), (gain, pair))
    gains |= {pair: gain for gain, pair in pairs.values()}
    ranked = sorted(gains, key=lambda step: -round(gains[step], 6))
    return [step for step in ranked[:most] if gains[step] >= _LEAST_GAIN]
