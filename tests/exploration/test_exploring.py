from itertools import islice

import numpy as np
import pytest

from mosic_core.common.progress import Cancelled
from mosic_core.exploration.changes import change_between
from mosic_core.exploration.costs import costs_of
from mosic_core.exploration.curves import effect_by_bound, effect_by_size
from mosic_core.exploration.neighbours import neighbours, search_ahead
from mosic_core.rule.criteria import Tree
from mosic_core.rule.tree import IN, OUT, Split
from tests.evidence.cohorts import SEARCH, study_of, ward

COSTLY = "share(lactate > 2) <= 60%"  # the drug works only above 2


@pytest.fixture(scope="module")
def study():
    return study_of(ward())


def test_each_neighbour_is_one_move_of_one_control_and_single_steps_come_first(study):
    near = list(neighbours(SEARCH, study.cohort))
    assert all(sum(value != getattr(SEARCH, name) for name, value in each) == 1 for each in near)
    steps = [{"min_size": 0.41}, {"min_size": 0.39}, {"alpha": 0.02}, {"limits": ("share(gcs < 6) <= 9%",)}]
    assert {SEARCH.but(**step) for step in steps} <= set(near[:8]) and len(set(near)) == len(near)
    assert all(each.alpha == SEARCH.alpha for each in neighbours(SEARCH, study.cohort, randomised=True))


def test_searching_ahead_is_no_look_spares_the_next_search_and_can_be_abandoned(study):
    looks, begun, reports = len(study.looks), [], []

    def stop_at_the_third(fraction, activity):
        begun.extend([activity] * (activity == "Searching ahead"))
        if len(begun) == 3:
            raise Cancelled

    with pytest.raises(Cancelled):
        search_ahead(study, SEARCH, stop_at_the_third)
    *ready, abandoned = islice(neighbours(SEARCH, study.cohort), 3)
    for settings in ready:
        study.find(settings, lambda *report: reports.append(report))
    assert not reports and len(study.looks) == looks
    study.find(abandoned, lambda *report: reports.append(report))
    assert reports


def test_a_change_counts_the_movers_and_names_the_questions(study):
    def asks(column, threshold, yes, no):
        return Split(column=column, threshold=threshold, missing_is_yes=False, yes=yes, no=no)

    rule = study.find(SEARCH).rule
    before = rule.but(criteria=Tree(root=asks("lactate", 2, OUT, asks("age", 70, IN, asks("gcs", 8, OUT, IN)))))
    after = rule.but(criteria=Tree(root=asks("lactate", 2, asks("age", 60, IN, OUT), IN)))
    change = change_between(before, after, np.array([1, 1, 0, 0, 0], bool), np.array([1, 0, 1, 1, 0], bool))
    assert (change.entered, change.left, change.places) == (2, 1, {(True,)})
    assert change.questions == ("age ≤ 70 → 60", "gone: gcs ≤ 8")
    assert change_between(after, before, np.ones(1, bool), np.ones(1, bool)).questions[-1] == "new: gcs ≤ 8"


def test_a_limit_costs_the_held_out_difference_and_a_slack_one_costs_nothing(study):
    run = study.run(SEARCH.but(limits=(COSTLY, "mean(age) <= 89")))
    costly, slack = costs_of(study, run).values()
    free = study.look(SEARCH.but(limits=("mean(age) <= 89",)))
    effects = [each.holdout.effects.subgroup.estimate for each in (run, free)]
    assert costly.change.estimate == pytest.approx(effects[0] - effects[1]) and costly.change.estimate > 0
    assert not slack.price.binding and slack.change is None


def test_the_benefit_grows_as_a_costly_bound_is_loosened_and_every_point_is_a_look():
    study = study_of(ward())
    run = study.run(SEARCH.but(limits=(COSTLY,)))
    points = [point for point in effect_by_bound(study, run, COSTLY) if point.effect]
    here = next(point for point in points if point.text == COSTLY)
    assert points[0].bound < here.bound == 60 < points[-1].bound
    assert points[0].effect.estimate > here.effect.estimate > points[-1].effect.estimate  # more deaths are averted
    plain = run.holdout.effects.subgroup
    assert here.effect.estimate == plain.estimate and here.effect.low < plain.low
    assert len(study.looks) >= len({point.effect.estimate for point in points}) and study.asked == [run]


def test_the_curve_by_size_is_the_same_wherever_c_stands(study):
    first, second = (effect_by_size(study, study.run(SEARCH.but(min_size=size))) for size in (0.4, 0.43))
    assert first == second and len(first) > 4
