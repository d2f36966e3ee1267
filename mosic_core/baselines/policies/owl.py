"""Outcome-weighted learning, in its augmented form: choosing a treatment as weighted classification."""

import numpy as np

from mosic_core.baselines.interface import Baseline, Candidates, Learning, Select, rank_by


def fit(learning: Learning, candidates: Candidates, cost: float = 0.01) -> Select:
    from sklearn.svm import LinearSVC

    # Where treatment helps everyone, the uncentred problem is solved by treating all, which ranks nobody.
    advantage = learning.training.raw - learning.training.raw.mean()
    weights = np.abs(advantage) / np.abs(advantage).mean()
    machine = LinearSVC(C=cost, dual=False).fit(learning.design, advantage > 0, sample_weight=weights)
    return rank_by(machine.decision_function, learning, candidates)


BASELINE = Baseline(
    title="Outcome-weighted learning",
    description="A weighted sum of the covariates, fitted to tell who did better than expected under treatment.",
    differences=(
        "A linear support vector machine with squared hinge loss, in place of R's DTRlearn2. Its weights are MOSIC's "
        "centred scores, far less noisy than weighted outcomes. The paper gives no grid, so ours is over the cost."
    ),
    fit=fit,
    grid={"cost": (0.001, 0.01, 0.1, 1.0)},
)
