"""What could have fooled us, and when the verdict is withheld."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit

from mosic_core.evidence.checks.models import ModelComparison
from mosic_core.evidence.checks.sensitivity import Benchmark, Sensitivity, Strength, sensitivity_of
from mosic_core.evidence.conclusion import conclude
from mosic_core.evidence.estimates import Estimate, Verdict
from mosic_core.evidence.sample import Sample
from mosic_core.evidence.subgroup.looks import Adjusted
from mosic_core.outputs.result import result_summary
from mosic_core.report import answers, cautions
from tests import hospital_cohorts as kinds
from tests.evidence.cohorts import shared_study


def confounded(hidden, **roles):
    """x0 makes patients both less treated and sicker. So does the fracture, which the treatment cannot affect."""
    rng = np.random.default_rng(0)
    x = rng.standard_normal((4000, 4))
    extra = {"fracture": 1 * (rng.random(4000) < expit(-1.5 + x[:, 0]))}
    simulation = kinds.drawn("frailty", rng, x, expit(-x[:, 0]), expit(-1 + x[:, 0]), extra=extra, **roles)
    return replace(simulation, frame=simulation.frame.drop(columns=["x0"] * hidden))


def points(value):
    return Estimate(estimate=value, standard_error=1, low=value - 1.96, high=value + 1.96)


@pytest.mark.parametrize(
    ("subgroup", "everyone", "varies", "linear", "headline"),
    [
        (-3, -3, True, -3, "subgroup"),
        (-3, -3, False, -3, "overall"),
        (-3, 0, False, 0, "subgroup"),
        (-3, 3, True, 3, "subgroup"),
        (-1, -3, True, -3, "overall"),
        (0, 3, True, 3, "harm"),
        (-1, -1, True, -7, "inconclusive"),
        (-1, -2.5, False, -8, "withheld"),
        (-1, -5, False, -10, "overall"),
        (-1, -2.5, False, 3, "overall"),
    ],
)
def test_the_headline_follows_the_three_answers_unless_the_models_are_still_moving(
    subgroup, everyone, varies, linear, headline
):
    verdict = Verdict(benefit=subgroup < -2, differs=False)
    adjusted = Adjusted(
        looks=1, looks_elsewhere=0, effect=points(subgroup), versus_rest=None, verdict=verdict, any_benefit=False
    )
    models = ModelComparison(crude=points(0), linear=points(linear), flexible=points(everyone))
    assert conclude(shared_study().question, adjusted, points(everyone), varies, models=models).headline == headline


def test_a_negative_control_that_fails_withholds_the_verdict_and_one_that_holds_does_not():
    study, findings = kinds.analysed(confounded(hidden=True, negative_control="fracture"))
    summary = result_summary(study.overview, study.findings(findings.run))
    assert findings.run.verdict.benefit and summary["headline"] == "withheld"
    assert summary["verdict"] == summary["adjusted"]["verdict"] == {"benefit": False, "differs": False}
    assert "negative control" in summary["answer"] and "fracture" in summary["answer"]
    assert {each.title for each in answers.three_questions(findings, study.question).values()} == {"No verdict"}
    sound = kinds.analysed(confounded(hidden=False, negative_control="fracture"))[1]
    assert not sound.checks.negative_control.fails and sound.conclusion.headline == "inconclusive"


def test_an_observational_cohort_that_is_called_a_trial_gets_no_verdict():
    assert kinds.analysed(confounded(hidden=False), randomised=True)[1].conclusion.doubt.check == "randomisation"


def test_two_hospitals_against_two_get_no_verdict():
    simulation = kinds.cluster_trial(0, typical=300)
    four = simulation.frame.drop_duplicates("hospital").groupby("treated").head(2)["hospital"]
    frame = simulation.frame[simulation.frame["hospital"].isin(four)].drop(columns="beds")
    assert kinds.analysed(replace(simulation, frame=frame))[1].conclusion.doubt.check == "number of sites"


def test_the_bias_bound_and_the_robustness_value_are_doubleml_s():
    import doubleml
    from doubleml.utils import DMLDummyClassifier, DMLDummyRegressor

    study = shared_study()
    cohort, scores = study.cohort, study.scores
    data = doubleml.DoubleMLData.from_arrays(scores.design, cohort.outcome, cohort.treated.astype(int))
    given = {"ml_g0": scores.expected[0], "ml_g1": scores.expected[1], "ml_m": scores.propensity}
    peer = doubleml.DoubleMLIRM(data, DMLDummyRegressor(), DMLDummyClassifier())
    peer.fit(external_predictions={"d": {name: values[:, None] for name, values in given.items()}})
    bounds = peer.sensitivity_analysis(cf_y=0.04, cf_d=0.1).sensitivity_params
    sample = Sample.of(cohort, scores, np.ones(len(cohort), dtype=bool))
    residual = cohort.outcome - np.where(cohort.treated, *scores.expected[::-1])
    effect = sample.effect(sample.everyone).interval()
    ours = sensitivity_of(sample, residual, sample.everyone, effect, (Strength("age", 0.04, 0.1),))
    assert effect.estimate + ours.benchmarks[0].bias == pytest.approx(bounds["theta"]["upper"][0])
    assert ours.robustness == pytest.approx(bounds["rv"][0], abs=1e-4)


def test_a_covariates_benchmark_bounds_the_bias_of_leaving_it_out():
    study, findings = kinds.analysed(confounded(hidden=False, ignore=("fracture",)))
    findings = study.findings(findings.run)
    left_out = kinds.analysed(confounded(hidden=True, ignore=("fracture",)))[1].everyone.estimate
    strongest = findings.checks.sensitivity.benchmarks[0]
    assert strongest.column == "x0" and 1 <= strongest.bias / (findings.everyone.estimate - left_out) < 2.5
    assert "as strong as x0" in cautions.all_checks(study.overview, findings)[cautions.HIDDEN]


def test_confounders_that_stand_in_for_each_other_are_bounded_together():
    simulation = confounded(hidden=False, ignore=("fracture",))
    twin = simulation.frame["x0"] + np.random.default_rng(0).normal(0, 0.05, len(simulation.frame))
    study, findings = kinds.analysed(replace(simulation, frame=simulation.frame.assign(twin=twin)))
    found = study.findings(findings.run).checks.sensitivity
    bias = abs(findings.everyone.estimate - findings.checks.models.crude.estimate)
    assert all(each.bias < bias for each in found.benchmarks) and bias < found.together


@pytest.mark.parametrize(("together", "ending"), [(0.03, "would stand."), (0.09, "to reach zero.")])
def test_a_reassuring_benchmark_comes_with_that_of_all_the_covariates(together, ending):
    weak = Benchmark(column="age", bias=0.002, erases=False, unsettles=False)
    effect = Estimate(estimate=-0.1, standard_error=0.02, low=-0.14, high=-0.06)
    found = Sensitivity(effect=effect, robustness=0.1, benchmarks=(weak,), together=together)
    said = cautions.sensitivity(found, shared_study().question, "everyone's")
    assert f"together could move it by {100 * together:.1f}" in said and said.endswith(ending)
