"""the three questions in 300 simulated trials of 2,000 patients for each kind of effect, and 100 of 10,000"""

from itertools import product

from tests import hospital_cohorts as kinds
from tests.benchmarks.common import repeat, show


def one_trial(case):
    effect, seed = case
    simulation = kinds.trial(seed, effect, rows=10_000 if effect == "ratio" else 2000)
    _, findings = kinds.analysed(simulation, seed, randomised=True)
    headline, whole = findings.conclusion.headline, findings.whole_cohort
    yield {
        "effect": effect,
        "benefit": headline in ("subgroup", "overall"),
        **{name: headline == name for name in ("subgroup", "overall", "withheld")},
        "varies": whole.variation.varies,
        "RATE favours": whole.ranking.rate.favours(-1),
        "follows risk": whole.follows_risk,
        "covers": whole.effect.low <= simulation.effect.mean() <= whole.effect.high,
    }


def main(cohorts=300):
    cases = [*product(("none", "constant", "threshold"), range(cohorts)), *product(["ratio"], range(cohorts // 3))]
    show(repeat(one_trial, cases).groupby("effect", sort=False).mean())
