"""Ranking by Dragonnet's predicted effect."""

import numpy as np

from mosic_core.baselines.interface import Baseline, Candidates, Learning, Select, top_share


def fit(learning: Learning, candidates: Candidates, width: int = 50) -> Select:
    from mosic_core.effects.outcomes.dragonnet import dragonnet_outcomes

    rows = len(learning)
    design = np.vstack([learning.design, candidates.design])
    untreated, treated = dragonnet_outcomes(
        design, learning.treated, learning.outcome, [np.arange(rows)], learning.seed, width=width
    )[0]
    return top_share(*np.split(treated - untreated, [rows]))


BASELINE = Baseline(
    title="Dragonnet",
    description="Ranks patients by a neural network's prediction of their outcome with and without treatment.",
    differences="Our torch network, the one in MOSIC's scores, as causalml's needs TensorFlow or JAX.",
    fit=fit,
    grid={"width": (50, 100, 200)},
)
