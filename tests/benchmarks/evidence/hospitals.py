"""claims of benefit, withheld verdicts, bias and coverage, on simulated cohorts of the kinds that hospitals have"""

import numpy as np

from tests import hospital_cohorts as kinds
from tests.benchmarks.common import repeat, show

COHORTS = {  # a rate near 5% takes many cohorts to pin down
    "contraindication": 1500,
    **dict.fromkeys(("hospitals", "cluster_trial", "few_events"), 500),
    **dict.fromkeys(("out_of_range", "many_confounders", "well_behaved"), 200),
    **dict.fromkeys(("real_benefit", "competing_death"), 100),
}


def one_cohort(case):
    kind, seed = case
    simulation = getattr(kinds, kind)(seed)
    _, findings = kinds.analysed(simulation, seed, randomised=kind == "competing_death")
    headline, effect, truth = findings.conclusion.headline, findings.whole_cohort.effect, simulation.effect.mean()
    yield {
        "cohort": kind,
        "claims benefit": kinds.claims_benefit(findings),
        **{name: headline == name for name in ("subgroup", "overall", "harm", "withheld")},
        "varies": findings.whole_cohort.variation.varies,
        "covers": effect.low <= truth <= effect.high,
        "bias, points": np.nan if headline == "withheld" else 100 * (effect.estimate - truth),
    }


def main():
    cases = [(kind, seed) for kind, count in COHORTS.items() for seed in range(count)]
    show(repeat(one_cohort, cases).groupby("cohort", sort=False).mean().assign(cohorts=COHORTS))
