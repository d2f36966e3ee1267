"""at confidence 0.9, how often a safety limit holds in 100,000 new simulated patients (100 runs)"""

from mosic_core.examples.sepsis import GCS_LIMIT, sepsis_simulation
from mosic_core.examples.simulations import SAFETY, paper_simulation
from mosic_core.reading.reader import read_table
from mosic_core.settings import ScoreSettings, SearchSettings
from mosic_core.study import Study
from tests.benchmarks.common import repeat, show

CASES = (
    (paper_simulation, SAFETY, lambda members: members.risk.mean()),
    (sepsis_simulation, GCS_LIMIT, lambda members: (members.gcs < 6).mean()),
)


def one_run(seed):
    for simulate, limit, statistic in CASES:
        study = Study(simulate(3000, seed=seed).cohort(), ScoreSettings(seed=seed))
        population = read_table(simulate(100_000, seed=10_000 + seed).frame).frame
        for model in ("tree", "mlp"):
            rule = study.find(SearchSettings(min_size=0.5, alpha=0.02, limits=(limit,), model=model)).rule
            value = statistic(population[rule.membership(population).in_subgroup])
            yield {"limit": limit, "model": model, "holds": value <= 0.05, "mean value": value}


def main():
    show(repeat(one_run, range(100)).groupby(["limit", "model"]).mean())
