"""Limits that a cohort's own columns suggest."""

import re

import numpy as np

from mosic_core.cohort.model import Cohort
from mosic_core.limits.parser import parse_limit, quote_column
from mosic_core.reading.table import kind_of

_GCS = re.compile(r"(?i)gcs|glasgow.?coma")
_PART_OF_IT = re.compile(r"(?i)eye|verbal|motor")


def coma_limit(cohort: Cohort, limits: tuple[str, ...] = ()) -> str | None:
    """At most 5% in deep coma, if a covariate is the Glasgow Coma Scale by name and by range, and has no limit yet."""
    limited = {name for text in limits for name in parse_limit(text).columns}
    scales = [name for name in cohort.covariates if _is_gcs(name, cohort)]
    if not scales or limited.intersection(scales):
        return None
    return f"share({quote_column(min(scales, key=len))} < 6) <= 5%"


def _is_gcs(name: str, cohort: Cohort) -> bool:
    said, column = f"{name} {cohort.glossary.label(name)}", cohort.frame[name]
    if not _GCS.search(said) or _PART_OF_IT.search(name) or kind_of(column) != "number":
        return False
    known = column.dropna().to_numpy()
    return bool(len(known) and np.all((known >= 3) & (known <= 15)) and known.min() < 6 < known.max())
