"""the three questions in simulated trials of 2,000 patients, or 10,000 for a constant risk ratio"""

from tests import hospital_cohorts as kinds
from tests.benchmarks.common import repeat, show

TRIALS = {"none": 2000, "constant": 2000, "threshold": 300, "ratio": 100}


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


def main():
    cases = [(effect, seed) for effect, count in TRIALS.items() for seed in range(count)]
    show(repeat(one_trial, cases).groupby("effect", sort=False).mean().assign(trials=TRIALS))
