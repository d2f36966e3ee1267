"""Turn the treatment column into two arms."""

from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from mosic_core.cohort.roles.levels import Levels, levels_in
from mosic_core.cohort.suggest import likely_treated
from mosic_core.common.arrays import Ints, Mask
from mosic_core.common.phrases import listed, quoted
from mosic_core.errors import InputError
from mosic_core.reading.capacity import MAX_CATEGORIES
from mosic_core.reading.table import Table
from mosic_core.reading.values.meanings import as_number, truth_of, value_key
from mosic_core.settings import Fix, OpenQuestion, Roles


@dataclass(frozen=True)
class Arms:
    labels: list[str]
    codes: Ints  # each row's place in `labels`, or -1
    treated: int
    control: int

    def count(self, rows: Mask) -> dict[str, int]:
        counts = np.bincount(self.codes[rows] + 1, minlength=len(self.labels) + 1).tolist()
        by_arm = {self.labels[arm]: counts[arm + 1] for arm in (self.treated, self.control)}
        others = zip(["not recorded", *self.labels], counts, strict=True)
        return {label: count for label, count in others if count and label not in by_arm} | by_arm


def find_arms(table: Table, roles: Roles) -> Arms:
    levels = levels_in(table, roles.treatment, "treatment", roles.treatment in roles.blank_is_no)
    if levels is None:
        raise InputError(
            f"The treatment column {quoted(roles.treatment)} has more than {MAX_CATEGORIES} different values. Choose "
            "a column that names each arm."
        )
    about, labels = levels.about, levels.labels
    if len(labels) < 2:
        _refuse_one_arm(levels, roles)
    treated = levels.places(roles.treated_values, "--treated")
    control = None if roles.control is None else levels.place(roles.control, "--control")
    if len(labels) == 2 and not treated:
        likely = likely_treated(labels)
        if (place := levels.default([likely] if likely else []) if control is None else 1 - control) is None:
            raise InputError(f"{about} has the values {listed(labels)}. Say which is the treated arm (--treated).")
        treated = [place]
    others = [place for place in range(len(labels)) if place not in treated]
    if control is None and len(others) == 1:
        control = others[0]
    if not others:
        raise InputError(f"{about} has no value left for the control arm. Name fewer as treated (--treated).")
    if not treated or control is None:
        raise InputError(
            f"{about} has {len(labels)} arms: {listed(labels)}. Choose the two to compare (--treated and --control; "
            "repeat --treated to pool doses), or declare a code that means missing (--missing)."
        )
    if control in treated:
        raise InputError(f"The treated and the control arm are both {quoted(labels[control])}. Choose two arms.")
    return _pooled(levels, treated, control)


def either(labels: list[str]) -> str:
    """Such as "5, 10 or 20"."""
    if all(as_number(label) is not None for label in labels):
        labels = sorted(labels, key=lambda label: as_number(label) or 0.0)
    return labels[0] if len(labels) == 1 else f"{', '.join(labels[:-1])} or {labels[-1]}"


def _pooled(levels: Levels, treated: list[int], control: int) -> Arms:
    labels, first = list(levels.labels), treated[0]
    labels[first] = either([labels[place] for place in treated])
    codes = np.where(np.isin(levels.codes, treated), first, levels.codes) if len(treated) > 1 else levels.codes
    return Arms(labels, codes, first, control)


def _refuse_one_arm(levels: Levels, roles: Roles) -> NoReturn:
    if not levels.labels:
        raise InputError(f"{levels.about} is empty. Choose a column that names each patient's arm.")
    only, named = levels.labels[0], roles.treated_values
    is_treated = value_key(only) in map(value_key, named) if named else truth_of(only)
    text = f"{levels.about} has only the value {quoted(only)}, and two arms are needed."
    if levels.has_blanks and is_treated is not False:
        raise OpenQuestion(
            f"{text} If a blank means the other arm, say so (--blank-is-no {quoted(roles.treatment)}).",
            Fix(label="A blank means untreated", setting="blank_is_no", value=roles.treatment),
        )
    who = {True: "Everybody was treated. ", False: "Nobody was treated. ", None: ""}[is_treated]
    raise InputError(f"{who}{text}{' If a blank means the other arm, fill it in.' if levels.has_blanks else ''}")
