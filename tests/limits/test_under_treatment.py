"""Limits on a complication: `risk` and `excess`."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mosic_core.cohort.build import build_cohort
from mosic_core.cohort.guards.usable_limits import under_limits
from mosic_core.errors import InputError
from mosic_core.examples.catalogue import EXAMPLES
from mosic_core.limits.binding import exclusion_text, limit_on
from mosic_core.limits.limit import measure
from mosic_core.limits.parser import parse_limit
from mosic_core.reading.glossary import Glossary, Term
from mosic_core.settings import ScoreSettings, SearchSettings
from mosic_core.study import Study
from tests.hospital_cohorts import complication

RISK, EXCESS, SHARE = (f"{statistic}(bleed == 1) <= 6%" for statistic in ("risk", "excess", "share"))


@pytest.fixture(scope="module")
def bleeding():
    simulation, bleeds = complication(0, rows=8000)
    return Study(under_limits(simulation.cohort(), [RISK]), ScoreSettings()), bleeds


def test_risk_and_excess_are_about_the_treated_where_a_share_mixes_the_arms(bleeding):
    study, bleeds = bleeding
    risk, excess, share = (check.value for check in study.check_limits([RISK, EXCESS, SHARE], None, held_out=False))
    assert (risk, excess) == pytest.approx((bleeds.mean(), bleeds.mean() - 0.01), abs=0.015)
    assert share < 0.5 * risk and "bleed" not in study.cohort.covariates


def test_a_risk_limit_holds_for_the_true_risk_under_treatment(bleeding):
    study, bleeds = bleeding
    free, limited = (study.run(SearchSettings(min_size=0.3, limits=limits)) for limits in ((), (RISK,)))
    assert bleeds[study.members(limited)].mean() <= 0.06 < bleeds[study.members(free)].mean()
    assert limited.train.limits[0].met and limited.holdout.limits[0].statistic == "risk"


def test_a_share_of_a_complication_is_pointed_out_and_is_no_covariate():
    cohort = under_limits(complication(0)[0].cohort(), [SHARE])
    (note,) = (note for note in cohort.notes if note.kind == "complication")
    assert RISK in note.text and EXCESS in note.text and note.level == "warning"
    assert "bleed" in cohort.left_out and "bleed" not in cohort.covariates
    assert under_limits(cohort, [SHARE]) is cohort


def test_a_column_that_might_be_a_reason_for_treating_is_never_dropped_in_silence():
    simulation = complication(0)[0]
    frame = simulation.frame.rename(columns={"bleed": "shock"})
    simulation = replace(simulation, frame=frame.assign(died=frame["died"] | frame["shock"]))
    limit = ["share(shock == 1) <= 6%"]
    assert any(
        note.level == "alarm" and "--keep shock" in note.text for note in under_limits(simulation.cohort(), limit).notes
    )
    kept = replace(simulation, roles=simulation.roles.but(keep=("shock",))).cohort()
    assert under_limits(kept, limit) is kept


def test_a_limit_on_a_baseline_covariate_changes_nothing():
    cohort = build_cohort(*EXAMPLES["sepsis"].load())
    assert under_limits(cohort, EXAMPLES["sepsis"].search.limits) is cohort


def test_patients_cannot_be_excluded_by_a_complication():
    with pytest.raises(InputError, match="follows treatment"):
        under_limits(complication(0)[0].cohort(), [RISK, "exclude(bleed == 1)"])


@pytest.mark.parametrize("condition", ['nyha == "IV"', 'not nyha in ("I", "II", "III")', "ward > 2", "ward == 3"])
def test_a_scale_can_be_named_by_its_labels_and_a_category_by_its_codes(condition):
    frame = pd.DataFrame({"nyha": [1.0, 4, 3], "ward": pd.Categorical(["North", "South", "East"])})
    terms = (
        Term(column="nyha", values=(("1", "I"), ("2", "II"), ("3", "III"), ("4", "IV"))),
        Term(column="ward", values=(("1", "North"), ("2", "East"), ("3", "South"))),
    )
    limit = limit_on(f"exclude({condition})", frame, Glossary(terms=terms))
    for each in (limit, parse_limit(exclusion_text(limit))):
        assert np.array_equal(measure(each, frame).values, [0, 1, 0])
