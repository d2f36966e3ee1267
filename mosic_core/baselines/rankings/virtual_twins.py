"""Virtual Twins (Foster, Taylor and Ruberg, 2011)."""

from mosic_core.baselines.forests import DEPTHS, twin_effects
from mosic_core.baselines.interface import Baseline, Candidates, Learning, Select, rank_by


def fit(learning: Learning, candidates: Candidates, depth: int = 7) -> Select:
    from sklearn.tree import DecisionTreeRegressor

    leaf = max(len(learning) // 100, 10)
    tree = DecisionTreeRegressor(max_depth=depth, min_samples_leaf=leaf, random_state=learning.seed)
    return rank_by(tree.fit(learning.design, twin_effects(learning)).predict, learning, candidates)


BASELINE = Baseline(
    title="Virtual Twins",
    description="Predicts each patient's outcome under both treatments, and sums up the difference in one tree.",
    differences="One forest per arm on centred outcomes, in place of one forest with treatment interactions.",
    fit=fit,
    grid={"depth": DEPTHS},
)
