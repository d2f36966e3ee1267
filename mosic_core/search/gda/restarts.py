"""Where γ-GDA starts, and starting it again when it collapses."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from mosic_core.common.arrays import Floats
from mosic_core.common.progress import Progress
from mosic_core.search.gda.descent import Descent, Surrogate, descend
from mosic_core.search.problem import Problem
from mosic_core.search.relaxation import Relaxation

Model = TypeVar("Model", bound=Surrogate)

PUBLISHED_STEPS = 300
_ATTEMPTS = 4
_COLD_SIZE_MULTIPLIER = 3.0  # from zero, the subgroup empties before the multiplier has grown


def train(
    build: Callable[[int], Model], problem: Problem, warm: Relaxation | None, steps: int, progress: Progress
) -> tuple[Model, Descent]:
    """`build` makes the models from a seed. Without `warm`, this is the paper's cold start."""
    if warm is None:
        multipliers: Floats = np.zeros(len(problem.constraints.bounds))
        multipliers[0] = _COLD_SIZE_MULTIPLIER
    else:
        multipliers = 1.5 * warm.multipliers  # a ReLU penalty holds a limit only from above its dual value
    for attempt in range(_ATTEMPTS):
        model = build(problem.seed + attempt)
        descent = descend(model, problem, multipliers, steps, warm is not None, progress)
        if not descent.collapsed:
            break
        multipliers[0] = 2 * multipliers[0] + 1
    return model, descent
