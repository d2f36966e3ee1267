"""A run: a rule, and how it fares on training and held-out patients. It holds nothing about any one patient."""

from collections.abc import Iterable

import numpy as np

from mosic_core.cohort.model import Cohort
from mosic_core.common.arrays import Mask
from mosic_core.effects.scores import Scores
from mosic_core.evidence.estimates import Effects, Verdict, verdict_of
from mosic_core.evidence.sample import Sample, effects_of
from mosic_core.limits.binding import limit_on
from mosic_core.limits.check import LimitCheck, check
from mosic_core.limits.limit import Limit, Measure, measure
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
    weighted_size: float | None = None  # in a sampled cohort, the members' share of the population

    @property
    def size(self) -> float:
        return self.members / self.rows if self.weighted_size is None else self.weighted_size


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
    samples = {False: Sample.of(cohort, scores, train), True: Sample.of(cohort, scores, ~train)}
    trained, holdout = (
        performance(sample, membership, checks_on(cohort, sample, membership.in_subgroup, settings.limits, held_out))
        for held_out, sample in samples.items()
    )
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
    return checks_on(cohort, holdout, members, limits, held_out=True)


def checks_on(
    cohort: Cohort, sample: Sample, members: Mask, limits: Iterable[str], held_out: bool
) -> tuple[LimitCheck, ...]:
    def laid(limit: Limit) -> Measure:
        if limit.is_under_treatment and sample.side:
            return sample.side.measure(limit).among(sample.rows)
        if held_out:
            return measure(limit, cohort.frame, weights=cohort.weights).among(sample.rows)
        # On training rows the worst value seen is the training rows' own, as it was in the search.
        return measure(
            limit, cohort.frame.loc[sample.rows, list(limit.columns)], float(sample.rows.mean()), sample.weights
        )

    measures = (laid(limit_on(text, cohort.frame, cohort.glossary)) for text in dict.fromkeys(limits))
    return tuple(check(each, members[sample.rows], sample.patient, sampled=held_out) for each in measures)


def performance(sample: Sample, membership: Membership, limits: tuple[LimitCheck, ...]) -> Performance:
    members: Mask = membership.in_subgroup[sample.rows]
    return Performance(
        rows=len(members),
        members=int(members.sum()),
        gated_out=int((membership.meets_criteria & ~membership.in_overlap)[sample.rows].sum()),
        limits=limits,
        effects=effects_of(sample, membership.in_subgroup),
        weighted_size=np.average(members, weights=sample.weights) if np.ptp(sample.weights) else None,
    )


def _warnings(settings: SearchSettings, train: Performance, holdout: Performance) -> tuple[str, ...]:
    warnings = []
    if train.size < settings.min_size - 1e-9 and not settings.subgroup:
        warnings.append(f"The subgroup is {train.size:.1%} of the training patients, which is less than was asked for.")
    elif train.size > settings.min_size + _FAR_LARGER and not settings.subgroup:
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
