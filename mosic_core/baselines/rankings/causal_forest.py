"""A forest of honest causal trees, from causalml."""

from mosic_core.baselines.forests import DEPTHS
from mosic_core.baselines.interface import Baseline, Candidates, Learning, Select, rank_by
from mosic_core.baselines.rankings.causal_tree import fit_weighted, leaf_options


def fit(learning: Learning, candidates: Candidates, depth: int = 7, trees: int = 50) -> Select:
    from causalml.inference.tree import CausalRandomForestRegressor

    forest = CausalRandomForestRegressor(
        n_estimators=trees,
        max_depth=depth,
        max_features=0.5,
        groups_cnt=False,
        random_state=learning.seed,
        **leaf_options(learning),
    )
    return rank_by(fit_weighted(forest, learning).predict, learning, candidates)


BASELINE = Baseline(
    title="Causal forest",
    description="Ranks patients by the average of many causal trees. There is no rule to read.",
    differences="Set up as the causal tree, with half of the columns tried at each split.",
    fit=fit,
    grid={"depth": DEPTHS, "trees": (5, 10, 20, 50, 100)},
    package="causalml",
)
