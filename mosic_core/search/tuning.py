"""Five-fold tuning over the paper's grids, one setting at a time, on training rows only."""

from functools import cache
from typing import Any

import numpy as np

from mosic_core.common.progress import Progress
from mosic_core.common.threads import parallel_map
from mosic_core.search.attempts import attempt
from mosic_core.search.task import Task
from mosic_core.settings import SearchSettings

DEPTHS = (3, 5, 7)
WIDTHS = (50, 100, 200)
BETAS = (1e-2, 1e-3, 1e-4, 1e-5)


def tune(task: Task, progress: Progress) -> Task:
    """With the settings whose rules have the highest plain score in the folds that they were not trained on."""
    training, settings = task.training, task.settings
    grids: dict[str, tuple[Any, ...]] = {"width": WIDTHS} if settings.model == "mlp" else {"depth": DEPTHS}
    grids["beta"] = BETAS
    if training.copies is not None:
        grids["denoise"] = (True, False)
    tried = 0

    @cache
    def validated(candidate: SearchSettings) -> float:
        nonlocal tried
        fraction, tried = tried / sum(map(len, grids.values())), tried + 1

        def fold_score(fold: int) -> float:
            inside = Task.of(training.without_fold(fold), candidate)
            found = attempt(inside, lambda *_: progress(fraction, "Tuning by cross-validation"))
            if found is None:
                return -np.inf
            members = task.members(found.rule) & (training.fold == fold)
            return float(training.raw[members].mean()) if members.any() else -np.inf

        return float(np.mean(parallel_map(fold_score, np.unique(training.fold).tolist())))

    best = settings.but(tune=False)
    for name, grid in grids.items():
        best = max([best.but(**{name: value}) for value in grid], key=validated)
    return Task.of(training, best)
