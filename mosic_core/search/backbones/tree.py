"""A single decision tree."""

import numpy as np

from mosic_core.common.progress import Progress, portion
from mosic_core.limits.margins import Optimism
from mosic_core.rule.criteria import Tree
from mosic_core.search.finishing.leaves import with_leaves
from mosic_core.search.finishing.readable import readable_tree
from mosic_core.search.finishing.tree import finish_tree
from mosic_core.search.gda.trees import train_trees
from mosic_core.search.problem import Problem
from mosic_core.search.relaxation import Relaxation
from mosic_core.search.trace import Searched
from mosic_core.settings import SearchSettings

_RESTARTS = 4
_WARM_ROWS = 2000  # γ-GDA only proposes the starts; finishing then works on all rows
_WARM_STEPS = 30


def search(problem: Problem, warm: Relaxation | None, progress: Progress) -> Searched | None:
    model, descent = train_trees(problem, warm, _RESTARTS, 1, _WARM_ROWS, _WARM_STEPS, portion(progress, 0, 0.3))
    starts = [with_leaves(heap, logits > 0) for heap, logits in (model.hardened(r, 0) for r in range(_RESTARTS))]
    best = int(descent.merit.round(9).argmax())
    if warm is None:
        tree, phases = starts[best], [descent.phase(best)]
    elif finished := finish_tree(problem, starts, warm, portion(progress, 0.3, 1)):
        tree, phases = finished.tree, [descent.phase(best), finished.phase]
    else:
        return None
    left_is_in = np.tile([1.0, 0.0], (len(tree.column) + 1) // 2)
    return Searched(Tree(root=readable_tree(tree, left_is_in, problem)), tuple(phases))


def optimism(settings: SearchSettings) -> Optimism:
    fine = 0.15 * max(settings.depth - 3, 0)  # a shallow tree moves in steps, which leave room of their own
    return Optimism(size=fine, amount=0.1 * settings.depth, share=max(fine, 0.25), risk=fine)
