"""Fit a baseline, with five-fold tuning over its grid if asked. As for MOSIC, settings are tuned one at a time."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from mosic_core.baselines.interface import Baseline, Candidates, Learning, Select
from mosic_core.common.progress import Progress, silent
from mosic_core.errors import InputError


def fit_baseline(
    baseline: Baseline,
    learning: Learning,
    candidates: Candidates,
    sizes: Sequence[float],
    tune: bool = False,
    progress: Progress = silent,
) -> Select:
    if not baseline.available:
        raise InputError(baseline.how_to_install)
    options = tuned_options(baseline, learning, sizes, progress) if tune else {}
    return baseline.fit(learning, candidates, **options)


def tuned_options(
    baseline: Baseline, learning: Learning, sizes: Sequence[float], progress: Progress = silent
) -> dict[str, Any]:
    """The options whose subgroups, over all the sizes, have the highest plain score in the folds left out."""
    fold, tried = learning.training.fold, 0

    @cache
    def validated(options: tuple[tuple[str, Any], ...]) -> float:
        nonlocal tried
        fraction, tried = tried / sum(map(len, baseline.grid.values())), tried + 1
        scores = []
        for left_out in np.unique(fold):
            progress(fraction, f"Tuning: {baseline.title}")
            inside = learning.without_fold(left_out)
            outside = learning.training.take(np.flatnonzero(fold == left_out))
            for members in map(baseline.fit(inside, Candidates.among(outside), **dict(options)), sizes):
                empty = members is None or not members.any()
                scores.append(outside.raw.mean() if empty else outside.raw[members].mean())
        return float(np.mean(scores))

    best: dict[str, Any] = {}
    for name, grid in baseline.grid.items():
        best = max([best | {name: value} for value in grid], key=lambda options: validated(tuple(options.items())))
    return best
