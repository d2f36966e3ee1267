"""The story of an analysis: score every patient once, find a rule for each setting, look at it, and conclude."""

import time
from collections.abc import Iterable, Sequence
from functools import cached_property

from mosic_core.cohort.model import Cohort
from mosic_core.common.arrays import Mask
from mosic_core.common.progress import Progress, silent
from mosic_core.common.threads import parallel_map
from mosic_core.errors import LimitsError
from mosic_core.evidence.description.shapley import Explanation, explain
from mosic_core.evidence.description.stability import RESAMPLES, SEEDS, Stability, stability_of
from mosic_core.evidence.findings import Evidence, Findings, evidence_of, glance_at
from mosic_core.evidence.judge import Judge
from mosic_core.evidence.overview import Overview, Question
from mosic_core.evidence.run import Run, assess, checks_on
from mosic_core.evidence.sample import Sample
from mosic_core.evidence.subgroup.comparison import Comparison, compare
from mosic_core.evidence.subgroup.looks import Adjusted, CurvePoint, Looks
from mosic_core.evidence.subgroup.validation import Validation, validate
from mosic_core.limits.check import LimitCheck
from mosic_core.memory import Memory
from mosic_core.reading.table import Table
from mosic_core.search.found import Found
from mosic_core.search.prices import Price, prices_of
from mosic_core.search.training import Training
from mosic_core.settings import Roles, ScoreSettings, SearchSettings

CURVE_SIZES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)


class Study:
    """One cohort and one split. A run depends on its settings alone, never on what was run before it.

    Only the adjustment for looks remembers: pass the study that this one replaces as `previous`, and its looks are
    carried over if the data are the same.
    """

    # 1. Score every patient.

    def __init__(
        self, cohort: Cohort, settings: ScoreSettings, progress: Progress = silent, previous: "Study | None" = None
    ) -> None:
        from mosic_core.effects.fitting import compute_scores  # loads numba

        self.cohort, self.question = cohort, Question.of(cohort)
        self.scores = compute_scores(cohort, settings, progress)
        self.training = Training.of(cohort, self.scores)
        self.holdout = Sample.of(cohort, self.scores, ~self.scores.train)
        self.looks, self.judge = Looks(cohort, self.holdout), Judge(cohort, self.scores, self.holdout)
        self._memory = Memory()
        if previous and _same_data(previous.cohort, cohort):
            self.looks.inherit(previous.looks.records)

    @cached_property
    def overview(self) -> Overview:
        return Overview.of(self.cohort, self.scores)

    # 2. Find a rule, from the training patients alone. None of this is a look.

    def find(self, settings: SearchSettings, progress: Progress = silent, explain: bool = True) -> Found:
        """Raises LimitsError if there is none."""
        from mosic_core.search.solve import solve  # loads torch

        return self._memory.found.recall(settings, lambda: solve(self.training, settings, progress, explain))

    def members(self, run: Run) -> Mask:
        return run.rule.membership(self.cohort.frame).in_subgroup

    def prices(self, run: Run, progress: Progress = silent) -> list[Price]:
        def search(settings: SearchSettings, progress: Progress) -> Found:
            return self.find(settings, progress, explain=False)

        if (saved := self._memory.saved.get(run.settings)) and saved.prices:
            return list(saved.prices)
        prices = prices_of(self.training, run.rule, run.tuned, search, progress)
        self._memory.keep(run, prices=prices)
        return prices

    def explanation(self, run: Run) -> Explanation:
        """SHAP values for a sample of the training patients."""
        explanation = self._memory.explanations.recall(run.settings, lambda: explain(run.rule, self.training.frame))
        self._memory.slow_findings(run).setdefault("importance", explanation.importance)
        return explanation

    def stability(
        self, run: Run, seeds: int = SEEDS, resamples: int = RESAMPLES, progress: Progress = silent
    ) -> Stability:
        stability = stability_of(self.training, self.cohort.frame, run, seeds, resamples, progress)
        self._memory.keep(run, seeds=stability.seeds, resamples=stability.resamples)
        return stability

    # 3. Look at it on the held-out patients. Every distinct subgroup that is looked at widens the intervals.

    def look(self, settings: SearchSettings, progress: Progress = silent) -> Run:
        def assessed() -> Run:
            started, found = time.perf_counter(), self.find(settings, progress)
            self.looks.add(found.rule)
            return assess(self.cohort, self.scores, settings, found, time.perf_counter() - started)

        return self._memory.runs.recall(settings, assessed)

    def run(self, settings: SearchSettings, progress: Progress = silent) -> Run:
        """A look that the user asked for, and so is listed and saved."""
        return self._memory.asked.recall(settings, lambda: self.look(settings, progress))

    def curve(self, run: Run, sizes: Sequence[float] = CURVE_SIZES, progress: Progress = silent) -> list[Run]:
        """The run's settings at other sizes, leaving out those at which there is no rule."""
        done: list[float] = []

        def find_at(size: float) -> SearchSettings | None:
            settings = run.tuned.but(min_size=size, subgroup=None)
            try:
                self.find(settings, lambda *_: progress(len(done) / len(sizes), "Trying other sizes"), explain=False)
            except LimitsError:
                return None
            finally:
                done.append(size)
            return settings

        return [self.look(settings) for settings in parallel_map(find_at, sizes) if settings]

    def band(
        self, run: Run, sizes: Sequence[float] = CURVE_SIZES, progress: Progress = silent
    ) -> tuple[CurvePoint, ...]:
        """The curve, the run itself included, with intervals that hold for all its points at once."""
        if (saved := self._memory.saved.get(run.settings)) and saved.curve:
            return saved.curve
        points = self.looks.band([run, *self.curve(run, [c for c in sizes if c != run.tuned.min_size], progress)])
        self._memory.keep(run, curve=points)
        return points

    def check_limits(self, texts: Iterable[str], members: Mask | None, held_out: bool) -> tuple[LimitCheck, ...]:
        """Any limits on any members, or with None on everyone."""
        sample = self.holdout if held_out else Sample.of(self.cohort, self.scores, self.scores.train)
        return checks_on(self.cohort, sample, sample.everyone if members is None else members, texts, held_out)

    def compare(self, before: Run, after: Run) -> Comparison:
        return compare(self.cohort, self.holdout, self.members(before), self.members(after))

    def validate(
        self,
        run: Run,
        table: Table,
        roles: Roles | None = None,
        settings: ScoreSettings | None = None,
        progress: Progress = silent,
    ) -> Validation:
        """The run's rule on a second cohort, read by `run.rule.read`. By default it has this study's roles.

        A second cohort is taken to be observational unless `settings` say otherwise, which is safe for a trial too.
        """
        settings = settings or self.scores.settings.but(randomised=False, allocation=None)
        validation = validate(run.rule, self.cohort, table, roles, settings, progress)
        earlier = self._memory.slow_findings(run).get("validations", ())
        self._memory.keep(run, validations=tuple({each.fingerprint: each for each in (*earlier, validation)}.values()))
        return validation

    # 4. Conclude.

    def adjusted(self, run: Run) -> Adjusted:
        """The run's intervals and verdict, allowing for every look so far. Ask again after any new run or curve."""
        saved, now = self._memory.saved.get(run.settings), (len(self.looks), self.looks.elsewhere)
        unchanged = saved and (saved.adjusted.looks, saved.adjusted.looks_elsewhere) == now
        return saved.adjusted if saved and unchanged else self.looks.adjust(run)

    def evidence(self, run: Run) -> Evidence:
        """Risks, leaves, the bootstrap test, balance and Table 1, on the held-out patients."""
        return self._memory.evidence.recall(
            run.settings, lambda: evidence_of(self.cohort, self.scores, self.holdout, run, self.members(run))
        )

    def glance(self, run: Run) -> Findings:
        """The headline, the risks and the leaves: quick enough for a slider."""
        members, adjusted, saved = self.members(run), self.adjusted(run), self._memory.saved.get(run.settings)
        return Findings(
            run=run,
            adjusted=adjusted,
            evidence=self._memory.evidence.get(run.settings) or glance_at(self.cohort, self.holdout, run, members),
            whole_cohort=self.judge.whole_cohort,
            checks=(saved and saved.checks) or self.judge.checks,
            conclusion=self.judge.conclusion(adjusted, members),
            **self._memory.slow_findings(run),
        )

    def findings(self, run: Run) -> Findings:
        """All the evidence, with whichever of band, prices, explanation, stability and validate have been called."""
        found = self.glance(run).but(evidence=self.evidence(run))
        if found.checks is None or found.checks is not self.judge.checks:
            return found
        sensitivity = self.judge.sensitivity(run, self.members(run), found.concluded(self.question))
        return found.but(checks=found.checks.but(sensitivity=sensitivity))

    # What has been done so far.

    @property
    def runs(self) -> list[Run]:
        """Every look, oldest first."""
        return self._memory.runs.values()

    @property
    def asked(self) -> list[Run]:
        return self._memory.asked.values()

    def cached(self, settings: SearchSettings) -> Run | None:
        return self._memory.runs.get(settings)

    def restore(self, saved: Iterable[Findings]) -> None:
        """Take up the runs of a saved study as they are, without searching again."""
        for findings in saved:
            self._memory.restore(findings)
            self.looks.add(findings.run.rule)
            self.judge.restore(findings.whole_cohort, findings.checks)


def _same_data(one: Cohort, other: Cohort) -> bool:
    """A file read again with another missing code has another fingerprint, but the same patients."""
    return one.fingerprint == other.fingerprint or (one.name, one.rows_read) == (other.name, other.rows_read)
