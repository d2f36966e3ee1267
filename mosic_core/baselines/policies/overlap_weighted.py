"""MOSIC with overlap weights in place of the overlap constraint."""

from dataclasses import replace

import numpy as np

from mosic_core.baselines.interface import Baseline, Candidates, Learning, Select
from mosic_core.common.arrays import Mask


def fit(learning: Learning, candidates: Candidates) -> Select:
    from mosic_core.search.solve import find_rule

    training, weights = learning.training, learning.propensity * (1 - learning.propensity)
    # Uncentred, a treatment that helps everyone would make the weights themselves the thing to maximise.
    centre = np.average(training.raw, weights=weights)
    copies = None if training.copies is None else weights * (training.copies - centre)
    weighted = replace(training, raw=weights * (training.raw - centre), copies=copies)

    def select(size: float) -> Mask | None:
        found = find_rule(weighted, learning.search.but(min_size=size, alpha=0, tune=False))
        return None if found is None else found.rule.membership(candidates.frame).in_subgroup

    return select


BASELINE = Baseline(
    title="MOSIC, overlap-weighted",
    description="MOSIC, weighing down patients whose treatment was all but certain instead of leaving them out.",
    differences=(
        "The paper gives no formula. Ours multiplies each centred score by e(1 − e), sets α to 0, and keeps the other "
        "settings and limits of the run that it is compared with."
    ),
    fit=fit,
)
