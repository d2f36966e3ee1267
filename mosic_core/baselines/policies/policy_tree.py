"""A tree of yes/no questions whose chosen leaves have the highest total reward.

Depth 2 is searched exhaustively. A deeper tree takes the root of the best depth-2 tree and starts again in each child.
"""

from dataclasses import dataclass

import numpy as np

from mosic_core.common.arrays import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Questions:
    """Each asks whether a design column is at most a cut."""

    columns: Ints
    cuts: Floats

    @classmethod
    def at_quantiles(cls, design: Floats, most_per_column: int) -> "Questions":
        levels = np.arange(1, most_per_column + 1) / (most_per_column + 1)
        cuts = []
        for column in design.T:
            edges = np.unique(column)
            if len(edges) > most_per_column + 1:
                edges = np.unique(np.quantile(column, levels, method="lower"))
            cuts.append(edges[edges < column.max()])
        return cls(np.repeat(np.arange(len(cuts)), [len(each) for each in cuts]), np.concatenate(cuts))

    def answers(self, design: Floats) -> Mask:
        """[row, question]"""
        return design[:, self.columns] <= self.cuts


@dataclass(frozen=True)
class Split:
    question: int
    yes: "Split | bool"
    no: "Split | bool"


def chosen_by(tree: Split | bool, answers: Mask) -> Mask:
    if isinstance(tree, bool):
        return np.full(len(answers), tree)
    return np.where(answers[:, tree.question], chosen_by(tree.yes, answers), chosen_by(tree.no, answers))


def grow(answers: Mask, reward: Floats, depth: int) -> Split | bool:
    if depth == 0 or not (reward > 0).any() or not (reward < 0).any():
        return bool(reward.sum() > 0)
    question = _best_root(answers, reward, look_ahead=depth > 1)
    yes = answers[:, question]
    return Split(question, grow(answers[yes], reward[yes], depth - 1), grow(answers[~yes], reward[~yes], depth - 1))


def _best_root(answers: Mask, reward: Floats, look_ahead: bool) -> int:
    ones, reward = answers.astype(np.float32), reward.astype(np.float32)
    yes = reward @ ones
    if not look_ahead:
        return int(_gain(yes, reward.sum()).argmax())
    both = (ones.T * reward) @ ones  # [root, child]: the reward of the rows that answer yes twice
    if_yes, if_no = _gain(both, yes[:, None]), _gain(yes - both, reward.sum() - yes[:, None])
    return int((if_yes.max(axis=1) + if_no.max(axis=1)).argmax())


def _gain(part: Floats, whole: Floats) -> Floats:
    return np.maximum(part, 0) + np.maximum(whole - part, 0)
