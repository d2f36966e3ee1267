"""how often the 95% interval covers the subgroup's true effect (200 simulated cohorts of 3,000 each)"""

from mosic_core.examples.sepsis import sepsis_simulation
from mosic_core.examples.simulations import paper_simulation
from mosic_core.reading.reader import read_table
from mosic_core.settings import ScoreSettings, SearchSettings
from mosic_core.study import Study
from tests.benchmarks.common import repeat, show
from tests.support import censored_simulation

OUTCOMES = {"continuous": paper_simulation, "binary": sepsis_simulation, "40% censored": censored_simulation}


def one_cohort(seed):
    for name, simulate in OUTCOMES.items():
        run = Study(simulate(3000, seed=seed).cohort(), ScoreSettings(seed=seed)).run(SearchSettings())
        population = simulate(30_000, seed=10_000 + seed)
        members = run.rule.membership(read_table(population.frame).frame).in_subgroup
        for group, effects in (("subgroup", population.effect[members]), ("everyone", population.effect)):
            truth, found = effects.mean(), getattr(run.holdout.effects, group)
            yield {
                "outcome": name,
                "group": group,
                "covers": found.low <= truth <= found.high,
                "error": found.estimate - truth,
            }


def main():
    runs = repeat(one_cohort, range(200)).groupby(["outcome", "group"])
    show(runs.agg(coverage=("covers", "mean"), bias=("error", "mean"), **{"its SE": ("error", "sem")}))
