"""claims of benefit, withheld verdicts, bias and coverage, on 200 simulated cohorts of each kind that hospitals have"""

from itertools import product

import numpy as np

from tests import hospital_cohorts as kinds
from tests.benchmarks.common import repeat, show

NO_EFFECT = ("contraindication", "hospitals", "cluster_trial", "few_events", "out_of_range", "many_confounders")
OTHERS = ("well_behaved", "real_benefit", "competing_death")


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


def main(cohorts=200):
    show(repeat(one_cohort, product(NO_EFFECT + OTHERS, range(cohorts))).groupby("cohort", sort=False).mean())
