from itertools import product

import numpy as np
import pandas as pd
import pytest

from mosic_core.limits.check import check
from mosic_core.limits.feasibility import find_clash
from mosic_core.limits.limit import measure
from mosic_core.limits.linear import linear_form, members_needed
from mosic_core.limits.margins import standard_errors_for, tighten
from mosic_core.limits.parser import parse_limit

ROWS = np.arange(100)
FRAME = pd.DataFrame({"coma": 1.0 * (ROWS < 70), "old": 1.0 * (ROWS >= 80), "cost": 1.0, "child": 1.0 * (ROWS == 0)})
EVERYONE = np.ones(100, dtype=bool)


def measures(*texts, frame=FRAME):
    return [measure(parse_limit(text), frame) for text in texts]


def test_the_linear_form_agrees_with_the_limit_on_every_subgroup():
    frame = pd.DataFrame({"v": [1, 4, np.nan, 2, 9, np.nan, 3]}, dtype=float)
    for limit in measures(
        "mean(v) <= 3", "mean(v) between 2 and 4", "sum(v) >= 8", "share(v > 3) between 20% and 50%", frame=frame
    ):
        constraints = linear_form([limit], 1, 7)
        for members in map(np.array, product([False, True], repeat=7)):
            if members.any():
                assert (constraints.excess(members) <= 1e-12).all() == check(limit, members, np.arange(7)).met


def test_the_largest_size_is_the_one_worked_out_by_hand():
    # 30 patients are awake, and they may be 80% of the subgroup: 37.5.
    limits = measures("share(coma == 1) <= 20%")
    assert find_clash(limits, EVERYONE, 37) is None
    assert find_clash(limits, EVERYONE, 38).largest == 37


def test_only_the_limits_that_clash_are_named():
    texts = ("sum(cost) <= 90", "share(coma == 1) <= 50%", "exclude(child == 1)", "exclude(old == 1)")
    clash = find_clash(measures(*texts), EVERYONE, 40)
    assert [limit.text for limit in clash.limits] == ["share(coma == 1) <= 50%", "exclude(old == 1)"]
    assert not clash.overlap


def test_the_smallest_clash_is_preferred_to_a_merely_minimal_one():
    texts = ("sum(cost) <= 30", "share(coma == 1) <= 50%", "exclude(old == 1)")
    assert [limit.text for limit in find_clash(measures(*texts), EVERYONE, 40).limits] == ["sum(cost) <= 30"]


def test_the_overlap_range_alone_can_be_the_cause():
    clash = find_clash(measures("sum(cost) <= 90"), ROWS < 25, 40)
    assert (clash.limits, clash.overlap, clash.largest) == ((), True, 25)


@pytest.mark.parametrize(
    ("size", "rows", "needed"), [(0.07, 100, 7), (0.4, 4014, 1606), (0.55, 100, 55), (0.001, 9, 1)]
)
def test_the_size_is_rounded_up_without_floating_point_slips(size, rows, needed):
    assert members_needed(size, rows) == needed


def test_the_margin_of_a_share_is_binomial():
    tight, fitted = tighten(measures("share(coma == 1) <= 20%")[0], 1.0 * EVERYONE, ROWS, 2.0)
    assert fitted
    assert tight.high == pytest.approx(0.2 - 2 * 0.04)


def test_repeated_rows_widen_the_margin():
    tight, _ = tighten(measures("share(coma == 1) <= 20%")[0], 1.0 * EVERYONE, ROWS // 4, 2.0)
    assert tight.high == pytest.approx(0.2 - 2 * 0.08)


def test_a_band_too_narrow_for_its_margins_is_aimed_at_its_centre():
    tight, fitted = tighten(measures("share(coma == 1) between 49% and 51%")[0], 1.0 * EVERYONE, ROWS, 2.0)
    assert not fitted
    assert 0.49 < tight.low < 0.5 < tight.high < 0.51


def test_confidence_of_one_half_means_no_margin():
    assert standard_errors_for(0.5, optimism=1.0) == 0
