"""held-out share of attainable gain at c = 0.5 (20 seeds of the simulation; 3 splits of each ACIC setting)"""

from mosic_core.examples.simulations import paper_simulation
from mosic_core.experiments.reference import acic
from mosic_core.experiments.truth import share_of_attainable_gain
from mosic_core.settings import ScoreSettings, SearchSettings
from mosic_core.study import Study
from tests.benchmarks.common import reference_folder, repeat, show

BACKBONES = {"MLP": {"model": "mlp"}, "depth 3": {"depth": 3}, "depth 5": {"depth": 5}, "forest": {"model": "forest"}}


def one_split(case):
    setting, seed = case
    simulation = acic(reference_folder(), setting) if setting else paper_simulation(seed=seed)
    cohort = simulation.cohort()
    for mode in ("default", "as published"):
        study = Study(cohort, ScoreSettings(holdout=0.3 if setting else 0.5, seed=seed, as_published=mode != "default"))
        held_out, row = ~study.scores.train, {"cohort": "ACIC" if setting else "confounded", "mode": mode}
        for name, backbone in BACKBONES.items():
            rule = study.find(SearchSettings(min_size=0.5, alpha=0 if setting else 0.02, **backbone)).rule
            members = rule.membership(cohort.frame).in_subgroup[held_out]
            row[name] = share_of_attainable_gain(simulation.effect[held_out], members, 0.5)
        yield row


def main():
    cases = [(None, seed) for seed in range(20)] + [(setting, seed) for setting in (1, 4, 5, 6) for seed in range(3)]
    show(repeat(one_split, cases).groupby(["cohort", "mode"]).mean())
