"""Three trees whose leaves add up to a score, as in the paper."""

import numpy as np

from mosic_core.common.progress import Progress, portion
from mosic_core.limits.margins import Optimism
from mosic_core.rule.criteria import Forest
from mosic_core.search.finishing.heap import positions
from mosic_core.search.finishing.last_layer import finish_head
from mosic_core.search.finishing.readable import readable_tree
from mosic_core.search.gda.trees import train_trees
from mosic_core.search.problem import Problem
from mosic_core.search.relaxation import Relaxation
from mosic_core.search.trace import Searched
from mosic_core.settings import SearchSettings

TREES = 3
_RESTARTS = 2
_WARM_ROWS = 4000
_WARM_STEPS = 40


def search(problem: Problem, warm: Relaxation | None, progress: Progress) -> Searched | None:
    model, descent = train_trees(problem, warm, _RESTARTS, TREES, _WARM_ROWS, _WARM_STEPS, portion(progress, 0, 0.8))
    for restart in np.argsort(-descent.merit.round(9), kind="stable").tolist():
        heaps, logits = zip(*(model.hardened(restart, tree) for tree in range(TREES)), strict=True)
        scores, cutoff, phases = np.array(logits), 0.0, [descent.phase(restart)]
        if warm is not None:
            codes = problem.bins.take(np.flatnonzero(problem.eligible)).codes
            leaves = np.eye(scores.shape[1], dtype=bool)
            features = np.hstack([leaves[positions(heap, codes) - len(heap.column)] for heap in heaps]).astype(float)
            head = finish_head(problem, features, scores.ravel(), warm, portion(progress, 0.8, 1))
            if head is None:
                continue
            scores, cutoff, phases = head.weights.reshape(scores.shape), head.cutoff, [*phases, head.phase]
        roots = (readable_tree(heap, row, problem) for heap, row in zip(heaps, scores, strict=True))
        return Searched(Forest(roots=tuple(roots), cutoff=cutoff), tuple(phases))
    return None


def optimism(settings: SearchSettings) -> Optimism:
    usual = 0.1 * settings.depth
    return Optimism(size=usual, amount=0.15 * settings.depth, share=usual, risk=usual)
