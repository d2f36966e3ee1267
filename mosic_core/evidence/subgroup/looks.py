"""Trying many rules on one held-out set is a multiple comparison. Each distinct held-out membership is one look."""

import hashlib
import threading
from collections.abc import Iterable, Sequence

import numpy as np

from mosic_core.cohort.model import Cohort
from mosic_core.common.arrays import Mask
from mosic_core.evidence.estimates import Estimate, Verdict, verdict_of
from mosic_core.evidence.run import Run
from mosic_core.evidence.sample import Sample
from mosic_core.evidence.subgroup.simultaneous import Critical, critical_values
from mosic_core.reading.table import kind_of
from mosic_core.rule.rule import Rule
from mosic_core.settings import Frozen


class Look(Frozen):
    """The record of one look. It names no patient: the rule gives the membership back."""

    split: str  # a hash of the held-out row numbers
    members: str  # a hash of the held-out membership
    rule: Rule


class Adjusted(Frozen):
    """A run's held-out intervals and verdict, allowing for every look at these held-out patients."""

    looks: int
    looks_elsewhere: int  # on other splits of the same data, which no adjustment covers
    effect: Estimate | None
    versus_rest: Estimate | None
    verdict: Verdict
    any_benefit: bool  # whether any of the rules looked at benefits, after adjustment


class CurvePoint(Frozen):
    min_size: float
    size: float  # among held-out patients
    effect: Estimate  # its interval belongs to a band that holds for the whole curve at once
    training_effect: float | None  # optimistic


class Looks:
    """The looks at one study's held-out patients, and those made before it on the same data."""

    def __init__(self, cohort: Cohort, holdout: Sample) -> None:
        self._cohort, self._holdout = cohort, holdout
        self.split = hashlib.sha256(cohort.rows[holdout.rows].astype("<i8").tobytes()).hexdigest()
        self._records: dict[tuple[str, str], Look] = {}
        self._members: dict[str, Mask] = {}
        self._critical: tuple[int, Critical] | None = None
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._members)

    @property
    def records(self) -> tuple[Look, ...]:
        with self._lock:
            return tuple(self._records.values())

    @property
    def elsewhere(self) -> int:
        """Looks at other splits of the same data."""
        with self._lock:
            return len(self._records) - len(self._members)

    def add(self, rule: Rule) -> None:
        inside = self._inside(rule)
        digest = hashlib.sha256(np.packbits(inside).tobytes()).hexdigest()
        with self._lock:
            self._members.setdefault(digest, inside)
            self._records.setdefault((self.split, digest), Look(split=self.split, members=digest, rule=rule))

    def inherit(self, earlier: Iterable[Look]) -> None:
        """Looks at these same held-out rows join the adjustment; any others are only counted."""
        frame = self._cohort.frame
        for look in earlier:
            applies = all(name in frame and kind_of(frame[name]) == kind for name, kind in look.rule.needs.items())
            if look.split == self.split and applies:
                self.add(look.rule)
            else:
                with self._lock:
                    self._records.setdefault((look.split, look.members), look)

    def adjust(self, run: Run) -> Adjusted:
        with self._lock:
            subgroups = list(self._members.values())
            if self._critical is None or self._critical[0] != len(subgroups):
                self._critical = len(subgroups), critical_values(self._holdout, subgroups, self._cohort.sign)
            critical = self._critical[1]
        plain = run.holdout.effects
        effect = plain.subgroup and self._widened(plain.subgroup, run, critical.effect)
        versus_rest = plain.versus_rest and self._widened(plain.versus_rest, run, critical.versus_rest, effects=2)
        return Adjusted(
            looks=len(subgroups),
            looks_elsewhere=self.elsewhere,
            effect=effect,
            versus_rest=versus_rest,
            verdict=verdict_of(effect, versus_rest, self._cohort.sign),
            any_benefit=critical.any_benefit,
        )

    def band(self, runs: Sequence[Run]) -> tuple[CurvePoint, ...]:
        """Effect versus size, smallest first, without the runs that are too small to estimate."""
        runs = sorted({run.settings: run for run in runs}.values(), key=lambda run: run.settings.min_size)
        critical = critical_values(self._holdout, [self._inside(run.rule) for run in runs], self._cohort.sign).effect
        return tuple(
            CurvePoint(
                min_size=run.settings.min_size,
                size=run.holdout.size,
                effect=self._widened(run.holdout.effects.subgroup, run, critical),
                training_effect=run.train.effects.subgroup.estimate if run.train.effects.subgroup else None,
            )
            for run in runs
            if run.holdout.effects.subgroup
        )

    def _widened(self, plain: Estimate, run: Run, critical: float, effects: int = 1) -> Estimate:
        sample = self._holdout
        influence = sample.alone.effect(self._inside(run.rule)) if sample.is_clustered else None
        return plain.reaching(
            critical, influence.degrees if influence else np.inf, effects if sample.is_event else np.inf
        )

    def _inside(self, rule: Rule) -> Mask:
        return rule.membership(self._cohort.frame.loc[self._holdout.rows, list(rule.needs)]).in_subgroup
