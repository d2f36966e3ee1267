"""held-out share of attainable gain at c = 0.4 on clinical-scale simulations, beside two peers"""

from mosic_core.baselines.fitting import fit_baseline
from mosic_core.baselines.interface import Candidates, Learning
from mosic_core.baselines.registry import baseline_named
from mosic_core.experiments.truth import share_of_attainable_gain
from mosic_core.settings import ScoreSettings, SearchSettings
from mosic_core.study import Study
from tests.benchmarks.common import reference_folder, repeat, show
from tests.real_cohorts import KINDS, clinical_scale

SEARCH = SearchSettings()


def one_cohort(case):
    name, kind, seed, peers = case
    simulation = clinical_scale(reference_folder(), name, kind, seed)
    study = Study(simulation.cohort(), ScoreSettings(seed=seed))
    cohort, held_out = study.cohort, ~study.scores.train
    chosen = {"default tree": study.find(SEARCH).rule.membership(cohort.frame).in_subgroup}
    learning, candidates = (
        Learning.of(cohort, study.scores, study.training, SEARCH),
        Candidates.of(cohort, study.scores),
    )
    for peer in peers:
        chosen[peer] = fit_baseline(baseline_named(peer), learning, candidates, [SEARCH.min_size], False)(
            SEARCH.min_size
        )
    benefit = -simulation.effect[held_out]
    shares = {
        method: share_of_attainable_gain(benefit, each[held_out], SEARCH.min_size) for method, each in chosen.items()
    }
    yield {"covariates": name, "kind": kind, **shares}


def main(peers=("causal-forest", "dr-learner")):
    seeds = {kind: range(4 if kind == "constant odds" else 8) for kind in KINDS}
    cases = [(name, kind, seed, peers) for name in ("RHC", "IST") for kind in KINDS for seed in seeds[kind]]
    shares = repeat(one_cohort, cases).set_index(["covariates", "kind"])
    show(shares.groupby(level=[0, 1], sort=False).mean())
    show(shares.drop("constant odds", level=1).groupby(level=0, sort=False).mean())
