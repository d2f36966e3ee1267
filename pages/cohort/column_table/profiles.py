"""Each column at a glance: how much is missing, and a small picture of its values."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mosic_core.reading.table import kind_of

_SAMPLE = 20_000
_BARS = 16


@dataclass(frozen=True)
class Profile:
    missing: str
    bars: list[float]  # heights from 0 to 1
    values: str


def profile_of(column: pd.Series) -> Profile:
    share, known = float(column.isna().mean()), column.dropna()
    missing = "" if not share else "<1%" if share < 0.005 else ">99%" if 0.995 <= share < 1 else f"{share:.0%}"
    if known.empty:
        return Profile(missing, [], "")
    if kind_of(column) == "category":
        commonest = known.value_counts()
        counts, more = commonest.to_numpy()[:_BARS], len(commonest) - 3
        values = ", ".join(str(label)[:40] for label in commonest.index[:3]) + (
            f" and {more:,} more" if more > 0 else ""
        )
    else:
        sample = known.to_numpy()[:: 1 + len(known) // _SAMPLE]
        levels, counts = np.unique(sample, return_counts=True)
        values = f"{_short(known.min())} to {_short(known.max())}"
        if len(levels) > _BARS:
            counts = _histogram(sample, are_whole=bool((levels % 1 == 0).all()))
        elif len(levels) <= 3:
            values = ", ".join(map(_short, levels))
    return Profile(missing, np.round(counts / counts.max(), 2).tolist(), values)


def _histogram(sample: np.ndarray, are_whole: bool) -> np.ndarray:
    """Without the farthest tails; and whole numbers get bins of a whole width, which would otherwise make a comb."""
    low, high = np.quantile(sample, [0.005, 0.995], method="nearest")
    width = (high / _BARS - low / _BARS) or 1.0
    places = (np.clip(sample, low, high) - low) // (np.ceil(width) if are_whole else width)
    return np.bincount(np.clip(np.nan_to_num(places), 0, _BARS - (not are_whole)).astype(int))


def _short(number: float) -> str:
    return (f"{number:,.0f}" if 10_000 <= abs(number) < 1e12 else f"{number:.4g}").replace("-", "−")
