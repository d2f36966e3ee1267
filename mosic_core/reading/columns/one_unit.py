"""Bring a column's values to one unit. Different units are converted or kept apart, and never merged in silence."""

import numpy as np

from mosic_core.common.arrays import Floats, Mask
from mosic_core.common.phrases import counted, quoted
from mosic_core.reading.columns.account import Account, Column
from mosic_core.reading.instructions import Instruction
from mosic_core.reading.values.amounts import Amounts
from mosic_core.reading.values.cells import Distinct
from mosic_core.reading.values.meanings import number_label
from mosic_core.reading.values.units import conversion, same_unit

_OWN_COLUMN_SHARE = 0.05


def to_one_unit(
    values: Floats, amounts: Amounts, distinct: Distinct, instruction: Instruction, account: Account
) -> tuple[Floats, list[Column]]:
    """Each distinct text's value, and a column for each common unit that cannot be converted."""
    counts, is_number = distinct.counts(), ~np.isnan(values)
    account.has_extras = True

    def example(among: Mask) -> str:
        place = int(among.argmax())
        return f"{quoted(distinct.texts[place].as_py())} as {number_label(values[place])}"

    if (flagged := amounts.is_flagged & is_number).any():
        account.note(
            "flag", f"has {counted(counts[flagged].sum(), 'value')} with a flag, read without it: {example(flagged)}."
        )
    in_unit = {unit: (amounts.unit_places == place) & is_number for place, unit in enumerate(amounts.units)}
    times = {unit: int(counts[among].sum()) for unit, among in in_unit.items() if among.any()}
    if not times:
        return values, []
    bare = is_number & (amounts.unit_places < 0)
    commonest = max(sorted(times), key=times.__getitem__)
    stated = account.unit or instruction.rule_unit
    # A header's unit holds for the values that state none.
    fits = stated and ((account.unit and bare.any()) or any(conversion(unit, stated, account.title) for unit in times))
    account.unit = chosen = stated if stated and fits else commonest
    set_apart: list[Column] = []
    for unit, count in times.items():
        among, about = in_unit[unit], f"has {counted(count, 'value')} in {unit}"
        if same_unit(unit, chosen):
            account.note("unit", f"{about}, read as numbers: {example(among)}.")
        elif step := conversion(unit, chosen, account.title):
            values[among] = converted(values[among], step)
            account.note("mixed units", f"{about}, converted to {chosen}: {example(among)}.", warn=True)
        else:
            fate = "became missing"
            if not instruction.is_for_rule and count >= _OWN_COLUMN_SHARE * counts[is_number].sum():
                own = Account(f"{account.name} ({unit})", account.label or account.name, unit, part_of=account.name)
                set_apart.append((np.where(among, values, np.nan)[distinct.codes], own))
                fate = f"went to a column of their own, {quoted(own.name)}"
            values[among] = np.nan
            remedy = "Convert them to one unit in the file."
            account.note(
                "mixed units", f"{about}, which cannot be converted to {chosen}. They {fate}. {remedy}", warn=True
            )
    if instruction.unit and not instruction.is_for_rule and not same_unit(instruction.unit, chosen):
        text = f"was given the unit {instruction.unit}, but its cells say {chosen}. The numbers were not converted."
        account.note("other unit", text, warn=True)
    if bare.any() and not stated:
        usual, unmarked = (np.median(np.repeat(values[among], counts[among])) for among in (in_unit[commonest], bare))
        is_far = not flagged.any() and not abs(usual) / 1.5 <= abs(unmarked) <= 1.5 * abs(usual)
        text = (
            f"has {counted(counts[bare].sum(), 'value')} without a unit, such as {unmarked:.4g}, read as {chosen} too."
        )
        is_doubtful = len(times) > 1 or is_far
        account.note("mixed units", f"{text} Check that they are." if is_doubtful else text, warn=is_doubtful)
    return values, set_apart


def to_rules_unit(numbers: Floats, instruction: Instruction, account: Account) -> Floats:
    """New patients' values in the unit that a saved rule was made with."""
    unit, wanted = account.unit, instruction.rule_unit
    if not unit or not wanted or same_unit(unit, wanted):
        return numbers
    about = f"is in {unit}, but the rule was made with {wanted}"
    if (step := conversion(unit, wanted, account.title)) is None:
        account.note("other unit", f"{about}. Convert it, or the rule's answers will be wrong.", warn=True)
        return numbers
    account.unit = wanted
    account.note("other unit", f"{about}, so it was converted.", warn=True)
    return converted(numbers, step)


def converted(numbers: Floats, step: tuple[float, float]) -> Floats:
    """To seven digits, so that 1.7 m is 170 cm and not a hair less."""
    values, places = np.unique(numbers * step[0] + step[1], return_inverse=True)
    return np.array([float(f"{value:.7g}") for value in values.tolist()])[places]
