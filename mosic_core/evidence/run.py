"""A run: a rule, and how it fares on training and held-out patients. It holds nothing about any one patient."""

from collections.abc import Iterable

from mosic_core.cohort.model import Cohort
from mosic_core.common.arrays import Mask
from mosic_core.effects.scores import Scores
from mosic_core.evidence.estimates import Effects, Sample, Verdict, effects_of, verdict_of
from mosic_core.limits.check import LimitCheck, check
from mosic_core.limits.limit import Limit, Measure, measure
from mosic_core.limits.parser import parse_limit
from mosic_core.rule.rule import Membership, Rule
from mosic_core.search.found import Found
from mosic_core.search.trace import Phase
from mosic_core.settings import Frozen, SearchSettings

_FAR_LARGER = 0.2


class Performance(Frozen):
    rows: int
    members: int
    gated_out: int  # meet the criteria but fail the overlap gate
    limits: tuple[LimitCheck, ...]
    effects: Effects  # optimistic on training rows

    @property
    def size(self) -> float:
        return self.members / self.rows


class Run(Frozen):
    settings: SearchSettings  # as asked for
    tuned: SearchSettings  # as used; the same unless tuning was asked for
    rule: Rule
    phases: tuple[Phase, ...]
    train: Performance
    holdout: Performance
    verdict: Verdict  # for this rule alone, not adjusted for the others looked at
    warnings: tuple[str, ...]
    seconds: float


def assess(cohort: Cohort, scores: Scores, settings: SearchSettings, found: Found, seconds: float) -> Run:
    membership, train = found.rule.membership(cohort.frame), scores.train
    limits = [parse_limit(text) for text in dict.fromkeys(settings.limits)]
    # On training rows the worst value seen is the training rows' own, as it was in the search.
    on_train = [measure(limit, cohort.frame.loc[train, list(limit.columns)], float(train.mean())) for limit in limits]
    on_holdout = _on_holdout(cohort, ~train, limits)
    trained = performance(Sample.of(cohort, scores, train), membership, on_train, sampled=False)
    holdout = performance(Sample.of(cohort, scores, ~train), membership, on_holdout, sampled=True)
    return Run(
        settings=settings,
        tuned=found.settings,
        rule=found.rule,
        phases=found.phases,
        train=trained,
        holdout=holdout,
        verdict=verdict_of(holdout.effects.subgroup, holdout.effects.versus_rest, cohort.sign),
        warnings=tuple(dict.fromkeys(found.warnings + _warnings(settings, trained, holdout))),
        seconds=seconds,
    )


def held_out_checks(cohort: Cohort, holdout: Sample, members: Mask, limits: Iterable[str]) -> tuple[LimitCheck, ...]:
    """Any subgroup against any limits, whether or not it was asked to keep them."""
    measures = _on_holdout(cohort, holdout.rows, map(parse_limit, dict.fromkeys(limits)))
    return tuple(check(each, members[holdout.rows], holdout.patient, sampled=True) for each in measures)


def performance(sample: Sample, membership: Membership, measures: list[Measure], sampled: bool) -> Performance:
    members: Mask = membership.in_subgroup[sample.rows]
    return Performance(
        rows=len(members),
        members=int(members.sum()),
        gated_out=int((membership.meets_criteria & ~membership.in_overlap)[sample.rows].sum()),
        limits=tuple(check(each, members, sample.patient, sampled) for each in measures),
        effects=effects_of(sample, membership.in_subgroup),
    )


def _on_holdout(cohort: Cohort, rows: Mask, limits: Iterable[Limit]) -> list[Measure]:
    return [measure(limit, cohort.frame).among(rows) for limit in limits]


def _warnings(settings: SearchSettings, train: Performance, holdout: Performance) -> tuple[str, ...]:
    warnings = []
    if train.size < settings.min_size:
        warnings.append(f"The subgroup is {train.size:.1%} of the training patients, which is less than was asked for.")
    elif train.size > settings.min_size + _FAR_LARGER:
        warnings.append(
            f"The subgroup is {train.size:.0%} of the training patients, far more than the smallest allowed, because "
            "no smaller one was found that does clearly better."
        )
    for patients, checks in (("training", train.limits), ("held-out", holdout.limits)):
        warnings += [
            f"“{each.text}” is broken on the {patients} patients." for each in checks if each.status == "broken"
        ]
    if holdout.effects.subgroup is None:
        warnings.append(
            "The held-out subgroup has too few patients in one arm to estimate an effect. Hold out more patients, or "
            "ask for a larger subgroup."
        )
    return tuple(warnings)
