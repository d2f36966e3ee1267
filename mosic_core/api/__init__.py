"""The Python API. Import its names from `mosic_core`."""

import warnings
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from mosic_core.api.analysis import Result, analyse
from mosic_core.api.options import settings_from
from mosic_core.reading.reader import read_table


def fit(
    cohort: str | Path | pd.DataFrame,
    *,
    treatment: str,
    outcome: str,
    better: Literal["higher", "lower"],
    curve: bool = False,
    **options: Any,
) -> Result:
    """Find who benefits most in a cohort file or DataFrame, and check it on held-out patients.

    The options are the flags of `mosic fit` with underscores, such as `treated=1`, `event="Yes"`, `ignore=["id"]`,
    `min_size=0.3` and `limits=["share(gcs < 6) <= 5%"]`. With `curve`, other sizes are tried too.

    Raises InputError for input that cannot be used, and LimitsError if no rule keeps the limits.
    """
    settings = settings_from({"treatment": treatment, "outcome": outcome, "better": better, **options})
    table = read_table(cohort, settings.reading)
    source = str(Path(cohort).expanduser().resolve()) if isinstance(cohort, str | Path) else None
    return analyse(table, settings, source, curve, warn=lambda text: warnings.warn(text, stacklevel=4))
