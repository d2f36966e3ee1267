"""From a table and its column roles to the cohort that is analysed."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from mosic_core.cohort.guards import sufficiency
from mosic_core.cohort.guards.follow_up import missing_time_questions, outcome_questions
from mosic_core.cohort.guards.horizon import check_horizon
from mosic_core.cohort.guards.leaks import leak_notes
from mosic_core.cohort.guards.lost_confounders import lost_confounder_notes
from mosic_core.cohort.guards.missing_codes import code_notes
from mosic_core.cohort.guards.mistaken_roles import mistaken_role_notes
from mosic_core.cohort.guards.repeated_patients import repeat_doubts
from mosic_core.cohort.model import Cohort
from mosic_core.cohort.roles import measures
from mosic_core.cohort.roles.arms import find_arms
from mosic_core.cohort.roles.covariates import choose_covariates
from mosic_core.cohort.roles.names import resolve_names
from mosic_core.cohort.roles.outcome import find_outcome
from mosic_core.cohort.roles.site import settle_site, site_doubts, site_numbers
from mosic_core.cohort.rows.eligibility import drop_ineligible, eligibility
from mosic_core.cohort.rows.flow import Flow, subset
from mosic_core.cohort.rows.repeats import Combined, combine_rows, patient_numbers
from mosic_core.reading.fingerprint import fingerprint_of
from mosic_core.reading.table import Note, Table
from mosic_core.settings import OpenQuestion, Roles

Finding = Note | OpenQuestion


def build_cohort(table: Table, roles: Roles) -> Cohort:
    """Settle rows, arms, outcome and covariates. The cohort's notes include the table's.

    What was decided for the user is recorded in the cohort's roles. Raises OpenQuestion where only the user can decide.
    """
    roles, guesses = settle_site(table, resolve_names(roles, table))
    return _Builder(table, roles, guesses).cohort()


def rebuild_cohort(table: Table, roles: Roles, covariates: tuple[str, ...]) -> Cohort:
    """The cohort of a saved study, as it was then: nothing new is decided, and a question is only a warning."""
    return _Builder(table, resolve_names(roles, table), [], covariates).cohort()


class _Builder:
    def __init__(self, table: Table, roles: Roles, notes: list[Note], saved: tuple[str, ...] | None = None) -> None:
        if roles.attrition and roles.attrition[-1].remaining != len(table.frame):
            roles = roles.but(attrition=())  # it tells how another file came about
        self.fingerprint, self.where = fingerprint_of(table), eligibility(table, roles)
        is_left_alone = saved is not None and roles.repeats != "combine"
        self.combined = Combined(table, roles) if is_left_alone else combine_rows(table, roles, self.where)
        self.table, self.roles, self.saved_covariates = self.combined.table, self.combined.roles, saved
        self.notes = [*table.notes, *notes, *self.combined.notes]

    def cohort(self) -> Cohort:
        cohort = self._with_covariates(self._patients())
        measured = [*cohort.covariates, *([] if cohort.binary else [self.roles.outcome])]
        self._heed(code_notes(cohort.frame, [*measured, *filter(None, [self.roles.time, self.roles.weights])]))
        keys = self.combined.keys if len(cohort) == cohort.rows_read else None
        mistaken = list(mistaken_role_notes(cohort))
        weights = {note.column for note in mistaken if note.kind == "weight"}
        self._heed(repeat_doubts(cohort, keys, self.table.dates, weights))
        explained = {note.column for note in mistaken if note.level == "alarm"}
        self._heed([*mistaken, *(note for note in leak_notes(cohort) if note.column not in explained)])
        self._heed(lost_confounder_notes(cohort))
        return replace(cohort, notes=tuple(self.notes))

    def _heed(self, findings: Iterable[Finding]) -> None:
        for finding in findings:
            if isinstance(finding, Note):
                self.notes.append(finding)
            elif self.saved_covariates is None:
                raise finding
            else:
                self.notes.append(Note(str(finding), "alarm"))

    def _patients(self) -> Cohort:
        table, roles = self.table, self.roles
        arms, time = find_arms(table, roles), measures.follow_up(table, roles)
        outcome, weights = find_outcome(table, roles), measures.sampling_weights(table, roles)
        flow = Flow(arms)
        for reason, rows in self.combined.surplus.items():
            flow.drop(reason, rows, by_design=True)
        self._heed(drop_ineligible(flow, table.frame, roles, self.where))
        flow.drop("no treatment recorded", arms.codes < 0)
        flow.drop("in another arm", ~np.isin(arms.codes, (arms.treated, arms.control)), by_design=True)
        flow.drop("no outcome recorded", np.isnan(outcome.values))
        if time is not None:
            self._heed(missing_time_questions(table.frame, roles, time, np.where(flow.used, outcome.values, np.nan)))
            flow.drop("no follow-up time recorded", np.isnan(time))
        if weights is not None:
            flow.drop("no sampling weight above zero", ~(weights > 0))
        used, competing = flow.used, outcome.is_competing()
        frame = subset(table.frame, used)
        cohort = Cohort(
            name=table.name,
            frame=frame,
            rows=np.flatnonzero(used) + 1,
            rows_read=len(table.frame),
            reading=table.reading,
            roles=roles,
            covariates=(),
            treated=arms.codes[used] == arms.treated,
            outcome=outcome.values[used],
            binary=outcome.binary,
            time=None if time is None else time[used],
            competing=None if time is None or competing is None else competing[used],
            patient=patient_numbers(frame, roles.patient_id),
            treated_label=arms.labels[arms.treated],
            control_label=arms.labels[arms.control],
            outcome_label=outcome.label,
            fingerprint=self.fingerprint,
            glossary=table.glossary,
            dropped=tuple(flow.steps),
            simulated=table.simulated,
            bounded=table.bounded,
        )
        self._heed([*flow.notes, *outcome.notes, *sufficiency.check_arms(cohort)])
        self._heed(outcome_questions(cohort, outcome, used))
        self._heed(check_horizon(cohort))
        self._heed(sufficiency.check_outcome(cohort))
        site, of_site = site_numbers(frame, roles.site)
        control, of_control = measures.negative_control(table, roles, used)
        self._heed([*of_site, *of_control])
        scaled = None if weights is None else weights[used] / weights[used].mean()
        return replace(cohort, site=site, weights=scaled, negative_control=control)

    def _with_covariates(self, cohort: Cohort) -> Cohort:
        covariates, left_out, notes = choose_covariates(self.table, cohort.frame, self.roles, self.combined.left_out)
        if self.saved_covariates is not None:
            covariates = self.saved_covariates
            left_out = {name: reason for name, reason in left_out.items() if name not in covariates}
        cohort = replace(cohort, covariates=covariates, left_out=left_out)
        self._heed([*notes, *site_doubts(replace(self.table, frame=cohort.frame), self.roles, covariates, left_out)])
        self._heed(sufficiency.check_covariates(cohort))
        return cohort
