"""Give a rule a form that needs no propensity model, searching once more if it only just has none."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mosic_core.common.arrays import Mask
from mosic_core.common.progress import Progress
from mosic_core.limits.limit import Measure
from mosic_core.limits.linear import Constraints
from mosic_core.rule.bedside import MOST_OUTSIDE, fit_bedside
from mosic_core.rule.criteria import Tree
from mosic_core.rule.tree import IN
from mosic_core.search.attempts import attempt
from mosic_core.search.found import Found
from mosic_core.search.task import Task

_WITHIN_REACH = 0.05  # of the members outside the gate: with more, a tree would spend its questions on the gate
_DEAREST = 0.05  # of the gain


def with_bedside(task: Task, found: Found, progress: Progress) -> Found:
    found = _fitted(task, found)
    if found.rule.stands_alone or task.settings.model != "tree" or task.settings.subgroup is not None:
        return found
    # The search takes twice as long as the first, and seldom mends the gate, unless bedside columns were the trouble.
    reach = _WITHIN_REACH if task.settings.rule_columns else MOST_OUTSIDE
    if np.mean(~task.overlap[task.ungated(found.rule)]) > reach:
        return found
    again = attempt(_Ungated(**vars(task)), lambda *_: progress(1, "Fitting the rule for the bedside"))
    if again is None or again.warnings != found.warnings:
        return found
    again, gain = _fitted(task, again), task.gain(task.members(found.rule))
    is_cheap = gain - task.gain(task.members(again.rule)) <= _DEAREST * abs(gain)
    return again if is_cheap and again.rule.stands_alone else found


def _fitted(task: Task, found: Found) -> Found:
    training, members = task.training, task.members(found.rule)
    size = min(task.needed, task.size(members))  # a typed subgroup may be smaller than c
    limits_bind = task.limits_kept_by(members)

    def keeps(bedside: Mask) -> bool:
        return task.size(bedside) >= size - 1e-9 and (not limits_bind or task.limits_kept_by(bedside))

    fewest = round(members.sum() * size / task.size(members))
    rule = fit_bedside(found.rule, training.frame, training.gate_logit, fewest, keeps, task.asked)
    return found.model_copy(update={"rule": rule})


@dataclass(frozen=True, eq=False)
class _Ungated(Task):
    """The same task, in which the rule must also keep the limits without its gate, and have few outside it."""

    @property
    def eligible(self) -> Mask:
        return self.ungated(self.rule(Tree(root=IN)))

    def constraints(self, limits: Sequence[Measure], needed: float) -> Constraints:
        ungated, outside = super().constraints(limits, needed), ~self.overlap - 0.75 * MOST_OUTSIDE
        outside = -ungated.coefficients[0] * outside / np.sqrt(np.mean(outside**2))
        return Constraints(
            names=(*ungated.names, *(f"{name}, at the bedside" for name in ungated.names[1:]), "Outside the gate"),
            coefficients=np.vstack([ungated.coefficients * self.overlap, ungated.coefficients[1:], outside]),
            bounds=np.concatenate([ungated.bounds, ungated.bounds[1:], [0.0]]),
            is_ratio=np.concatenate([ungated.is_ratio, ungated.is_ratio[1:], [True]]),
        )
