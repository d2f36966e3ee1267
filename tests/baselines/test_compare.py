from dataclasses import replace

import pytest

from mosic_core.baselines.compare import compare_methods
from mosic_core.baselines.registry import BASELINES
from mosic_core.common.progress import Cancelled
from mosic_core.errors import InputError
from mosic_core.examples.simulations import paper_simulation
from mosic_core.report.peer_figures import peer_balance, peer_effects, peer_table
from mosic_core.settings import ScoreSettings, SearchSettings
from mosic_core.study import Study

LIMIT = "share(x1 > 0.05) <= 30%"  # x1 raises the effect, so a method that is not told the limit breaks it


@pytest.fixture(scope="module")
def study():
    return Study(paper_simulation(rows=1500).cohort(), ScoreSettings(outcome_model="linear"))


@pytest.fixture(scope="module")
def run(study):
    return study.run(SearchSettings(model="mlp", min_size=0.3, limits=(LIMIT,)))


@pytest.fixture(scope="module")
def comparison(study, run):
    return compare_methods(study, run, ["owl", "virtual-twins"], [0.5])


def test_every_method_has_a_row_at_each_size_and_mosics_is_the_run_itself(comparison, run):
    methods = ("mosic", "owl", "virtual-twins")
    assert [(row.method, row.min_size) for row in comparison.rows] == [(m, c) for m in methods for c in (0.3, 0.5)]
    ours = comparison.rows[0]
    assert (ours.size, ours.effect, ours.limits) == (run.holdout.size, run.holdout.effects.subgroup, run.holdout.limits)


def test_the_limit_that_a_baseline_breaks_is_named(comparison):
    broken = {row.method: row.broken for row in comparison.rows if row.min_size == 0.3}
    assert broken == {"mosic": (), "owl": (LIMIT,), "virtual-twins": (LIMIT,)}


def test_the_figures_and_table_show_each_method_and_mark_broken_limits(comparison, study):
    effects, balance = peer_effects(comparison, study.question), peer_balance(comparison, study.question)
    owl = [row for row in comparison.rows if row.method == "owl"]
    assert effects.data[1].y == tuple(row.effect.estimate for row in owl)
    assert balance.data[1].y == tuple(row.unbalanced for row in owl)
    assert [line.marker.symbol[0].endswith("open") for line in effects.data[:2]] == [False, True]
    table = peer_table(comparison, study.question, 0.3).set_index("Method")["Limits broken"]
    assert table["MOSIC"] == "none" and table["Virtual Twins"].startswith(LIMIT)


def test_a_failing_baseline_is_reported_and_the_others_are_kept(study, run, monkeypatch):
    def fail(learning, candidates):
        raise ValueError("singular matrix")

    monkeypatch.setitem(BASELINES, "capital", replace(BASELINES["capital"], fit=fail))
    comparison = compare_methods(study, run, ["capital", "owl"], [0.3])
    assert [row.method for row in comparison.rows] == ["mosic", "owl"]
    assert [(failure.title, "singular matrix" in failure.reason) for failure in comparison.failures] == [
        ("CAPITAL", True)
    ]


def test_cancelling_stops_the_comparison_and_is_not_taken_for_a_failure(study, run):
    def cancel(fraction, activity):
        if activity.startswith("Tuning"):
            raise Cancelled

    with pytest.raises(Cancelled):
        compare_methods(study, run, ["owl"], [0.3], tune=True, progress=cancel)


def test_an_unknown_method_is_refused_with_the_known_ones(study, run):
    with pytest.raises(InputError, match="causal-forest"):
        compare_methods(study, run, ["forest"], [0.3])
