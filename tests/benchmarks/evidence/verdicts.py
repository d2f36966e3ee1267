"""wrongly positive verdicts on the best of 20 settings, in 200 well-behaved simulated cohorts with no effect"""

from itertools import product

from mosic_core.settings import ScoreSettings, SearchSettings
from mosic_core.study import Study
from tests.benchmarks.common import repeat, show
from tests.hospital_cohorts import well_behaved

TWENTY = [SearchSettings(min_size=c, depth=depth) for c, depth in product((0.2, 0.3, 0.4, 0.6, 0.8), (1, 2, 3, 4))]


def one_cohort(seed):
    study = Study(well_behaved(seed, rows=3600).cohort(), ScoreSettings(seed=seed))
    runs = [study.run(settings) for settings in TWENTY]
    verdicts = {"unadjusted": [run.verdict for run in runs], "adjusted": [study.adjusted(run).verdict for run in runs]}
    for name, each in verdicts.items():
        yield {"intervals": name, "benefits": any(v.benefit for v in each), "differs": any(v.differs for v in each)}


def main():
    show(repeat(one_cohort, range(200)).groupby("intervals", sort=False).mean())
