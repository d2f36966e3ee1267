"""The flow of counts: which rows are set aside, why, and from which arm."""

import numpy as np
import pandas as pd

from mosic_core.cohort.model import Dropped
from mosic_core.cohort.roles.arms import Arms
from mosic_core.common.arrays import Mask
from mosic_core.common.phrases import counted, quoted
from mosic_core.reading.table import Note

_MANY = 0.05


class Flow:
    def __init__(self, arms: Arms) -> None:
        self.arms = arms
        self.used: Mask = np.ones(len(arms.codes), dtype=bool)
        self.steps: list[Dropped] = []
        self.notes: list[Note] = []

    def drop(self, reason: str, rows: Mask, by_design: bool = False) -> None:
        """Rows lost `by_design`, such as those of a third arm, are no sign of bias."""
        if not (leaving := self.used & rows).any():
            return
        step = Dropped(reason, self.arms.count(leaving))
        by_arm = ", ".join(f"{quoted(arm)}: {count:,}" for arm, count in step.by_arm.items())
        text = f"Dropped {counted(leaving.sum(), 'row')}, {reason} ({by_arm})."
        if by_design or leaving.sum() <= _MANY * self.used.sum():
            self.notes.append(Note(text, kind="flow"))
        else:
            doubt = f"{text} If they differ from the rest, the result may be biased."
            self.notes.append(Note(doubt, "warning", kind="flow"))
        self.steps.append(step)
        self.used = self.used & ~rows


def subset(frame: pd.DataFrame, used: Mask) -> pd.DataFrame:
    if used.all():
        return frame
    columns = {name: column.array[used] for name, column in frame.items()}
    for name, values in columns.items():
        if isinstance(values, pd.Categorical):
            columns[name] = values.remove_unused_categories()
    return pd.DataFrame(columns, copy=False)
