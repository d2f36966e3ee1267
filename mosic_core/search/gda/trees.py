"""γ-GDA for a tree or a forest."""

from mosic_core.common.progress import Progress
from mosic_core.search.gda.descent import Descent
from mosic_core.search.gda.gradtree import GradTrees
from mosic_core.search.gda.restarts import PUBLISHED_STEPS, train
from mosic_core.search.gda.warm_trees import WarmTrees
from mosic_core.search.problem import Problem
from mosic_core.search.relaxation import Relaxation

_COLD_ROWS = 20_000


def train_trees(
    problem: Problem,
    warm: Relaxation | None,
    restarts: int,
    trees: int,
    warm_rows: int,
    warm_steps: int,
    progress: Progress,
) -> tuple[GradTrees | WarmTrees, Descent]:
    """From greedy trees of the relaxation's reward; without `warm`, from random trees and for longer."""
    sample = problem.sample(_COLD_ROWS if warm is None else warm_rows)

    def build(seed: int) -> GradTrees | WarmTrees:
        if warm is None:
            return GradTrees(sample.bins, restarts, trees, problem.settings.depth, seed)
        return WarmTrees(sample, warm, restarts, trees, seed)

    return train(build, sample, warm, PUBLISHED_STEPS if warm is None else warm_steps, progress)
