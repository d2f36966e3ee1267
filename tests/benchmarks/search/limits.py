"""no returned rule breaks a limit on its training rows"""

from itertools import product

import numpy as np

from mosic_core.errors import LimitsError
from mosic_core.examples.sepsis import GCS_LIMIT, sepsis_simulation
from mosic_core.examples.simulations import FAIRNESS, SAFETY, budget, paper_simulation
from mosic_core.experiments.reference import acic, rhc
from mosic_core.search.task import Task
from mosic_core.settings import ScoreSettings, SearchSettings
from mosic_core.study import Study
from tests.benchmarks.common import reference_folder, repeat, show

# Each limit with a check of its own, on the members' rows `m` and their sample's share of the cohort.
LIMITS = {
    "confounded": {
        SAFETY: lambda m, _: m.risk.mean() <= 0.05,
        budget(5000): lambda m, share: m.cost.sum() <= 2500 * share,
        FAIRNESS: lambda m, _: 0.49 <= m.sensitive.mean() <= 0.51,
    },
    "sepsis": {
        GCS_LIMIT: lambda m, _: (m.gcs < 6).mean() <= 0.05,
        "exclude(age > 88 or aids == 1)": lambda m, _: not ((m.age > 88) | (m.aids == 1)).any(),
        'share(sex == "Female") between 45% and 55%': lambda m, _: 0.45 <= (m.sex == "Female").mean() <= 0.55,
    },
    "rhc": {
        "share(scoma1 >= 89) <= 5%": lambda m, _: (m.scoma1 >= 89).mean() <= 0.05,
        "mean(age) <= 60": lambda m, _: m.age.mean() <= 60,
        'share(dnr1 == "Yes") <= 8%': lambda m, _: (m.dnr1 == "Yes").mean() <= 0.08,
    },
    "acic": {
        "share(x_1 > 35) <= 10%": lambda m, _: (m.x_1 > 35).mean() <= 0.1,
        "mean(x_5) >= 64": lambda m, _: m.x_5.mean() >= 64,
        'exclude(x_2 == "E")': lambda m, _: not (m.x_2 == "E").any(),
    },
}
BACKBONES = (("tree", 3), ("tree", 5), ("mlp", 3), ("forest", 3))


def across_cohorts(name):
    cohort = {
        "confounded": lambda: paper_simulation().cohort(),
        "sepsis": lambda: sepsis_simulation(6000).cohort(),
        "rhc": lambda: rhc(reference_folder()),
        "acic": lambda: acic(reference_folder(), 1).cohort(),
    }[name]()
    study, texts = Study(cohort, ScoreSettings()), tuple(LIMITS[name])
    train = study.scores.train
    for (model, depth), size, limits in product(BACKBONES, (0.2, 0.3, 0.4, 0.5, 0.6), (texts[:1], texts[1:], texts)):
        settings = SearchSettings(min_size=size, alpha=0.02, limits=limits, model=model, depth=depth)
        if Task.of(study.training, settings).clash():
            continue
        try:
            members = study.find(settings, explain=False).rule.membership(cohort.frame).in_subgroup & train
        except LimitsError:
            yield {"cohort": name, "runs": 1, "rules": 0, "broken": 0}
            continue
        kept = [LIMITS[name][text](cohort.frame[members], train.mean()) for text in limits]
        kept += [members.sum() / train.sum() >= size, np.abs(study.scores.gate_propensity[members] - 0.5).max() <= 0.48]
        yield {"cohort": name, "runs": 1, "rules": 1, "broken": int(not all(kept))}


def three_limits(seed):
    simulation = paper_simulation(seed=seed)
    study = Study(simulation.cohort(), ScoreSettings(holdout=0.5, seed=seed))
    for model in ("mlp", "tree"):
        limits = tuple(LIMITS["confounded"])
        settings = SearchSettings(min_size=0.5, alpha=0.02, limits=limits, confidence=0.5, model=model, depth=5)
        try:
            members = study.find(settings, explain=False).rule.membership(study.cohort.frame).in_subgroup
            yield {"model": model, "found": 1, "true effect": simulation.effect[members & ~study.scores.train].mean()}
        except LimitsError:
            yield {"model": model, "found": 0}


def main():
    show(repeat(across_cohorts, LIMITS).groupby("cohort").sum())
    print("Safety, budget and fairness together on the confounded simulation, no margin, 20 seeds (tree of depth 5):")
    show(repeat(three_limits, range(20)).groupby("model").mean())
