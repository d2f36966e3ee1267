"""Treat the sickest first."""

from mosic_core.baselines.interface import Baseline, Candidates, Learning, Select, rank_by
from mosic_core.common.arrays import Floats


def fit(learning: Learning, candidates: Candidates) -> Select:
    from mosic_core.effects.regressors import fit_boosting, fit_ridge, predict

    design, outcome = learning.design[~learning.treated], learning.outcome[~learning.treated]
    ridge, boosting = fit_ridge(design, outcome), fit_boosting(design, outcome, learning.seed, depth=3)

    def risk(rows: Floats) -> Floats:
        return -(predict(ridge, rows) + predict(boosting, rows)) / 2

    return rank_by(risk, learning, candidates)


BASELINE = Baseline(
    title="Highest risk first",
    description="Picks the patients expected to do worst without treatment, as is common in practice.",
    differences="Not in the paper. The risk is the mean of ridge regression and boosting, fitted to the untreated.",
    fit=fit,
)
