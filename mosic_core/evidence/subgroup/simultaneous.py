"""Intervals that hold for many subgroups at once, by a Gaussian multiplier bootstrap over clusters.

Multiplying each cluster's influence by a standard normal and summing gives a normal vector whose covariance is the
influences' Gram matrix. Drawing from that directly is the same bootstrap, at a cost that does not grow with the rows.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.evidence.estimates import Z_95
from mosic_core.evidence.sample import Sample

_DRAWS = 20_000
_BLOCK_CELLS = 2_000_000  # subgroups × patients held in memory at a time


@dataclass(frozen=True)
class Critical:
    """Standard errors that a 95% interval must reach, in place of 1.96, for each of the two questions."""

    effect: float
    versus_rest: float
    any_benefit: bool  # whether some subgroup's widened interval lies wholly on the good side


def critical_values(sample: Sample, subgroups: Sequence[Mask], sign: int) -> Critical:
    """Each subgroup is a mask over the sample's own rows. One too small to estimate was no test, and costs nothing."""
    sample = sample.alone
    # Sorted, so that the draws do not depend on the order in which the rules were tried.
    distinct = {np.packbits(inside).tobytes(): inside for inside in subgroups}
    usable = [inside for _, inside in sorted(distinct.items()) if sample.enough(inside)]
    if not usable:
        return Critical(Z_95, Z_95, any_benefit=False)
    scores, counted = sample.scores, sample.counted(sample.everyone)
    counts = np.array([(counted @ inside, max(counted @ ~inside, 1e-12)) for inside in usable])
    means = np.array([((counted * scores) @ inside, (counted * scores) @ ~inside) for inside in usable]) / counts
    effect, contrast = np.zeros((2, len(usable), len(usable)))
    for rows, starts in _cluster_blocks(sample.cluster, max(_BLOCK_CELLS // len(usable), 1)):
        block = np.array([inside[rows] for inside in usable])
        own, rest = (
            np.add.reduceat(side * counted[rows] * (scores[rows] - means[:, [at]]), starts, axis=1) / counts[:, [at]]
            for at, side in enumerate((block, ~block))
        )
        effect += own @ own.T
        contrast += (own - rest) @ (own - rest).T
    has_rest = np.array([sample.enough(~inside) for inside in usable])
    critical = largest_deviation(effect)
    return Critical(
        effect=critical,
        versus_rest=largest_deviation(contrast[np.ix_(has_rest, has_rest)]),
        any_benefit=bool(np.any(sign * means[:, 0] > critical * np.sqrt(np.diag(effect)))),
    )


def largest_deviation(covariance: Floats) -> float:
    """The 95th percentile of the largest |z|, kept between its exact bounds: one test's and Šidák's."""
    varies = np.diag(covariance) > 0
    if varies.sum() <= 1:
        return Z_95
    errors = np.sqrt(np.diag(covariance)[varies])
    spreads, axes = np.linalg.eigh(covariance[np.ix_(varies, varies)] / np.outer(errors, errors))
    # The symmetric root is unique, so the draws do not depend on how the axes happen to be signed.
    root = (axes * np.sqrt(np.maximum(spreads, 0))) @ axes.T
    rng = np.random.default_rng(0)
    largest = [np.abs(rng.standard_normal((_DRAWS // 10, len(root))) @ root).max(axis=1) for _ in range(10)]
    return float(np.clip(np.quantile(largest, 0.95), Z_95, ndtri((1 + 0.95 ** (1 / len(root))) / 2)))


def _cluster_blocks(cluster: Ints, most: int) -> Iterator[tuple[Ints, Ints]]:
    """The rows of so many clusters at a time, and where in them each begins."""
    order = np.argsort(cluster, kind="stable")
    edges = np.concatenate([[0], np.cumsum(np.bincount(cluster))])
    for first in range(0, len(edges) - 1, most):
        block = edges[first : first + most + 1]
        yield order[block[0] : block[-1]], block[:-1] - block[0]
