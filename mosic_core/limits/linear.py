"""Every limit is linear in membership S: `mean(v) <= t` is `Σ (vᵢ − t) Sᵢ <= 0`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.limits.limit import Measure

SIZE = "Subgroup size"
TOLERANCE = 1e-12  # of an excess per row: rounding only


@dataclass(frozen=True, eq=False)
class Constraints:
    """`coefficients @ S <= bounds`, each row scaled to order one. Row 0 is the size."""

    names: tuple[str, ...]
    coefficients: Floats
    bounds: Floats
    is_ratio: Mask

    @property
    def fewest(self) -> float:
        """The number of members needed."""
        return float(-self.bounds[0])

    def excess(self, members: Mask | Floats) -> Floats:
        """Per row of the sample; positive where broken."""
        return (self.coefficients @ members - self.bounds) / len(members)

    def sample(self, rows: Ints) -> "Constraints":
        """On a random sample of the rows, with the bounds prorated."""
        share = len(rows) / self.coefficients.shape[1]
        return replace(self, coefficients=self.coefficients[:, rows], bounds=self.bounds * share)


def members_needed(min_size: float, rows: int) -> int:
    needed = max(int(min_size * rows), 1)
    return needed if needed / rows >= min_size else needed + 1


def linear_form(measures: Sequence[Measure], needed: float, rows: int, weights: Floats | None = None) -> Constraints:
    """With sampling `weights`, of mean 1, each patient counts for their weight in the size and in every limit."""
    weight = np.ones(rows) if weights is None else weights
    names, coefficients, bounds, is_ratio = [SIZE], [-weight], [-float(needed)], [False]

    def add(name: str, row: Floats, bound: float, ratio: bool) -> None:
        row = weight * row
        scale = float(np.sqrt(np.mean(row**2))) or 1.0
        names.append(name)
        coefficients.append(row / scale)
        bounds.append(bound / scale)
        is_ratio.append(ratio)

    for measure in measures:
        limit = measure.limit
        for side, sign, bound in (("lower", -1, measure.low), ("upper", 1, measure.high)):
            if bound is None:
                continue
            name = f"{limit.text} ({side})" if limit.is_band else limit.text
            if limit.statistic == "sum":
                add(name, sign * measure.values * measure.counted, sign * bound, ratio=False)
            else:
                add(name, sign * (measure.values - bound) * measure.counted, 0.0, ratio=True)
        if limit.statistic != "sum" and (~measure.counted).sum() >= needed:
            add(f"{limit.text} (known for someone)", -1.0 * measure.counted, -1.0, ratio=False)
    return Constraints(tuple(names), np.array(coefficients), np.array(bounds), np.array(is_ratio))
