"""at confidence 0.9, how often the size and a limit hold in 100,000 new simulated patients (100 runs)"""

from functools import cache

from mosic_core.cohort.guards.usable_limits import under_limits
from mosic_core.examples.sepsis import GCS_LIMIT, sepsis_simulation
from mosic_core.examples.simulations import SAFETY, budget, paper_simulation
from mosic_core.reading.reader import read_table
from mosic_core.search.solve import find_rule
from mosic_core.settings import ScoreSettings, SearchSettings
from mosic_core.study import Study
from tests.benchmarks.common import repeat, show
from tests.hospital_cohorts import complication

NEW = 100_000
COHORTS = {  # each gives a simulation, and everyone's risk of bleeding if treated
    "sepsis": lambda seed, rows=3000: (sepsis_simulation(rows, seed=seed), 0),
    "confounded": lambda seed, rows=5000: (paper_simulation(rows, seed=seed), 0),
    "complication": complication,
}
SCORES = {"confounded": ScoreSettings(holdout=0.5, outcome_model="boosting")}
TIGHT = (SAFETY, budget(5000))
# The size, the limits, and the last limit's true value in the new members `m` as a share of its bound.
CASES = {
    "sepsis": {"share, of a scale": (0.5, (GCS_LIMIT,), lambda m: (m.gcs < 6).mean() / 0.05)},
    "confounded": {
        "share, of a tail": (0.5, ("share(x1 > 0.1) <= 15%",), lambda m: (m.x1 > 0.1).mean() / 0.15),
        "mean": (0.5, (SAFETY,), lambda m: m.risk.mean() / 0.05),
        "sum": (0.3, ("sum(cost) <= 1790",), lambda m: m.cost.sum() * 5000 / NEW / 1790),
        "tight budget": (0.5, TIGHT, lambda m: m.cost.sum() * 5000 / NEW / 2500),
    },
    "complication": {
        "risk": (0.4, ("risk(bleed == 1) <= 10%",), lambda m: m.bleeds.mean() / 0.1),
        "excess": (0.4, ("excess(bleed == 1) <= 9%",), lambda m: (m.bleeds.mean() - 0.01) / 0.09),
    },
}
MODELS = {"tree": {}, "MLP": {"model": "mlp"}}


@cache
def population(name):
    simulation, bleeds = COHORTS[name](10_000, NEW)
    return read_table(simulation.frame).frame.assign(bleeds=bleeds, effect=simulation.effect)


def one_run(case):
    name, seed = case
    cohort = under_limits(COHORTS[name](seed)[0].cohort(), (text for case in CASES[name].values() for text in case[1]))
    training = Study(cohort, SCORES.get(name, ScoreSettings()).but(seed=seed)).training
    for limit, (size, limits, value_of) in CASES[name].items():
        for model, backbone in MODELS.items():
            found = find_rule(training, SearchSettings(min_size=size, alpha=0.02, limits=limits, **backbone))
            members = population(name)[found.rule.membership(population(name)).in_subgroup]
            yield {
                "limit": limit,
                "model": model,
                "limit holds": value_of(members) <= 1,
                "value / bound": value_of(members),
                "size holds": len(members) >= size * NEW,
                "size / c": len(members) / (size * NEW),
                "true effect": members.effect.mean(),
                "margin cut": any("No rule was found" in warning for warning in found.warnings),
            }


def main():
    runs = repeat(one_run, [(name, seed) for name in COHORTS for seed in range(100)])
    show(runs.groupby(["limit", "model"], sort=False).mean())
