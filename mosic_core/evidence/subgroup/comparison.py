"""Two subgroups of one study: who left, who joined, and what that does to the effect."""

from mosic_core.cohort.model import Cohort
from mosic_core.common.arrays import Mask
from mosic_core.evidence.description.table_one import TableOne, table_one
from mosic_core.evidence.estimates import Estimate
from mosic_core.evidence.sample import Sample
from mosic_core.settings import Frozen


class Movers(Frozen):
    rows: int
    effect: Estimate | None  # None means too few to estimate


class Comparison(Frozen):
    """Going from one subgroup to another, among the held-out patients."""

    stayed: Movers
    left: Movers
    joined: Movers
    difference: Estimate | None  # the effect after minus the effect before, paired: shared patients cancel
    profile: TableOne  # those who left against those who joined


def compare(cohort: Cohort, sample: Sample, before: Mask, after: Mask) -> Comparison:
    def movers(rows: Mask) -> Movers:
        effect = sample.effect(rows)
        return Movers(rows=int(rows[sample.rows].sum()), effect=effect.interval() if effect else None)

    first, second = sample.effect(before), sample.effect(after)
    left, joined = before & ~after & sample.rows, after & ~before & sample.rows
    return Comparison(
        stayed=movers(before & after),
        left=movers(left),
        joined=movers(joined),
        difference=(second - first).interval() if first and second else None,
        profile=table_one(cohort.frame, cohort.covariates, left, joined, ("Left", "Joined")),
    )
