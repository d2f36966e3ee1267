"""T, the unit of the wall times: causalml's 100-tree causal forest on RHC's training rows, on all cores."""

import time


def timed(function, *arguments, **keywords):
    started = time.perf_counter()
    result = function(*arguments, **keywords)
    return time.perf_counter() - started, result


def forest_seconds(study, seed):
    from causalml.inference.tree import CausalRandomForestRegressor

    cohort, train = study.cohort, study.scores.train
    data = {"X": study.scores.design[train], "treatment": 1 * cohort.treated[train], "y": cohort.outcome[train]}
    return timed(CausalRandomForestRegressor(n_estimators=100, n_jobs=-1, random_state=seed).fit, **data)[0]
