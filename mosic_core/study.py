"""The path from a cohort to its rules and their evidence: scores once, then a search for each setting."""

import threading
import time
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from mosic_core.cohort.model import Cohort
from mosic_core.common.arrays import Mask
from mosic_core.common.progress import Progress, silent
from mosic_core.common.threads import parallel_map
from mosic_core.effects.scores import Scores
from mosic_core.errors import LimitsError
from mosic_core.evidence.description.shapley import Explanation, explain
from mosic_core.evidence.description.stability import RESAMPLES, SEEDS, Stability, stability_of
from mosic_core.evidence.estimates import Sample
from mosic_core.evidence.findings import Evidence, Findings, evidence_of
from mosic_core.evidence.overview import Overview, Question
from mosic_core.evidence.run import Run, assess
from mosic_core.evidence.subgroup.comparison import Comparison, compare
from mosic_core.evidence.subgroup.looks import Adjusted, CurvePoint, Looks
from mosic_core.evidence.subgroup.validation import Validation, roles_for, validate
from mosic_core.reading.table import Table
from mosic_core.search.found import Found
from mosic_core.search.prices import Price, prices_of
from mosic_core.search.training import Training
from mosic_core.settings import Roles, ScoreSettings, SearchSettings

CURVE_SIZES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)


class Study:
    """One cohort and one split. A run depends on its settings alone, never on what was run before it.

    Only the adjustment for looks remembers: pass the study that this one replaces as `previous`, and its looks are
    carried over if the data are the same. The modules that load torch are imported on first use.
    """

    def __init__(
        self, cohort: Cohort, settings: ScoreSettings, progress: Progress = silent, previous: "Study | None" = None
    ) -> None:
        from mosic_core.effects.fitting import compute_scores

        self.cohort = cohort
        self.question = Question.of(cohort)
        self.scores: Scores = compute_scores(cohort, settings, progress)
        self.training = Training.of(cohort, self.scores)
        self.holdout = Sample.of(cohort, self.scores, ~self.scores.train)
        self.looks = Looks(cohort, self.holdout)
        self._found: dict[SearchSettings, Found] = {}
        self._runs: dict[SearchSettings, Run] = {}
        self._asked: dict[SearchSettings, Run] = {}
        self._evidence: dict[SearchSettings, Evidence] = {}
        self._explanations: dict[SearchSettings, Explanation] = {}
        self._slow_findings: dict[SearchSettings, dict[str, Any]] = {}  # by their field in Findings
        self._lock = threading.Lock()
        if previous and _same_data(previous.cohort, cohort):
            self.looks.inherit(previous.looks.records)

    @cached_property
    def overview(self) -> Overview:
        return Overview.of(self.cohort, self.scores)

    @property
    def runs(self) -> list[Run]:
        """Every run so far, oldest first."""
        with self._lock:
            return list(self._runs.values())

    @property
    def asked(self) -> list[Run]:
        """The runs that were asked for by their settings: not those that are only points on a curve."""
        with self._lock:
            return list(self._asked.values())

    def cached(self, settings: SearchSettings) -> Run | None:
        return self._runs.get(settings)

    def run(self, settings: SearchSettings, progress: Progress = silent) -> Run:
        """Find the rule and look at it on the held-out patients. Raises LimitsError if there is none."""
        run = self._look(settings, progress)
        with self._lock:
            return self._asked.setdefault(settings, run)

    def find(self, settings: SearchSettings, progress: Progress = silent, explain: bool = True) -> Found:
        """The rule alone, which is no look at the held-out patients."""
        if settings not in self._found:
            from mosic_core.search.solve import solve

            self._found[settings] = solve(self.training, settings, progress, explain)
        return self._found[settings]

    def members(self, run: Run) -> Mask:
        return run.rule.membership(self.cohort.frame).in_subgroup

    def curve(self, run: Run, sizes: Sequence[float] = CURVE_SIZES, progress: Progress = silent) -> list[Run]:
        """The run's settings at other sizes, leaving out those at which there is no rule. Each is a look."""
        done: list[float] = []

        def find_at(size: float) -> SearchSettings | None:
            settings = run.tuned.but(min_size=size)
            try:
                self.find(settings, lambda *_: progress(len(done) / len(sizes), "Trying other sizes"), explain=False)
            except LimitsError:
                return None
            finally:
                done.append(size)
            return settings

        return [self._look(settings) for settings in parallel_map(find_at, sizes) if settings]

    def band(
        self, run: Run, sizes: Sequence[float] = CURVE_SIZES, progress: Progress = silent
    ) -> tuple[CurvePoint, ...]:
        """The curve, the run itself included, with intervals that hold for all its points at once."""
        points = self.looks.band([run, *self.curve(run, [c for c in sizes if c != run.tuned.min_size], progress)])
        self._keep(run, curve=points)
        return points

    def prices(self, run: Run, progress: Progress = silent) -> list[Price]:
        def search(settings: SearchSettings, progress: Progress) -> Found:
            return self.find(settings, progress, explain=False)

        prices = prices_of(self.training, run.rule, run.tuned, search, progress)
        self._keep(run, prices=prices)
        return prices

    def adjusted(self, run: Run) -> Adjusted:
        """The run's intervals and verdict, allowing for every look so far. Ask again after any new run or curve."""
        return self.looks.adjust(run)

    def evidence(self, run: Run) -> Evidence:
        """Risks, leaves, the bootstrap test, balance and Table 1, on the held-out patients."""
        if run.settings not in self._evidence:
            self._evidence[run.settings] = evidence_of(self.cohort, self.scores, self.holdout, run, self.members(run))
        return self._evidence[run.settings]

    def explanation(self, run: Run) -> Explanation:
        """SHAP values for a sample of the training patients."""
        if run.settings not in self._explanations:
            self._explanations[run.settings] = explain(run.rule, self.training.frame)
            self._keep(run, importance=self._explanations[run.settings].importance)
        return self._explanations[run.settings]

    def stability(
        self, run: Run, seeds: int = SEEDS, resamples: int = RESAMPLES, progress: Progress = silent
    ) -> Stability:
        stability = stability_of(self.training, self.cohort.frame, run, seeds, resamples, progress)
        self._keep(run, seeds=stability.seeds, resamples=stability.resamples)
        return stability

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
        roles = roles or roles_for(table, self.cohort)
        settings = settings or self.scores.settings.but(randomised=False, allocation=None)
        validation = validate(run.rule, self.cohort, table, roles, settings, progress)
        earlier = self._slow_findings.get(run.settings, {}).get("validations", ())
        self._keep(run, validations=tuple({each.fingerprint: each for each in (*earlier, validation)}.values()))
        return validation

    def findings(self, run: Run) -> Findings:
        """The evidence, with whichever of band, prices, explanation, stability and validate have been called."""
        slow = self._slow_findings.get(run.settings, {})
        return Findings(run=run, adjusted=self.adjusted(run), evidence=self.evidence(run), **slow)

    def restore(self, saved: Iterable[Findings]) -> None:
        """Take up the rules of a saved study as they are, without searching again."""
        for findings in saved:
            old = findings.run
            self._found[old.settings] = Found(
                settings=old.tuned, rule=old.rule, phases=old.phases, warnings=old.warnings
            )
            self._runs[old.settings] = self._look(old.settings).but(seconds=old.seconds)
            slow = {name: value for name, value in findings if not Findings.model_fields[name].is_required()}
            self._keep(self.run(old.settings), **slow)

    def _look(self, settings: SearchSettings, progress: Progress = silent) -> Run:
        if run := self.cached(settings):
            return run
        started = time.perf_counter()
        found = self.find(settings, progress)
        run = assess(self.cohort, self.scores, settings, found, time.perf_counter() - started)
        self.looks.add(run.rule)
        with self._lock:
            return self._runs.setdefault(settings, run)

    def _keep(self, run: Run, **findings: Any) -> None:
        with self._lock:
            self._slow_findings[run.settings] = self._slow_findings.get(run.settings, {}) | findings


def _same_data(one: Cohort, other: Cohort) -> bool:
    """A file read again with another missing code has another fingerprint, but the same patients."""
    return one.fingerprint == other.fingerprint or (one.name, one.rows_read) == (other.name, other.rows_read)
