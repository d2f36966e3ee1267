"""One repeat: a new cohort or split for each scenario, then every method at every size."""

import time
from collections.abc import Iterator
from functools import cache
from itertools import groupby

from joblib import parallel_config

from mosic_core.baselines.judging import reason_for
from mosic_core.common.threads import one_core
from mosic_core.experiments.measures import measures_of
from mosic_core.experiments.methods import METHODS
from mosic_core.experiments.plan import Plan
from mosic_core.experiments.results.store import Row
from mosic_core.experiments.scenario import Scenario, Simulated
from mosic_core.experiments.trial import Trial
from mosic_core.settings import ScoreSettings, SearchSettings


def run_repeat(plan: Plan, repeat: int) -> list[Row]:
    import torch  # noqa: F401  (it can be held to one thread only once it is loaded)

    seed, rows = plan.seed + repeat, []
    # The repeats fill the cores, so the libraries' own use of joblib must not.
    with one_core(), parallel_config(backend="sequential"):
        if "seconds" in plan.experiment.measures:
            _warm_up(plan.methods)
        for (source, scores), scenarios in groupby(plan.scenarios, lambda each: (each.source, each.scores)):
            trial = Trial(source(seed), scores.but(seed=seed))
            for scenario in scenarios:
                for name in plan.methods:
                    labels = {"scenario": scenario.label, "cohort": trial.cohort.name, "method": name, "repeat": repeat}
                    rows += [labels | row for row in _method_rows(trial, scenario, name, plan.sizes)]
    return rows


@cache
def _warm_up(methods: tuple[str, ...]) -> None:
    """Run each method once on a toy, so that imports and compilation are not counted in its time."""
    toy = Scenario("", Simulated(300), ScoreSettings(outcome_model="linear"), SearchSettings())
    trial = Trial(toy.source(0), toy.scores)
    for name in methods:
        list(_method_rows(trial, toy, name, (0.5,)))


def _method_rows(trial: Trial, scenario: Scenario, name: str, sizes: tuple[float, ...]) -> Iterator[Row]:
    """A row for every size. One without a subgroup has no measures, and says why under `problem`."""
    method, remaining = METHODS[name], list(sizes)
    try:
        study = trial.study(method.scores)
        # Without the truth, effects are comparable only if one set of scores estimates them all.
        yardstick = trial.study() if trial.truth is None else study
        started = time.process_time()
        select = method.prepare(trial, study, scenario.search, sizes)
        fitting = time.process_time() - started
        for size in sizes:
            started = time.process_time()
            members = select(size)
            row: Row = {"min_size": size, "seconds": fitting + time.process_time() - started}
            row["score_seconds"] = trial.score_seconds[study.scores.settings]
            if members is None:
                row["problem"] = "No rule was found that keeps the limits."
            else:
                row |= measures_of(yardstick, scenario, size, members, trial.truth)
            remaining.remove(size)
            yield row
    except Exception as error:
        yield from ({"min_size": size, "problem": reason_for(error)} for size in remaining)
