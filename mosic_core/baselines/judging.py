"""One yardstick for every method's subgroup: the same held-out patients, scores and limits."""

from mosic_core.common.arrays import Mask
from mosic_core.common.native import load_failure
from mosic_core.errors import MosicError
from mosic_core.evidence.checks.balance import balance_of
from mosic_core.evidence.estimates import Estimate
from mosic_core.evidence.run import held_out_checks
from mosic_core.limits.check import LimitCheck
from mosic_core.settings import Frozen, SearchSettings
from mosic_core.study import Study


class PeerRow(Frozen):
    """A method's subgroup at one size, on held-out patients."""

    method: str
    title: str
    min_size: float  # as asked for
    size: float
    effect: Estimate | None  # treated minus untreated; None if there are too few to estimate
    unbalanced: int | None  # features with a standardised mean difference above 0.2 after weighting
    outside_overlap: float  # the share of members whose propensity is outside the run's range
    limits: tuple[LimitCheck, ...]

    @property
    def broken(self) -> tuple[str, ...]:
        """The limits missed by more than sampling error."""
        return tuple(limit.text for limit in self.limits if limit.status == "broken")


def judge(study: Study, settings: SearchSettings, members: Mask, method: str, title: str) -> PeerRow:
    """`members` runs over the whole cohort. The size asked for, α and the limits are those of `settings`."""
    scores, sample = study.scores, study.holdout
    inside = members & sample.rows
    effect, balance = sample.effect(members), balance_of(scores, inside)
    outside = ~scores.gate.but(alpha=settings.alpha).passes(scores.gate_logit[inside])
    return PeerRow(
        method=method,
        title=title,
        min_size=settings.min_size,
        size=inside.sum() / sample.rows.sum(),
        effect=effect.interval() if effect else None,
        unbalanced=balance.above() if balance else None,
        outside_overlap=outside.sum() / max(inside.sum(), 1),
        limits=held_out_checks(study.cohort, sample, members, settings.limits),
    )


def reason_for(error: Exception) -> str:
    """Why a method gave no result. Another library's failure must not cost the user the other methods."""
    if isinstance(error, MosicError):
        return str(error)
    if advice := load_failure(error):
        return advice
    detail = (str(error).strip().splitlines() or [type(error).__name__])[0][:200].rstrip(".")
    return f"It could not be fitted to this cohort ({detail}). It may need more patients in each arm."
