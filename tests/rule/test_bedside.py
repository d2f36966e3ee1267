"""A few clauses stand in for the overlap gate, or the rule says that none can."""

import numpy as np
import pandas as pd
import pytest

from mosic_core.cohort.build import build_cohort
from mosic_core.cohort.design import values_of
from mosic_core.examples.catalogue import EXAMPLES
from mosic_core.experiments.reference import rhc
from mosic_core.limits.check import check
from mosic_core.outputs.files import summary_files
from mosic_core.reading.reader import read_table
from mosic_core.rule.bedside import fit_bedside
from mosic_core.rule.clauses import columns_in
from mosic_core.rule.gate import Gate
from mosic_core.rule.rule import parse_rule
from mosic_core.rule.sql.dialects import DIALECTS
from mosic_core.rule.sql.query import bedside_sql
from mosic_core.rule.tree import IN, OUT, Split
from mosic_core.rule.words import columns_sentence
from mosic_core.settings import ScoreSettings, SearchSettings
from mosic_core.study import Study
from tests.rule.random_rules import rule_of

NAMES = [f"x{number}" for number in range(20)]
TRAIN, NEW = (
    read_table(pd.DataFrame(np.random.default_rng(seed).standard_normal((3000, 20)), columns=NAMES)).frame
    for seed in (0, 1)
)
ONE_MATTERS = [0.0, 1.4, *[0.05] * 18]


def fitted(weights, alpha=0.1, slack=0.03, keeps=lambda members: True, allowed=None):
    gate = Gate(alpha=alpha, intercept=0, weights=weights)
    rule = rule_of(TRAIN, Split(column="x0", threshold=0, missing_is_yes=False, yes=IN, no=OUT), gate=gate)
    fewest = int((1 - slack) * rule.membership(TRAIN).in_subgroup.sum())
    logit = gate.logit(values_of(TRAIN, rule.columns), rule.columns)
    return fit_bedside(rule, TRAIN, logit, fewest, keeps, allowed), fewest


def outside_gate(rule, frame):
    members = rule.membership(frame[list(rule.rule_columns)]).in_subgroup
    return (~rule.membership(frame).in_overlap[members]).mean()


def test_a_gate_that_turns_few_away_is_simply_left_out():
    rule, _ = fitted(ONE_MATTERS, alpha=0.02)
    assert (rule.bedside.clauses, rule.rule_columns) == ((), ("x0",))
    assert 0 < rule.bedside.outside_gate == outside_gate(rule, TRAIN) < 0.01


def test_clauses_are_found_on_the_column_that_decides_treatment_and_hold_in_new_patients():
    rule, fewest = fitted(ONE_MATTERS)
    exact = rule.membership(NEW)
    assert (~exact.in_overlap[exact.meets_criteria]).mean() > 0.1
    assert "x1" in rule.rule_columns and len(rule.rule_columns) <= 4
    assert outside_gate(rule, NEW) <= 0.02
    assert rule.membership(TRAIN, bedside=True).in_subgroup.sum() >= fewest
    assert (exact.in_subgroup == rule.but(bedside=None).membership(NEW).in_subgroup).all()


def test_clauses_ask_only_about_the_columns_at_hand():
    assert not fitted(ONE_MATTERS, allowed=["x0", "x2"])[0].stands_alone
    assert columns_in(fitted(ONE_MATTERS, allowed=["x0", "x1"])[0].bedside.clauses) == {"x1"}


def test_a_limit_that_only_the_gate_kept_is_kept_by_a_clause():
    def keeps(members):
        return TRAIN["x1"][members].max() < 3

    assert not keeps(TRAIN["x0"] <= 0)
    rule, _ = fitted([0.0, 1.4, *[0.0] * 18], alpha=0.02, keeps=keeps)
    assert keeps(rule.membership(TRAIN, bedside=True).in_subgroup) and rule.stands_alone


def test_a_gate_spread_over_many_columns_has_no_stand_in_and_the_rule_says_so():
    rule, _ = fitted([0.35] * 20)
    assert (rule.bedside, rule.rule_columns) == (None, tuple(NAMES))
    assert "no bedside form: it needs all 20 columns" in columns_sentence(rule)


@pytest.mark.parametrize("name", ["sepsis", "rhc"])
def test_the_default_rule_is_short_enough_for_the_bedside(name, request):
    if name == "rhc":
        cohort, settings = rhc(request.getfixturevalue("reference_data")), SearchSettings()
    else:
        cohort, settings = build_cohort(*EXAMPLES[name].load()), EXAMPLES[name].search
    study = Study(cohort, ScoreSettings())
    rule = parse_rule(summary_files(study.overview, study.findings(study.run(settings)))["rule.json"])
    training = study.training
    members = rule.membership(training.frame[list(rule.rule_columns)]).in_subgroup
    assert rule.evidence and len(rule.rule_columns) <= 10 and members.mean() >= settings.min_size
    assert all(check(each, members, training.patient).met for each in training.measures(settings.limits))
    assert max(outside_gate(rule, cohort.frame[rows]) for rows in (study.scores.train, ~study.scores.train)) <= 0.02
    assert max(len(bedside_sql(rule, dialect).encode()) for dialect in DIALECTS) < 3000
