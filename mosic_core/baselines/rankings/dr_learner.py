"""The DR-learner (Kennedy, 2020), from causalml."""

from mosic_core.baselines.forests import DEPTHS, random_forest
from mosic_core.baselines.interface import Baseline, Candidates, Learning, Select, rank_by


def fit(learning: Learning, candidates: Candidates, depth: int = 7) -> Select:
    from causalml.inference.meta import BaseDRRegressor

    model = BaseDRRegressor(
        learner=random_forest(learning.seed), treatment_effect_learner=random_forest(learning.seed, depth, min_leaf=10)
    )
    arm = learning.treated.astype(int)
    model.fit(learning.design, treatment=arm, y=learning.outcome, p=learning.propensity, seed=learning.seed)
    return rank_by(model.predict, learning, candidates)


BASELINE = Baseline(
    title="DR-learner",
    description="Ranks patients by a random forest fitted to doubly robust estimates of their effects.",
    differences="Given MOSIC's propensities. The depth applies to the effect forest; outcome forests grow in full.",
    fit=fit,
    grid={"depth": DEPTHS},
    package="causalml",
)
