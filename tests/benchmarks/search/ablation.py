"""what each step adds on the training rows: the warm start, γ-GDA and finishing (30 simulated cohorts of 2,800 each)"""

from itertools import product
from unittest.mock import patch

from mosic_core.examples.sepsis import GCS_LIMIT, sepsis_simulation
from mosic_core.examples.simulations import SAFETY, paper_simulation
from mosic_core.search.backbones import BACKBONES
from mosic_core.search.solve import find_rule
from mosic_core.settings import ScoreSettings, SearchSettings
from mosic_core.study import Study
from tests.benchmarks.common import repeat, show

ROWS = 2800  # so few that every step sees all the training rows
COHORTS = {"sepsis": (sepsis_simulation, GCS_LIMIT), "confounded": (paper_simulation, SAFETY)}


def one_cohort(case):
    name, seed = case
    simulate, limit = COHORTS[name]
    training = Study(simulate(ROWS, seed=seed).cohort(), ScoreSettings(seed=seed, outcome_model="linear")).training
    everyone = training.target(denoise=True).mean()
    for model in ("tree", "mlp"):
        settings = SearchSettings(min_size=0.5, limits=(limit,), model=model)
        descent, finishing = find_rule(training, settings).phases
        with patch.object(BACKBONES[model], "_WARM_STEPS", 1):  # one step leaves the start as it was
            skipping = find_rule(training, settings).phases[1]
        steps = {
            "start": (descent, 0),
            "after γ-GDA": (descent, -1),
            "after finishing": (finishing, -1),
            "finishing without γ-GDA": (skipping, -1),
        }
        for step, (phase, at) in steps.items():
            yield {
                "cohort": name,
                "model": model,
                "step": step,
                "keeps size and limit": all(series[at] == 0 for series in phase.violations.values()),
                "gain / final gain": (phase.objective[at] - everyone) / (finishing.objective[-1] - everyone),
            }


def main():
    show(repeat(one_cohort, product(COHORTS, range(30))).groupby(["cohort", "model", "step"], sort=False).mean())
