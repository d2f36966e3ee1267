"""Small cohorts with known contents."""

import numpy as np
import pandas as pd

from mosic_core.cohort.build import build_cohort
from mosic_core.reading.reader import read_table
from mosic_core.settings import Reading, Roles

AS_IT_COMES = Reading()


def patients(rows=400, seed=0, **columns):
    rng = np.random.default_rng(seed)
    base = {
        "age": rng.integers(18, 95, rows),
        "bmi": rng.normal(27, 4, rows).round(1),
        "sbp": rng.integers(80, 190, rows),
        "t": rng.integers(0, 2, rows),
        "y": (rng.random(rows) < 0.3).astype(int),
    }
    return pd.DataFrame(base | columns)


def roles_of(**roles):
    return Roles(**{"treatment": "t", "outcome": "y", "better": "lower"} | roles)


def build(frame, reading=AS_IT_COMES, **roles):
    return build_cohort(read_table(frame, reading), roles_of(**roles))


def doubts(cohort, kind=None):
    return {note.column: note for note in cohort.notes if note.level != "info" and kind in (None, note.kind)}
