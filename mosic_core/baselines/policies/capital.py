"""CAPITAL (Cai et al., 2022): the largest subgroup whose mean effect passes a threshold δ, as a policy tree."""

from functools import cache

import numpy as np

from mosic_core.baselines.forests import twin_effects
from mosic_core.baselines.interface import Baseline, Candidates, Learning, Select
from mosic_core.baselines.policies.policy_tree import Questions, Split, chosen_by, grow
from mosic_core.common.arrays import Mask
from mosic_core.limits.linear import members_needed

_HALVINGS = 6
_MOST_CUTS = 15  # per column; fewer in a wide table, since the search is quadratic in their number


def fit(learning: Learning, candidates: Candidates, depth: int = 3) -> Select:
    effect = twin_effects(learning)
    order = np.argsort(-effect)
    running_mean = np.cumsum(effect[order]) / np.arange(1, len(order) + 1)
    mean_down_to = running_mean[np.argsort(order)]  # of this patient and all who gain more
    cuts = int(np.clip(600 // learning.design.shape[1], 3, _MOST_CUTS))
    questions = Questions.at_quantiles(learning.design, cuts)
    answers, asked = questions.answers(learning.design), questions.answers(candidates.design)

    @cache
    def tree_at(share: float) -> Split | bool:
        """With δ at the mean effect of the best `share` of patients."""
        return grow(answers, mean_down_to - running_mean[int(share * len(order))], depth)

    def select(size: float) -> Mask:
        low, high = 0.0, 1.0
        best: Split | bool = True
        for _ in range(_HALVINGS):
            share = (low + high) / 2
            members = chosen_by(tree_at(share), answers)
            if members.sum() < members_needed(size, len(members)):
                low = share
                continue
            high = share
            if effect[members].mean() > effect[chosen_by(best, answers)].mean():
                best = tree_at(share)
        return chosen_by(best, asked)

    return select


BASELINE = Baseline(
    title="CAPITAL",
    description="A shallow tree that takes as many patients as it can while their mean effect stays above a threshold.",
    differences=(
        "Our own policy tree in place of R's policytree: up to 15 cuts per column, exhaustive at depth 2, and with two "
        "levels of look-ahead at depth 3. The threshold is bisected until the size is reached."
    ),
    fit=fit,
    grid={"depth": (2, 3)},
)
