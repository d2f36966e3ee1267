"""The R-learner (Nie and Wager, 2021), from causalml."""

from mosic_core.baselines.forests import DEPTHS, random_forest
from mosic_core.baselines.interface import Baseline, Candidates, Learning, Select, rank_by


def fit(learning: Learning, candidates: Candidates, depth: int = 7) -> Select:
    from causalml.inference.meta import BaseRLearner

    model = BaseRLearner(
        outcome_learner=random_forest(learning.seed),
        effect_learner=random_forest(learning.seed, depth, min_leaf=10),
        n_fold=3,
        random_state=learning.seed,
        cv_n_jobs=1,
    )
    arm = learning.treated.astype(int)
    model.fit(learning.design, treatment=arm, y=learning.outcome, p=learning.propensity, verbose=False)
    return rank_by(model.predict, learning, candidates)


BASELINE = Baseline(
    title="R-learner",
    description="Ranks patients by a random forest fitted to what prognosis and treatment choice leave unexplained.",
    differences="Given MOSIC's propensities, with three folds. The depth applies to the effect forest only.",
    fit=fit,
    grid={"depth": DEPTHS},
    package="causalml",
)
