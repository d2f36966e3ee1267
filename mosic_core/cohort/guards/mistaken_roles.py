"""Covariates that are something else: a follow-up time, or a weight."""

import re
from collections.abc import Iterator

import numpy as np

from mosic_core.cohort.model import Cohort
from mosic_core.common.arrays import Floats, Mask
from mosic_core.common.phrases import quoted
from mosic_core.reading.names import words_of
from mosic_core.reading.table import Note, kind_of
from mosic_core.settings import Fix

_UNIT = r"(time|t|days|weeks|months|years|yrs|mos|hours|duration)"
_END = (
    r"(follow ?up|fup?|surv|survival|os|pfs|dfs|rfs|efs|event|death|died|censor\w*|relapse|progression|recurrence"
    r"|discharge|last (contact|follow ?up|fu|seen|known alive)|stop|exit|observed|at risk|person)"
)
_FOLLOW_UP = re.compile(
    rf"(overall )?({_END} ?{_UNIT}|{_UNIT} ?((to|until|of|2) ?)?{_END}|follow ?up|aval|tte)( (in )?{_UNIT})?"
    rf"|((icu|hosp|hospital|total) ?)?(los|length of stay)( ?(icu|hospital|days|hours))?"
    r"|t 2 e|lenfol|p ?years|surv (mo|yr)|(überlebens|(nach)?beobachtungs)(zeit|dauer)|suivi|survie|seguimiento"
    r"|supervivencia|生存(期間|时间|時間)|随访时间"
)
_ANY_TIME = re.compile(rf"(time|days|weeks|months|years)( (in )?{_UNIT})?")
# These are as often something else, such as how long a disease has lasted.
_PERHAPS_TIME = re.compile(
    rf"[a-z]?time( \d+)?|t|dur|duration|os|[pdre]fs|tt[dfpr]|surv|survival|fup?|{_END} [a-z]+ {_UNIT}|{_UNIT} alive"
    r"|tage|monate|zeit|dauer|jours|mois|temps|durée|d[ií]as|meses|tiempo|tempo|giorni|dagen"
)
_OF_TREATMENT = re.compile(
    r"\b(s?ip[tc]?w\w*|smrw|(ps|ate|att|ato|smr|overlap|stabili[sz]ed|match\w*|propensity) ?(w|wt|weights?))\b|^sw$"
)
_OF_SAMPLING = re.compile(r"\b((samp\w*|survey|svy|design|p) ?(wt|wgt|weights?)|wtmec|wtint|discwt|perwt|finalwt)\b")
_ANY_WEIGHT = re.compile(r"(w|wt|wts|wgt|weights?)")
_SAMPLE = 50_000
_CLEAR = 3  # standard errors


def mistaken_role_notes(cohort: Cohort) -> Iterator[Note]:
    step = 1 + len(cohort) // _SAMPLE
    treated, outcome = cohort.treated[::step], cohort.outcome[::step]
    for name in cohort.covariates:
        if name in cohort.roles.keep or kind_of(cohort.frame[name]) == "category":
            continue
        values = cohort.frame[name].to_numpy()[::step]
        known = ~np.isnan(values)
        if not known.any() or values[known].min() < 0 or len(np.unique(values[known][:1000])) <= 2:
            continue
        names = [" ".join(words_of(text)) for text in (name, cohort.glossary.label(name))]
        if cohort.binary and any(map(_FOLLOW_UP.fullmatch, names)):
            yield _follow_up(cohort, name, is_clear=True)
        elif cohort.binary and any(map(_ANY_TIME.fullmatch, names)):
            yield _follow_up(cohort, name, is_clear=abs(_relation(values[known], outcome[known])) > _CLEAR)
        elif (
            cohort.binary
            and any(map(_PERHAPS_TIME.fullmatch, names))
            and cohort.sign * _relation(values[known], outcome[known]) > max(_CLEAR, 0.15 * np.sqrt(known.sum()))
        ):
            yield _follow_up(cohort, name, is_clear=not names[0].startswith(("dur", "dauer")))
        elif any(map(_OF_SAMPLING.search, names)):
            yield _weight(name, "a sampling weight", of_sampling=True)
        elif any(map(_OF_TREATMENT.search, names)) or _undoes_treatment(values[known], treated[known]):
            yield _weight(name, "a weight worked out from the treatment", of_sampling=False)
        elif (
            _ANY_WEIGHT.fullmatch(names[0]) and not cohort.glossary.unit(name) and abs(values[known].mean() - 1) < 0.05
        ):
            yield _weight(name, "a statistical weight, since its mean is 1", of_sampling=True)


def leave_out(name: str) -> Fix:
    return Fix(label=f"Leave out {name}", setting="ignore", value=name)


def vouch_for(name: str) -> Fix:
    return Fix(label="It is a baseline value", setting="keep", value=name)


def _follow_up(cohort: Cohort, name: str, is_clear: bool) -> Note:
    if cohort.time is not None and (cohort.frame[name].notna() == (cohort.outcome == 1)).mean() > 0.95:
        time = quoted(cohort.roles.time)
        text = (
            f"Column {quoted(name)} looks like the time of the event, since only patients with the event have one. If "
            f"so, make it the follow-up time, and {time} the time for the others (--time {quoted(name)} --last-seen "
            f"{time}). Otherwise leave it out (--ignore)."
        )
        return Note(text, "alarm", name, "follow-up time", (leave_out(name),))
    text = (
        f"Column {quoted(name)} looks like follow-up time, which is not known before treatment and gives the outcome "
        "away. Leave it out (--ignore)"
    )
    fixes = [leave_out(name), vouch_for(name)]
    if cohort.time is None:
        text += f", or name it as the follow-up time and give a horizon (--time {quoted(name)} and --horizon)"
        fixes.insert(0, Fix(label="Use as the follow-up time", setting="time", value=name))
    text += ". If it is a baseline value, say so (--keep)."
    return Note(text, "alarm" if is_clear else "warning", name, "follow-up time", tuple(fixes))


def _weight(name: str, what: str, of_sampling: bool) -> Note:
    seen = f"Column {quoted(name)} looks like {what}, not something about the patient."
    if not of_sampling:
        text = f"{seen} It spoils the adjustment, and MOSIC does its own weighting. Leave it out (--ignore)."
        return Note(text, "alarm", name, "weight", (leave_out(name), vouch_for(name)))
    text = f"{seen} If it says how many patients each row stands for, say so (--weights); else leave it out (--ignore)."
    use = Fix(label="Use as sampling weights", setting="weights", value=name)
    return Note(text, "warning", name, "weight", (use, leave_out(name), vouch_for(name)))


def _relation(values: Floats, outcome: Floats) -> float:
    """The z-score of their correlation."""
    return float(np.corrcoef(values, outcome)[0, 1] * np.sqrt(len(values))) if outcome.std() else 0.0


def _undoes_treatment(values: Floats, treated: Mask) -> bool:
    """Whether 1 / value is each patient's chance of the arm that they had, as it is or times that arm's share.

    For an overlap weight, 1 − value is.
    """
    if len(values) < 100 or values.min() <= 0 or treated.all() or not treated.any():
        return False
    share = np.where(treated, treated.mean(), 1 - treated.mean())
    return any(_is_calibrated(own, treated) for own in (1 / values, share / values, 1 - values))


def _is_calibrated(own_arm: Floats, treated: Mask) -> bool:
    if own_arm.min() <= 0 or own_arm.max() > 1.02:
        return False
    if any(abs(np.sum(1 / own_arm[arm]) / len(arm) - 1) > 0.15 for arm in (treated, ~treated)):
        return False
    chance = np.where(treated, own_arm, 1 - own_arm)
    fifths = np.array_split(np.argsort(chance), 5)
    errors = [abs(treated[rows].mean() - chance[rows].mean()) for rows in fifths]
    return bool(chance.std() > 0.05 and max(errors) < 0.03 + 1.25 / np.sqrt(len(fifths[0])))
