"""The path from a cohort to its rules: scores once, then a search for each setting of the sliders."""

import threading
import time
from collections.abc import Sequence

from mosic_core.arrays import Mask
from mosic_core.cohort.model import Cohort
from mosic_core.effects.scores import Scores
from mosic_core.errors import LimitsError
from mosic_core.evidence.estimates import Sample
from mosic_core.evidence.run import Run, assess
from mosic_core.progress import Progress, silent
from mosic_core.search.found import Found
from mosic_core.search.prices import Price, prices_of
from mosic_core.search.training import Training
from mosic_core.settings import ScoreSettings, SearchSettings
from mosic_core.threads import parallel_map

CURVE_SIZES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)


class Study:
    """One cohort and one split. A result depends on its settings alone, never on what was run before it.

    The modules that load torch are imported on first use, so that opening a study is quick.
    """

    def __init__(self, cohort: Cohort, settings: ScoreSettings, progress: Progress = silent) -> None:
        from mosic_core.effects.fitting import compute_scores

        self.cohort = cohort
        self.scores: Scores = compute_scores(cohort, settings, progress)
        self.training = Training.of(cohort, self.scores)
        self.holdout = Sample.of(cohort, self.scores, ~self.scores.train)
        self._found: dict[SearchSettings, Found] = {}
        self._runs: dict[SearchSettings, Run] = {}
        self._lock = threading.Lock()

    @property
    def runs(self) -> list[Run]:
        """Every run so far, oldest first."""
        with self._lock:
            return list(self._runs.values())

    def cached(self, settings: SearchSettings) -> Run | None:
        return self._runs.get(settings)

    def run(self, settings: SearchSettings, progress: Progress = silent) -> Run:
        """Find the rule and look at it on the held-out patients. Raises LimitsError if there is none."""
        if run := self.cached(settings):
            return run
        started = time.perf_counter()
        found = self.find(settings, progress)
        run = assess(self.cohort, self.scores, settings, found, time.perf_counter() - started)
        with self._lock:
            return self._runs.setdefault(settings, run)

    def find(self, settings: SearchSettings, progress: Progress = silent, explain: bool = True) -> Found:
        """The rule alone, which is no look at the held-out patients."""
        from mosic_core.search.solve import solve

        if settings not in self._found:
            self._found[settings] = solve(self.training, settings, progress, explain)
        return self._found[settings]

    def members(self, run: Run) -> Mask:
        return run.rule.membership(self.cohort.frame).in_subgroup

    def curve(self, run: Run, sizes: Sequence[float] = CURVE_SIZES, progress: Progress = silent) -> list[Run]:
        """The run's settings at other sizes, leaving out those at which there is no rule."""
        done: list[float] = []

        def find_at(size: float) -> SearchSettings | None:
            settings = run.tuned.but(min_size=size)
            try:
                self.find(settings, lambda *_: progress(len(done) / len(sizes), "Trying other sizes"), explain=False)
            except LimitsError:
                return None
            finally:
                done.append(size)
            return settings

        return [self.run(settings) for settings in parallel_map(find_at, sizes) if settings]

    def prices(self, run: Run, progress: Progress = silent) -> list[Price]:
        def search(settings: SearchSettings, progress: Progress) -> Found:
            return self.find(settings, progress, explain=False)

        return prices_of(self.training, run.rule, run.tuned, search, progress)
