"""SHAP values by original column: what moves a patient into or out of the subgroup.

They explain the rule, not the disease. A tree's score is membership, 1 or 0. A forest's or an MLP's is measured from
its cut-off in standard deviations. Exclusions are applied after the learnt criteria, and so they are explained: each
has a column of its own, which takes an excluded patient's score down to the lowest. The overlap gate is left out.
"""

import threading
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mosic_core.cohort.design import Column, design_of, values_of
from mosic_core.common.arrays import Floats
from mosic_core.common.threads import single_threaded
from mosic_core.limits.limit import measure
from mosic_core.reading.table import kind_of
from mosic_core.rule.criteria import Network, Tree
from mosic_core.rule.rule import Rule
from mosic_core.rule.tree import Node, paths

PATIENTS, BACKGROUND = 400, 100
_importing = threading.Lock()  # shap's modules import one another in a circle, which fails on two threads at once


@dataclass(frozen=True, eq=False)
class Explanation:
    """For a sample of patients, with the most important column first. `base + values.sum(axis=1)` is `score`."""

    names: tuple[str, ...]
    values: Floats  # [patient, column]
    shown: pd.DataFrame  # the patients' own values, with the same shape
    base: float
    score: Floats
    is_membership: bool  # whether the score is the chance of membership, as for a tree

    @property
    def importance(self) -> dict[str, float]:
        """Each column's mean absolute SHAP value."""
        return dict(zip(self.names, np.abs(self.values).mean(axis=0).tolist(), strict=True))

    def heights(self, name: str) -> Floats:
        """Each patient's value as a rank from 0 to 1, for colour. NaN if missing, or a category without an order."""
        column = self.shown[name]
        if kind_of(column) == "category":
            return np.full(len(column), np.nan)
        ranks = column.rank()
        return ((ranks - ranks.min()) / ((ranks.max() - ranks.min()) or 1)).to_numpy()


def explain(rule: Rule, frame: pd.DataFrame, patients: int = PATIENTS, background: int = BACKGROUND) -> Explanation:
    """On a fixed random sample of the frame's rows, against the first `background` of them."""
    rows = np.random.default_rng(0).choice(len(frame), min(patients, len(frame)), replace=False)
    sample = frame[list(rule.needs)].iloc[rows].reset_index(drop=True)
    criteria, values = rule.criteria, values_of(sample, rule.columns)
    with single_threaded():
        if isinstance(criteria, Network):
            shapley = _of_network(criteria, values, rule.columns, background)
        else:
            roots = [criteria.root] if isinstance(criteria, Tree) else criteria.roots
            shapley = _of_trees(roots, values, rule.columns, background)
    score = criteria.score(values, rule.columns)
    origin, unit = (0.0, 1.0) if isinstance(criteria, Tree) else (criteria.cutoff, float(score.std()) or 1.0)
    score, used = (score - origin) / unit, criteria.uses(rule.columns)
    base = float(score[:background].mean())
    parts = {col.name: shapley[:, index] / unit for index, col in enumerate(rule.columns) if col.name in used}
    shown = {name: sample[name] for name in parts}
    excluded = {limit.text: measure(limit, sample).values for limit in rule.exclusion_limits}
    reasons = np.sum(list(excluded.values()), axis=0)
    fall = np.where(reasons > 0, min(score.min(), 0.0) - score, 0.0)
    for text, applies in excluded.items():
        parts[text], shown[text] = fall * applies / np.maximum(reasons, 1), pd.Series(applies)
    names = sorted(parts, key=lambda name: -np.abs(parts[name]).mean())
    return Explanation(
        names=tuple(names),
        values=np.array([parts[name] for name in names]).reshape(len(names), len(sample)).T,
        shown=pd.DataFrame({name: shown[name] for name in names}),
        base=base,
        score=score + fall,
        is_membership=isinstance(criteria, Tree),
    )


def _of_trees(roots: Sequence[Node], values: Floats, columns: Sequence[Column], background: int) -> Floats:
    """Exact interventional Shapley values.

    TreeExplainer knows only thresholds. But a tree is a sum of leaves, and a leaf asks one yes-or-no question of each
    column on its path, so each leaf is explained as a chain of those answers, whatever the kind of column.
    """
    with _importing:
        import shap

    position = {column.name: index for index, column in enumerate(columns)}
    shapley = np.zeros(values.shape)
    for path, leaf in (pair for root in roots for pair in paths(root)):
        if not path or leaf.score == 0:
            continue
        passes: dict[int, Floats] = {}
        for split, answer in path:
            index = position[split.column]
            passes[index] = passes.get(index, 1.0) * (split.answers(values[:, index], columns[index]) == answer)
        answers = np.column_stack(list(passes.values()))
        masker = shap.maskers.Independent(answers[:background], max_samples=background)
        explainer = shap.TreeExplainer({"trees": [_chain(len(passes))]}, masker, feature_perturbation="interventional")
        patterns, pattern = np.unique(answers, axis=0, return_inverse=True)
        shapley[:, list(passes)] += leaf.score * explainer.shap_values(patterns, check_additivity=False)[pattern]
    return shapley


def _chain(length: int) -> dict[str, np.ndarray]:
    """A tree in shap's form that gives 1 when all its inputs are 1. Node 2k asks about input k; odd nodes give 0."""
    nodes = np.arange(2 * length + 1)
    asks = (nodes % 2 == 0) & (nodes < 2 * length)
    return {
        "children_left": np.where(asks, nodes + 1, -1),
        "children_right": np.where(asks, nodes + 2, -1),
        "children_default": np.where(asks, nodes + 1, -1),
        "features": np.where(asks, nodes // 2, -2),
        "thresholds": np.full(len(nodes), 0.5),
        "values": (nodes == 2 * length).astype(float)[:, None],
        "node_sample_weight": np.ones(len(nodes)),
    }


def _of_network(network: Network, values: Floats, columns: Sequence[Column], background: int) -> Floats:
    """Deep SHAP, which approximates Shapley values and adds up exactly, summed over each column's features."""
    with _importing:
        import shap
        import torch

    design = torch.from_numpy(np.ascontiguousarray(design_of(values, columns, np.float64)))
    # On the meta device no weights are drawn, so torch's random state is left alone.
    hidden = torch.nn.Linear(design.shape[1], len(network.bias), device="meta")
    output = torch.nn.Linear(len(network.bias), 1, bias=False, device="meta")
    hidden.weight, hidden.bias, output.weight = (
        torch.nn.Parameter(torch.tensor(weights, dtype=torch.float64))
        for weights in (network.hidden, network.bias, [network.output])
    )
    explainer = shap.DeepExplainer(torch.nn.Sequential(hidden, torch.nn.ReLU(), output), design[:background])
    by_feature = np.reshape(explainer.shap_values(design, check_additivity=False), design.shape)
    owner = np.repeat(np.arange(len(columns)), [column.width for column in columns])
    return by_feature @ (owner[:, None] == np.arange(len(columns)))
