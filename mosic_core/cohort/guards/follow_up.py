"""Questions about a time-to-event outcome. Each marks a way in which censoring gives a wrong risk."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from mosic_core.cohort.model import Cohort
from mosic_core.cohort.roles.names import columns_with_a_role
from mosic_core.cohort.roles.outcome import Outcome, is_named_as_censoring
from mosic_core.common.arrays import Floats, Mask
from mosic_core.common.phrases import counted, listed, quoted
from mosic_core.reading.names import words_of
from mosic_core.reading.table import kind_of
from mosic_core.reading.values.meanings import truth_of
from mosic_core.settings import Fix, OpenQuestion, Roles

_ONLY_ENDS_FOLLOW_UP = re.compile(
    r"\b(censor\w*|lost|ltfu|withdr\w+|ongoing|no event|event free|none|end of (study|follow up))\b|^(alive|living)$"
)
_STAY = re.compile(
    r"\b(i?(hosp|hospital|icu|unit|h)?los(days|icu|hosp)?|lo[sh]d|stay|lengthofstay|\w*discharge\w*|disch)\b"
    r"|\b(hospital|hosp|icu|inpatient|bed|ward) ?days?\b|\bdays? in (hospital|hosp|icu)\b"
)
_IN_HOSPITAL = re.compile(r"\b(in ?hosp\w*|hosp(ital)?(death|mort\w*|expire\w*)?|icu|inpatient|\w*discharge\w*|home)\b")
_LAST_SEEN = re.compile(r"last|follow|\bfu|cens|contact|death|event")
_LONG_UNITS = re.compile(r"\b(weeks?|wks?|months?|mos?|years?|yrs?)\b")


def outcome_questions(cohort: Cohort, outcome: Outcome, used: Mask) -> Iterator[OpenQuestion]:
    if (levels := outcome.levels) is None:
        return
    roles, name = cohort.roles, cohort.roles.outcome
    if not roles.events and is_named_as_censoring(name, cohort.glossary):
        no, yes = sorted(levels.labels, key=lambda label: bool(truth_of(label)))
        yield OpenQuestion(
            f"{levels.about} looks like a censoring flag, in which {quoted(yes)} means that there was no event. Say "
            f"which code is the event: --event {no} if {quoted(yes)} means censored, else --event {yes}.",
            *(Fix(label=f"{label} is the event", setting="events", value=label) for label in (no, yes)),
        )
    if cohort.time is None or roles.horizon is None:
        return
    early = levels.codes[used][cohort.time < roles.horizon]
    counts = np.bincount(early, minlength=len(levels.labels))
    named = {*outcome.events, *outcome.competing, *outcome.censored}
    others = [place for place in range(len(levels.labels)) if place not in named]
    unexplained = {levels.labels[place]: int(counts[place]) for place in others if counts[place]}
    doubtful = [label for label in unexplained if not _only_ends_follow_up(label)]
    if doubtful and len(others) + len(outcome.censored) > 1 and not is_named_as_censoring(name, cohort.glossary):
        yield _third_code(cohort, doubtful, sum(unexplained[label] for label in doubtful))
    if unexplained and not outcome.competing:
        label = max(unexplained, key=unexplained.__getitem__)
        if sign := _sign_of_a_stay(cohort, label, sum(unexplained.values())):
            yield _discharge(cohort, label, unexplained[label], sign)


def missing_time_questions(frame: pd.DataFrame, roles: Roles, time: Floats, outcome: Floats) -> Iterator[OpenQuestion]:
    """Such as days to death, which survivors do not have. Dropping them would leave only deaths."""
    groups = {"with the event": outcome == 1, "without the event": outcome == 0}
    lacking = {who: float(np.isnan(time[rows]).mean()) for who, rows in groups.items() if rows.any()}
    if len(lacking) < 2 or max(lacking.values()) - min(lacking.values()) < 0.4:
        return
    who = max(lacking, key=lacking.__getitem__)
    blank = groups[who] & np.isnan(time)
    partners = [
        str(name)
        for name, column in frame.items()
        if kind_of(column) == "number"
        and name not in columns_with_a_role(roles)
        and (column.to_numpy()[blank] >= 0).mean() > 0.9
        and (column[~np.isnan(time)].isna().mean() > 0.5 or _LAST_SEEN.search(_spoken(str(name))))
    ]
    partners.sort(key=lambda name: not _LAST_SEEN.search(_spoken(name)))
    remedy = "Give a time for everyone: to the event, or else to when the patient was last seen (--time)."
    if partners:
        second = quoted(partners[0])
        remedy = f"If their time is in {second}, join the two columns (--last-seen {second})."
    yield OpenQuestion(
        f"The follow-up time {quoted(roles.time)} is blank for {lacking[who]:.0%} of the patients {who} "
        f"({blank.sum():,}). Dropping them would make the risks wrong. {remedy}",
        *(Fix(label=f"Take their time from {name}", setting="last_seen", value=name) for name in partners[:3]),
    )


def _only_ends_follow_up(label: str) -> bool:
    return truth_of(label) is False or _ONLY_ENDS_FOLLOW_UP.search(_spoken(label)) is not None


def _choices(label: str, competing: str, censored: str) -> tuple[Fix, Fix]:
    return Fix(label=competing, setting="competing", value=label), Fix(label=censored, setting="censored", value=label)


def _third_code(cohort: Cohort, labels: list[str], rows: int) -> OpenQuestion:
    first = quoted(labels[0])
    return OpenQuestion(
        f"In column {quoted(cohort.roles.outcome)}, follow-up ends before the horizon with {listed(labels)} in "
        f"{counted(rows, 'row')}. Say what {'each' if len(labels) > 1 else 'it'} means: a competing event, such as "
        f"death from another cause, after which the event cannot happen (--competing {first}); or censoring, after "
        f"which it could have happened unseen (--censored {first}).",
        *(fix for each in labels[:4] for fix in _choices(each, f"{each} rules the event out", f"{each} is censoring")),
    )


def _discharge(cohort: Cohort, label: str, rows: int, sign: str) -> OpenQuestion:
    return OpenQuestion(
        f"The follow-up time {quoted(cohort.roles.time)} looks like a length of stay: {sign}. The "
        f"{counted(rows, 'patient')} who left before the horizon with {quoted(label)} would count as censored, as if "
        "they were as much at risk as those who stayed, and the risk would come out far too high. If leaving rules the "
        f"event out, as discharge alive does for death in hospital, say so (--competing {quoted(label)}). If they were "
        f"only lost to follow-up, say that (--censored {quoted(label)}).",
        *_choices(label, "Discharge rules the event out", "They were lost to follow-up"),
    )


def _sign_of_a_stay(cohort: Cohort, label: str, left_early: int) -> str | None:
    roles, glossary, time = cohort.roles, cohort.glossary, cohort.time
    if time is None or roles.time is None or left_early < 0.02 * len(cohort):
        return None
    of_time = _spoken(f"{roles.time} {glossary.heading(roles.time)}")
    if _STAY.search(of_time):
        return "its name says so"
    event_free = cohort.outcome == 0
    for name in filter(lambda name: _STAY.search(_spoken(name)), cohort.frame.columns):
        stay = cohort.frame[name]
        if kind_of(stay) == "number" and np.isclose(stay, time)[event_free].mean() > 0.8:
            return f"it equals {quoted(name)}"
    if left_early < 0.25 * len(cohort):
        return None
    if _IN_HOSPITAL.search(_spoken(f"{roles.outcome} {glossary.label(roles.outcome)} {label}")):
        return f"the outcome {quoted(roles.outcome)} seems to be recorded in hospital"
    if left_early > 0.5 * len(cohort) and not _LONG_UNITS.search(of_time) and _has_the_shape_of_stays(time[event_free]):
        return f"half of those without the event leave by {np.median(time[event_free]):.3g}, and a few stay long"
    return None


def _has_the_shape_of_stays(times: Floats) -> bool:
    """Days or a few weeks, with a long tail. Follow-up that ends on a set date is spread evenly, or piles up."""
    median, late = np.quantile(times, [0.5, 0.99])
    return bool(1.5 <= median <= 20 and late >= 3.3 * median)


def _spoken(text: str) -> str:
    return " ".join(words_of(text))
