"""Who reaches each leaf of a tree, and the effect there."""

import numpy as np

from mosic_core.cohort.design import values_of
from mosic_core.cohort.model import Cohort
from mosic_core.evidence.estimates import Estimate
from mosic_core.evidence.sample import Sample
from mosic_core.rule.criteria import Tree
from mosic_core.rule.rule import Rule
from mosic_core.rule.tree import leaf_numbers, paths
from mosic_core.settings import Frozen


class LeafEvidence(Frozen):
    """A leaf in the subgroup counts members only: not those whom the gate or an exclusion turns away."""

    in_subgroup: bool
    treated: int
    untreated: int
    effect: Estimate | None  # None means too few to estimate
    treated_events: int | None = None  # as counted, for an event with no follow-up time
    untreated_events: int | None = None


def leaves_of(rule: Rule, cohort: Cohort, sample: Sample) -> tuple[LeafEvidence, ...]:
    """In the order of `paths`. An MLP or a forest has none."""
    if not isinstance(rule.criteria, Tree):
        return ()
    values = values_of(cohort.frame[list(rule.criteria.uses(rule.columns))], rule.columns)
    numbers = leaf_numbers(rule.criteria.root, values, rule.columns)
    members = rule.membership(cohort.frame).in_subgroup
    leaves, counts = [], cohort.binary and cohort.time is None
    for number, (_, leaf) in enumerate(paths(rule.criteria.root)):
        chosen = leaf.score > rule.criteria.cutoff
        rows = (numbers == number) & (members == chosen)
        treated, effect = sample.treated[rows[sample.rows]], sample.effect(rows)
        events = (
            np.bincount(treated, cohort.outcome[rows & sample.rows], 2).astype(int).tolist() if counts else [None] * 2
        )
        leaves.append(
            LeafEvidence(
                in_subgroup=chosen,
                treated=int(treated.sum()),
                untreated=int((~treated).sum()),
                effect=effect.interval() if effect else None,
                treated_events=events[1],
                untreated_events=events[0],
            )
        )
    return tuple(leaves)
