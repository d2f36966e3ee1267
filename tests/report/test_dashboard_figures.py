import numpy as np
import pytest

from mosic_core.report import figures
from tests.evidence.cohorts import SEARCH, shared_study
from tests.report.results import hostile_study


def test_the_figures_of_single_patients_escape_names_too():
    study, run = hostile_study()
    swarm = figures.beeswarm(study.explanation(run))
    scatter = figures.effect_against_propensity(study.scores, study.members(run), study.question, 0.05)
    texts = [*swarm.layout.yaxis.ticktext, *(text for trace in swarm.data for text in trace.hovertext)]
    assert any("&lt;a href" in text for text in texts) and not any("<" in text for text in texts)
    assert [len(trace.x) for trace in scatter.data[:2]] == [run.holdout.rows - run.holdout.members, run.holdout.members]


def test_the_forest_plot_is_in_percentage_points_and_labels_the_training_estimate():
    study = shared_study()
    run = study.run(SEARCH)
    figure = figures.forest_plot(run.holdout.effects, study.question, training=run.train.effects)
    effect, drawn = run.holdout.effects.subgroup, figure.data[0]
    assert (drawn.x[0], drawn.x[0] + drawn.error_x.array[0]) == pytest.approx(
        (100 * effect.estimate, 100 * effect.high)
    )
    assert "percentage points" in figure.layout.xaxis.title.text and "optimistic" in figure.layout.yaxis.ticktext[-1]
    assert "Simulated" in [note.text for note in figure.layout.annotations]


def test_the_dynamics_show_both_phases_as_they_ran():
    study = shared_study()
    run = study.run(SEARCH)
    figure = figures.dynamics(run, study.question)
    assert [note.text for note in figure.layout.annotations][:2] == ["γ-GDA", "Finishing"]
    for phase in run.phases:
        assert any(np.array_equal(trace.y, 100 * np.array(phase.size)) for trace in figure.data)
