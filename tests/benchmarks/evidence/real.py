"""the headline on real cohorts and the sepsis example, six seeds each; GUSTO-I at c = 0.25"""

from itertools import product

import numpy as np
from sklearn.linear_model import LogisticRegression

from mosic_core.cohort.build import build_cohort
from mosic_core.examples.catalogue import EXAMPLES
from mosic_core.experiments.reference import rhc
from mosic_core.settings import ScoreSettings, SearchSettings
from mosic_core.study import Study
from tests.benchmarks.common import reference_folder, repeat, show
from tests.real_cohorts import gusto, ist

COHORTS = {
    "GUSTO-I": gusto,
    "RHC": rhc,
    "IST, death by day 14": ist,
    "IST, dead or dependent": lambda folder: ist(folder, "OCCODE", ("1", "2")),
    "NHEFS": lambda _: build_cohort(*EXAMPLES["nhefs"].load()),
    "simulated sepsis": lambda _: build_cohort(*EXAMPLES["sepsis"].load()),
}


def riskiness(study, members):
    """The members' mean baseline risk over the riskiest quarter's, by a model that is not ours."""
    design = study.scores.design
    risk = LogisticRegression(max_iter=500).fit(design, study.cohort.outcome).predict_proba(design)[:, 1]
    return risk[members].mean() / risk[risk >= np.quantile(risk, 0.75)].mean()


def one_seed(case):
    name, seed = case
    search = {"GUSTO-I": SearchSettings(min_size=0.25), "simulated sepsis": EXAMPLES["sepsis"].search}
    study = Study(COHORTS[name](reference_folder()), ScoreSettings(seed=seed, randomised=name[:3] in ("GUS", "IST")))
    run = study.run(search.get(name, SearchSettings()))
    findings, members = study.glance(run), study.members(run)
    yield {
        "cohort": name,
        "seed": seed,
        "headline": findings.conclusion.headline,
        "effect": findings.everyone.estimate,
        "SE": findings.everyone.standard_error,
        "varies, p": findings.whole_cohort.variation.p,
        "follows risk": findings.whole_cohort.follows_risk,
        "size": members.mean(),
        "riskiness": riskiness(study, members) if name == "GUSTO-I" else None,
    }


def main():
    show(repeat(one_seed, product(COHORTS, range(6))).set_index(["cohort", "seed"]))
