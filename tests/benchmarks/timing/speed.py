"""wall time on RHC against T, the time of causalml's 100-tree causal forest on all cores (medians of 5)"""

import time

import pandas as pd

from tests.benchmarks.common import reference_folder, show
from tests.benchmarks.timing.yardstick import forest_seconds, timed

LIMITS = ("share(scoma1 >= 89) <= 5%",)


def main():
    started = time.perf_counter()
    import mosic_core.effects.fitting
    import mosic_core.search.solve  # noqa: F401
    from mosic_core.experiments.reference import rhc
    from mosic_core.settings import ScoreSettings, SearchSettings
    from mosic_core.study import Study

    print(f"Imports: {time.perf_counter() - started:.1f} s (0 if another benchmark came first)")
    cohort, start = rhc(reference_folder()), SearchSettings(alpha=0.05, limits=LIMITS)

    def first_answer(seed):
        study = Study(cohort, ScoreSettings(seed=seed))
        return study, study.run(start)

    print(f"The very first answer, with loading or compiling the node search: {timed(first_answer, 9)[0]:.1f} s")
    rows = []
    for seed in range(5):
        first, (study, run) = timed(first_answer, seed)
        moved = start.but(min_size=0.45)
        fresh = run.model_copy(update={"tuned": start.but(alpha=0.04)})  # so that no point of the curve is cached
        rows.append(
            {
                "T": forest_seconds(study, seed),
                "the search alone": timed(study.find, start.but(min_size=0.35))[0],
                "depth-3 tree": timed(study.run, moved)[0],
                "MLP": timed(study.run, moved.but(model="mlp"))[0],
                "nine-point curve": timed(study.curve, fresh)[0],
                "first answer": first,
            }
        )
    seconds = pd.DataFrame(rows)
    show(pd.DataFrame({"seconds": seconds.median(), "in T": seconds.div(seconds["T"], axis=0).median()}))
