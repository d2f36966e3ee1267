import numpy as np
import pytest

from mosic_core.evidence.checks.sensitivity import Benchmark, Sensitivity
from mosic_core.evidence.description.shapley import explain
from mosic_core.evidence.estimates import Estimate
from mosic_core.report.figures.dynamics import dynamics
from mosic_core.report.figures.effects import forest_plot, hidden_confounders
from mosic_core.report.figures.overlap import effect_against_propensity
from mosic_core.report.figures.shapley import beeswarm
from mosic_core.rule.criteria import Tree
from mosic_core.rule.tree import IN, OUT, Split
from tests.evidence.cohorts import SEARCH, shared_study
from tests.report.results import hostile_study


def test_the_figures_of_single_patients_escape_names_too():
    study, run = hostile_study()
    swarm = beeswarm(study.explanation(run))
    scatter = effect_against_propensity(study.scores, study.members(run), study.question, 0.05)
    labels = [text.replace("<br>", " ") for text in swarm.layout.yaxis.ticktext]  # long ones are wrapped
    texts = [*labels, *(text for trace in swarm.data for text in trace.hovertext)]
    assert any("&lt;a href" in text for text in texts) and not any("<" in text for text in texts)
    assert [len(trace.x) for trace in scatter.data[:2]] == [run.holdout.rows - run.holdout.members, run.holdout.members]


def test_the_forest_plot_is_in_percentage_points_and_labels_the_training_estimate():
    study = shared_study()
    run = study.run(SEARCH)
    figure = forest_plot(run.holdout.effects, study.question, training=run.train.effects)
    effect, drawn = run.holdout.effects.subgroup, figure.data[0]
    assert (drawn.x[0], drawn.x[0] + drawn.error_x.array[0]) == pytest.approx(
        (100 * effect.estimate, 100 * effect.high)
    )
    assert "percentage points" in figure.layout.xaxis.title.text and "optimistic" in figure.layout.yaxis.ticktext[-1]
    assert "Simulated" in [note.text for note in figure.layout.annotations]


def test_the_dynamics_show_both_phases_as_they_ran():
    study = shared_study()
    run = study.run(SEARCH)
    figure = dynamics(run, study.question)
    assert [note.text for note in figure.layout.annotations][:2] == ["γ-GDA", "Finishing"]
    for phase in run.phases:
        assert any(np.array_equal(trace.y, 100 * np.array(phase.size)) for trace in figure.data)


def test_each_category_has_a_colour_of_its_own_in_shap_and_columns_go_by_their_labels():
    study = shared_study()
    unit = Split(column="unit", categories=("cardiac",), missing_is_yes=False, yes=IN, no=OUT)
    swarm = beeswarm(
        explain(study.find(SEARCH).rule.but(criteria=Tree(root=unit)), study.cohort.frame), label=str.upper
    )
    colours = {trace.name: trace.marker.color for trace in swarm.data}
    assert set(colours) == {"cardiac", "medical", "surgical"} and len(set(colours.values())) == 3
    assert all(set(trace.hovertext) == {f"UNIT: {trace.name}"} for trace in swarm.data)
    assert all(f'{colour}">●</span> {name}' in swarm.layout.annotations[0].text for name, colour in colours.items())


def test_a_hidden_confounder_moves_the_effect_towards_zero_on_either_side():
    question = shared_study().question
    for sign in (1, -1):
        effect = Estimate(estimate=sign * 0.1, standard_error=0.01, low=sign * 0.1 - 0.02, high=sign * 0.1 + 0.02)
        age = Benchmark(column="age", bias=0.03, erases=False, unsettles=False)
        figure = hidden_confounders(Sensitivity(effect=effect, robustness=0.1, benchmarks=(age,)), question)
        assert [trace.x[0] for trace in figure.data] == pytest.approx([sign * 10, sign * 7])
