"""wrongly positive verdicts in 200 confounded simulations of 2,000 patients, half of them held out"""

from itertools import product

from mosic_core.examples.simulations import paper_simulation
from mosic_core.settings import ScoreSettings, SearchSettings
from mosic_core.study import Study
from tests.benchmarks.common import repeat, show

SIZES = (0.4, 0.6, 0.8)
TWENTY = list(product((0.2, 0.4, 0.5, 0.6, 0.8), (("tree", 1), ("tree", 3), ("mlp", 3), ("forest", 3))))


def one_cohort(seed):
    for effect in ("none", "constant"):
        study = Study(paper_simulation(2000, effect=effect, seed=seed).cohort(), ScoreSettings(holdout=0.5, seed=seed))
        for size in SIZES:
            verdict = study.run(SearchSettings(min_size=size)).verdict
            wrong = dict(verdict) if effect == "none" else {"differs": verdict.differs}
            yield {"effect": effect, "rule": f"c = {size}", **wrong}
        if effect == "none":
            runs = [study.run(SearchSettings(min_size=c, model=model, depth=depth)) for c, (model, depth) in TWENTY]
            plain, adjusted = [run.verdict for run in runs], [study.adjusted(run).verdict for run in runs]
            for name, verdicts in (("best of 20, unadjusted", plain), ("best of 20, adjusted", adjusted)):
                wrong = {
                    question: any(getattr(each, question) for each in verdicts) for question in ("benefit", "differs")
                }
                yield {"effect": effect, "rule": name, **wrong}


def main():
    show(repeat(one_cohort, range(200)).set_index(["effect", "rule"]).astype(float).groupby(level=[0, 1]).mean())
