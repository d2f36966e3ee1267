"""Whether a limit makes sense for a cohort, and what it means for the covariates."""

from collections.abc import Iterable
from dataclasses import replace

from mosic_core.cohort.guards.complications import Suspicion, offers_for, suspicion_of
from mosic_core.cohort.model import Cohort
from mosic_core.errors import InputError
from mosic_core.limits.binding import limit_on
from mosic_core.limits.limit import Limit
from mosic_core.reading.table import Note

AFTER_TREATMENT = "a limit names it, and the treatment affects it"


def usable_limit(text: str, cohort: Cohort) -> Limit:
    limit, roles = limit_on(text, cohort.frame, cohort.glossary), cohort.roles
    # An exclusion becomes part of the rule, so held-out outcomes would decide who is in the subgroup.
    unknown = (roles.treatment, roles.outcome, roles.time, roles.last_seen, roles.negative_control)
    if (later := [name for name in limit.columns if name in unknown]) and limit.statistic == "exclude":
        raise InputError(
            f"The limit “{limit.text}” cannot be used. “{later[0]}” is not known before treatment, so choosing "
            "patients by it would distort the effect. Exclude patients only by what is known beforehand."
        )
    if limit.is_under_treatment and roles.treatment in limit.columns:
        raise InputError(
            f"The limit “{limit.text}” cannot be used. It is already about what would happen under treatment, so "
            f"leave “{roles.treatment}” out of its condition."
        )
    return limit


def under_limits(cohort: Cohort, texts: Iterable[str]) -> Cohort:
    """The cohort without the covariates that these limits show to come after treatment, and with notes on them.

    It is the same object if the limits change nothing.
    """
    limits = [usable_limit(text, cohort) for text in dict.fromkeys(texts)]
    later = [name for limit in limits if limit.is_under_treatment for name in limit.columns]
    _check_exclusions(limits, later)
    notes = []
    for limit in limits:
        if suspicion := suspicion_of(limit, cohort, later):
            later += [suspicion.column] if suspicion.is_clear else []
            notes.append(_note(limit, suspicion, cohort))
    leaving = [name for name in cohort.covariates if name in later]
    notes = [note for note in notes if note.text not in {each.text for each in cohort.notes}]
    if not leaving and not notes:
        return cohort
    if len(leaving) == len(cohort.covariates):
        raise InputError("Every covariate is named by a limit on what follows treatment. Add baseline covariates.")
    return replace(
        cohort,
        covariates=tuple(name for name in cohort.covariates if name not in leaving),
        left_out={**cohort.left_out, **dict.fromkeys(leaving, AFTER_TREATMENT)},
        notes=(*(note for note in cohort.notes if note.column not in leaving or note.level != "alarm"), *notes),
    )


def _check_exclusions(limits: list[Limit], later: list[str]) -> None:
    for limit in limits:
        if limit.statistic == "exclude" and (named := [name for name in limit.columns if name in later]):
            raise InputError(
                f"The limit “{limit.text}” cannot be used. Another limit says that “{named[0]}” follows treatment, so "
                "patients cannot be chosen by it. Remove one of the two."
            )


def _note(limit: Limit, suspicion: Suspicion, cohort: Cohort) -> Note:
    name, offers = suspicion.column, " or ".join(offers_for(limit, cohort))
    text = (
        f"The treatment seems to affect “{name}” ({suspicion.seen}). “{limit.text}” mixes treated and untreated "
        f"members, so it can be met while those who are treated fare far worse. For a complication use {offers}."
    )
    if suspicion.may_confound:
        text += (
            f" It is not adjusted for, which is wrong if it was known before treatment. Say which: after (--ignore "
            f"{name}) or before (--keep {name})."
        )
    elif not suspicion.is_clear and name in cohort.covariates:
        text += f" If it was recorded after treatment began, leave it out of the covariates too (--ignore {name})."
    return Note(text, "alarm" if suspicion.may_confound else "warning", name, kind="complication")
