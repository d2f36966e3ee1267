import pytest

from mosic_core.evidence.estimates import Effects, Estimate, verdict_of
from mosic_core.evidence.overview import Question
from mosic_core.evidence.run import Performance
from mosic_core.evidence.subgroup.looks import Adjusted
from mosic_core.limits.check import LimitCheck
from mosic_core.report import formats, wording
from mosic_core.search.prices import Price

DEATH = Question(
    cohort="icu.csv", simulated=False, treatment="drug", treated="1", control="0", outcome="death", binary=True, sign=-1
)
WEIGHT = DEATH.model_copy(update={"outcome": "weight gain", "binary": False, "sign": 1})


def estimate(value, error=0.02):
    return Estimate(estimate=value, standard_error=error, low=value - 2 * error, high=value + 2 * error)


def held_out(subgroup, everyone=0.0, versus_rest=None):
    effects = Effects(
        subgroup=subgroup, rest=None, everyone=estimate(everyone), versus_rest=versus_rest, versus_everyone=None
    )
    return Performance(rows=1000, members=410, gated_out=0, limits=(), effects=effects)


def adjusted(effect):
    verdict = verdict_of(effect, None, -1)
    return Adjusted(looks=12, looks_elsewhere=0, effect=effect, versus_rest=None, verdict=verdict, any_benefit=False)


def test_a_benefit_is_one_sentence_in_percentage_points_with_its_direction():
    assert str(wording.fixed_rule(held_out(estimate(-0.081)), DEATH)) == (
        "This subgroup appears to benefit. In this subgroup (41% of patients), the risk of death is 8.1 percentage "
        "points lower with treatment (95% CI for the change, −12.1 to −4.1)."
    )


def test_a_measured_outcome_is_in_its_own_units():
    said = wording.fixed_rule(held_out(estimate(3.44, 0.5)), WEIGHT)
    assert said.tone == "positive" and "weight gain is 3.44 higher with treatment" in said.detail


def test_no_evidence_is_an_answer_of_its_own():
    said = wording.fixed_rule(held_out(estimate(-0.01)), DEATH)
    assert (said.tone, said.title) == ("negative", "No evidence that this subgroup benefits")


def test_harm_is_said_plainly():
    said = wording.fixed_rule(held_out(estimate(0.06)), DEATH)
    assert said.tone == "harm" and "higher with treatment" in said.detail and "appears to harm" in said.detail
    assert "whole, treatment appears to do harm" in wording.fixed_rule(held_out(estimate(0.01), 0.06), DEATH).detail


def test_a_benefit_of_the_whole_cohort_is_said_beside_a_subgroup_that_shows_none():
    said = wording.fixed_rule(held_out(estimate(-0.01), everyone=-0.06), DEATH)
    assert said.title == "No evidence that this subgroup benefits" and "whole does appear to benefit" in said.detail


def test_a_benefit_that_does_not_survive_the_adjustment_is_not_announced():
    plain = estimate(-0.045)
    said = wording.benefit_verdict(held_out(plain).effects, DEATH, adjusted(plain.reaching(2.8)))
    assert said.tone == "uncertain" and "may be chance, given the 12 rules tried" in said.title


@pytest.mark.parametrize(
    ("difference", "tone", "way"), [(-0.1, "positive", "better"), (0.01, "negative", "worse"), (0.1, "harm", "worse")]
)
def test_the_second_verdict_follows_the_good_direction(difference, tone, way):
    said = wording.differs_verdict(held_out(None, versus_rest=estimate(difference)).effects, DEATH)
    assert said.tone == tone and f"{way} in the subgroup than in the rest" in said.detail


def test_too_few_patients_and_simulated_ones_are_named_as_such():
    assert wording.fixed_rule(held_out(None), DEATH).title == "Too few patients to tell"
    simulated = DEATH.model_copy(update={"simulated": True})
    assert "simulated" in wording.fixed_rule(held_out(estimate(-0.1)), simulated).detail
    assert wording.cohort_name(simulated) == "icu.csv (simulated)"


def test_rounding_never_hides_which_side_of_a_bound_a_value_is_on():
    check = LimitCheck(
        text="", statistic="share", value=0.05004, low=None, high=0.05, met=False, status="broken", missing=3
    )
    assert wording.limit_result(check) == "5.004% against at most 5% (3 with a missing value): broken"
    assert formats.interval(estimate(-0.0402), DEATH) == "−4.0 (−8.0 to −0.02)"
    price = Price(text="", binding=True, given_up=0.011, value_without=0.166)
    assert "1.1 percentage points" in wording.price(price, check, DEATH) and "16.6%" in wording.price(
        price, check, DEATH
    )


@pytest.mark.parametrize(
    ("value", "text"), [(1234.5, "1,234"), (100, "100"), (-0.012345, "−0.0123"), (0, "0"), (2.5e-9, "2.5e−09")]
)
def test_numbers_have_three_significant_digits(value, text):
    assert formats.number(value) == text
