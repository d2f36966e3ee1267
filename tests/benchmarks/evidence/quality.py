"""held-out share of attainable gain at c = 0.5 (20 seeds of the simulation; 3 splits of each ACIC setting)"""

from mosic_core.examples.simulations import paper_simulation
from mosic_core.experiments.reference import acic
from mosic_core.experiments.truth import share_of_attainable_gain
from mosic_core.settings import ScoreSettings, SearchSettings
from mosic_core.study import Study
from tests.benchmarks.common import reference_folder, repeat, show

BACKBONES = {"MLP": {"model": "mlp"}, "depth 3": {"depth": 3}, "depth 5": {"depth": 5}, "forest": {"model": "forest"}}
FRESH = 1000  # no choice in the search was made on seeds from here on


def one_split(case):
    setting, seed = case
    simulation = acic(reference_folder(), setting) if setting else paper_simulation(seed=seed)
    cohort, scoring = simulation.cohort(), ScoreSettings(holdout=0.3 if setting else 0.5, seed=seed)
    default, published = Study(cohort, scoring), Study(cohort, scoring.but(as_published=True))
    held_out, search = ~default.scores.train, SearchSettings(min_size=0.5, alpha=0 if setting else 0.02)
    modes = {
        "default": (default, search),
        "no margin": (default, search.but(confidence=0.5)),
        "as published": (published, search),
    }
    for mode, (study, settings) in modes.items():
        for name, backbone in BACKBONES.items():
            members = study.find(settings.but(**backbone)).rule.membership(cohort.frame).in_subgroup[held_out]
            for against, size in (("the best of its own size", 1), ("the best of size c", 0.5)):
                share = share_of_attainable_gain(simulation.effect[held_out], members, size)
                where = "ACIC" if setting else "confounded"
                yield {"cohort": where, "against": against, "mode": mode, "model": name, "share": share}


def main():
    cases = [(None, FRESH + seed) for seed in range(20)]
    cases += [(setting, seed) for setting in (1, 4, 5, 6) for seed in range(3)]
    show(repeat(one_split, cases).pivot_table("share", ["cohort", "against", "mode"], "model", sort=False))
