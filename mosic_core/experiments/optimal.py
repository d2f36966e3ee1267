"""MOSIC's depth-3 tree beside a provably optimal one from pystreed, on the same scores.

pystreed takes no size limit. But a tree that maximises Σ (score − δ) over its members also has the highest mean score
among trees at least as large. So it is solved once, with δ at the size asked for, and MOSIC is then asked for the
size that came out. Both face the same problem, except that pystreed gets half as many cuts, since its time grows
steeply with them.
"""

from collections.abc import Sequence
from importlib.util import find_spec

import numpy as np

from mosic_core.baselines.interface import Select
from mosic_core.baselines.policies.policy_tree import Questions
from mosic_core.common.arrays import Mask
from mosic_core.errors import InputError
from mosic_core.experiments.trial import Trial
from mosic_core.settings import SearchSettings
from mosic_core.study import Study

_DEPTH = 3
_MOST_CUTS = 31
_QUESTIONS = 2500  # shared out among the columns


def missing() -> str | None:
    return None if find_spec("pystreed") else "The optimal tree needs pystreed. Install it with: pip install pystreed"


def optimal_tree(trial: Trial, study: Study, search: SearchSettings, sizes: Sequence[float]) -> Select:
    from pystreed import STreeDInstanceCostSensitiveClassifier

    design, target = study.training.design, study.training.target(search.denoise)
    questions = Questions.at_quantiles(design, int(np.clip(_QUESTIONS // design.shape[1], 3, _MOST_CUTS)))

    def select(size: float) -> Mask:
        reward = (target - np.quantile(target, 1 - size)) / target.std()
        costs = np.column_stack([np.maximum(reward, 0), np.maximum(-reward, 0)])  # of being left out, and of being in
        solver = STreeDInstanceCostSensitiveClassifier(max_depth=_DEPTH, min_leaf_node_size=_min_leaf(study))
        solver.fit(questions.answers(design).astype(np.intc), costs)
        if not solver.fit_result.is_optimal():
            raise InputError("pystreed ran out of time before it proved a tree optimal. Use a smaller cohort.")
        trial.optimal[size] = solver.predict(questions.answers(study.scores.design).astype(np.intc)) == 1
        return trial.optimal[size]

    return select


def matched_tree(trial: Trial, study: Study, search: SearchSettings, sizes: Sequence[float]) -> Select:
    def select(size: float) -> Mask:
        if size not in trial.optimal:
            raise InputError("There is no optimal tree to match. List optimal-tree before this method.")
        reached = float(trial.optimal[size][study.scores.train].mean())
        same = {"depth": _DEPTH, "min_leaf": _min_leaf(study), "alpha": 0, "limits": (), "tune": False}
        no_margin = search.but(model="tree", min_size=reached, confidence=0.5, **same)
        found = study.find(no_margin, explain=False)
        return found.rule.membership(trial.cohort.frame).in_subgroup

    return select


def _min_leaf(study: Study) -> int:
    return max(len(study.training) // 100, 1)
