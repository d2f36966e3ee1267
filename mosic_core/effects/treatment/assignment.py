"""How treatment was given: where both arms occur, and each patient's chance of it there."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import expit

from mosic_core.cohort.design import Column
from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.common.threads import parallel_map
from mosic_core.effects.aiptw import CLIP, clipped
from mosic_core.effects.inputs import Inputs
from mosic_core.effects.learners.boosting import Boosted
from mosic_core.effects.treatment.one_arm import Region, one_arm_regions
from mosic_core.effects.treatment.propensity import (
    LinearPropensity,
    boosted_propensity,
    known_gate,
    linear_propensity,
    stacked,
)
from mosic_core.effects.treatment.sites import Sites, distinct_patients
from mosic_core.rule.clauses import OverlapClause
from mosic_core.rule.gate import Gate
from mosic_core.settings import ScoreSettings

_FEWEST_TO_LEARN_FROM = 10  # rows of each arm, in every copy


@dataclass(frozen=True, eq=False)
class Assignment:
    inputs: Inputs  # for the other models: they learn only where there is a comparison
    design: Floats  # whole, whatever `inputs` leave out
    gate: Gate
    gate_logit: Floats
    propensity: Floats
    linear_propensity: Floats
    is_known: bool
    supported: Mask
    regions: tuple[OverlapClause, ...] = ()
    trees: Boosted | None = None
    warnings: tuple[str, ...] = ()


def assignment_of(
    inputs: Inputs,
    values: Floats,
    columns: Sequence[Column],
    patient: Ints,
    sites: Sites,
    settings: ScoreSettings,
    heartbeat: Callable[[], None],
) -> Assignment:
    design, everyone = inputs.design, np.ones(len(inputs), dtype=bool)
    train = inputs.folds.fold >= 0
    share = float(np.average(inputs.treated[train], weights=inputs.weights[train]))
    if sites.use == "cluster trial":
        inputs = _without_site_traits(inputs, sites.cluster)
    if settings.randomised or settings.allocation or sites.use == "cluster trial":
        allocation = settings.allocation or share
        gate, constant = known_gate(allocation), np.full(len(inputs), allocation)
        is_known = bool(settings.randomised or settings.allocation)
        warnings = () if sites.use == "cluster trial" else _allocation_warnings(allocation, share, int(train.sum()))
        logit = gate.logit(values, columns)
        return Assignment(inputs, design, gate, logit, constant, constant, is_known, everyone, warnings=warnings)

    if settings.as_published:
        linear = linear_propensity(inputs)
        logit = linear.gate.logit(values, columns)
        propensity, warnings = clipped(expit(logit), share), _extreme_warnings(logit[train])
        return Assignment(
            inputs, design, linear.gate, logit, propensity, propensity, False, everyone, warnings=warnings
        )

    def linear_and_regions() -> tuple[LinearPropensity, list[Region]]:
        first, rows = linear_propensity(inputs), distinct_patients(patient, inputs.folds.checked)
        heartbeat()
        return first, one_arm_regions(values[rows], columns, inputs.treated[rows], expit(first.logit[rows]))

    steps: list[Callable[[], Any]] = [linear_and_regions, lambda: boosted_propensity(inputs, heartbeat)]
    (linear, regions), trees = parallel_map(lambda step: step(), steps)
    supported = ~np.any([sites.one_arm, *(region.holds(values) for region in regions)], axis=0)
    if not supported.all() and _leaves_enough(inputs, supported):
        inputs = replace(inputs, folds=inputs.folds.among(supported))
        linear, trees = parallel_map(lambda step: step(), [lambda: linear_propensity(inputs), steps[1]])
    logit, boosted = linear.gate.logit(values, columns), trees.predict(inputs.codes)
    flexible = [linear.logit, inputs.folds.unseen(boosted)] if settings.cross_fit else [logit, boosted.mean(axis=0)]
    return Assignment(
        inputs=inputs,
        design=design,
        gate=linear.gate,
        gate_logit=logit,
        propensity=clipped(expit(stacked(inputs, flexible)), share),
        linear_propensity=clipped(expit(stacked(inputs, flexible[:1])), share),
        is_known=False,
        supported=supported,
        regions=tuple(region.clause(values[train], columns, inputs.treated[train]) for region in regions),
        trees=trees,
        warnings=_extreme_warnings(logit[train]),
    )


def _leaves_enough(inputs: Inputs, supported: Mask) -> bool:
    folds = inputs.folds.among(supported)
    arms = [np.bincount(inputs.treated[rows], minlength=2).min() for rows in folds.fit_rows]
    return min(arms) >= _FEWEST_TO_LEARN_FROM


def _without_site_traits(inputs: Inputs, cluster: Ints) -> Inputs:
    """A model that could tell the sites apart would take their luck for an effect, and hide it from the errors."""
    rows = np.sort(inputs.folds.checked)
    _, first, place = np.unique(cluster[rows], return_index=True, return_inverse=True)
    varies = (inputs.design[rows] != inputs.design[rows[first][place]]).any(axis=0)
    return replace(inputs, design=inputs.design * varies, codes=inputs.codes * varies)


def _allocation_warnings(allocation: float, share: float, rows: int) -> tuple[str, ...]:
    if abs(share - allocation) <= 4 * np.sqrt(allocation * (1 - allocation) / rows):
        return ()
    return (
        f"The trial is said to allocate {allocation:.0%} to treatment, but {share:.0%} were treated. The effects "
        "are biased if the allocation is wrong: check it, and which arm is marked as treated.",
    )


def _extreme_warnings(logit: Floats) -> tuple[str, ...]:
    extreme = np.mean(expit(-np.abs(logit)) < CLIP)
    if extreme <= 0.1:
        return ()
    return (
        f"For {extreme:.0%} of patients the chance of treatment is below {CLIP:.0%} or above {1 - CLIP:.0%}, so "
        "the data say little about their effect, or the overall one. Keep the overlap threshold (α) above zero, "
        "and leave out any covariate that was recorded after treatment began.",
    )
