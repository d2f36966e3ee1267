"""One cohort and one split, with the scores that every method and size then shares."""

import time
from collections.abc import Mapping
from typing import Any

from mosic_core.common.arrays import Mask
from mosic_core.experiments.scenario import Case
from mosic_core.settings import ScoreSettings
from mosic_core.study import Study


class Trial:
    def __init__(self, case: Case, settings: ScoreSettings) -> None:
        self.cohort, self.truth = case.cohort, case.truth
        self.settings = settings.but(as_published=False)
        self.score_seconds: dict[ScoreSettings, float] = {}
        self.optimal: dict[float, Mask] = {}  # the optimal tree's members by size, which MOSIC is then matched to
        self._studies: dict[ScoreSettings, Study] = {}

    def study(self, changes: Mapping[str, Any] | None = None) -> Study:
        """The split depends on the seed alone, so every study of a trial has the same one."""
        settings = self.settings.but(**changes or {})
        if settings not in self._studies:
            started = time.process_time()
            self._studies[settings] = Study(self.cohort, settings)
            self.score_seconds[settings] = time.process_time() - started
        return self._studies[settings]
