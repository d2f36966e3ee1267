"""What a clinician reads."""

import pandas as pd
import pytest

from mosic_core.reading.glossary import Glossary, Term
from mosic_core.rule.applying.profiles import profiles_of
from mosic_core.rule.clauses import OverlapClause
from mosic_core.rule.conditions import criteria_from
from mosic_core.rule.context import RuleEvidence
from mosic_core.rule.drawing.dot import rule_dot
from mosic_core.rule.limit_words import limit_in_words
from mosic_core.rule.sql.query import bedside_sql, rule_sql
from mosic_core.rule.tree import IN
from mosic_core.rule.words import criteria_lines, overlap_sentence, rule_text
from tests.rule.random_rules import CONTEXT, rule_of

GLOSSARY = Glossary(
    terms=(
        Term(column="gcs", label="GCS"),
        Term(column="map", label="Mean arterial pressure", unit="mmHg"),
        Term(column="nyha", values=(("1", "None"), ("2", "Mild"))),
    )
)
FRAME = pd.DataFrame({"map": range(60, 80), "nyha": [1, 2, 3, 4] * 5, "aids": [0, 1] * 10}, dtype=float)
PLAIN = rule_of(FRAME, IN, context=CONTEXT.but(glossary=GLOSSARY), profiles=profiles_of(FRAME, FRAME))
RULE = PLAIN.but(criteria=criteria_from("map <= 65 and nyha > 2 and aids <= 0", PLAIN.columns))


@pytest.mark.parametrize(
    ("limit", "words"),
    [
        ("share(gcs < 6) <= 5%", "At most 5% with GCS below 6"),
        ("share(map >= 65) > 0.29", "At least 29% with Mean arterial pressure 65 mmHg or more"),
        ("share(sex == 'Female') between 49% and 51%", "Between 49% and 51% with sex = Female"),
        ("mean(map) >= 70", "Average Mean arterial pressure at least 70 mmHg"),
        ("sum(cost) <= 2500000", "Total cost at most 2,500,000"),
        (
            "exclude(not (age >= 18 and (gcs is missing or unit in ('a', 'b'))))",
            "Nobody with age below 18 or (GCS recorded and unit none of {a; b})",
        ),
    ],
)
def test_a_limit_is_said_in_words(limit, words):
    assert limit_in_words(limit, GLOSSARY) == words


def test_the_rule_uses_labels_units_and_the_words_of_a_scale():
    assert criteria_lines(RULE) == ["Mean arterial pressure ≤ 65 mmHg and nyha > 2 (Mild) and aids is 0"]
    assert "Mean arterial pressure (mmHg) is the column map" in rule_text(RULE)


@pytest.mark.parametrize(
    ("absent", "exceptions", "words"),
    [
        ("treated", 0, "Nobody with GCS below 6 was treated (312 patients)"),
        ("untreated", 2, "Almost everybody with GCS below 6 was treated (310 of 312 patients)"),
    ],
)
def test_a_region_without_one_arm_is_named_with_its_count(absent, exceptions, words):
    clause = OverlapClause(condition="gcs < 6", absent=absent, patients=312, exceptions=exceptions)
    assert overlap_sentence(clause, GLOSSARY) == f"{words}, so they are outside this rule."


@pytest.mark.parametrize("export", [rule_text, rule_sql, bedside_sql, rule_dot])
def test_every_export_says_what_the_evidence_was(export):
    evidence = RuleEvidence(headline="subgroup", answer="It helps.", date="2026-01-02", supported=True)
    supported, unsupported = (export(RULE.but(evidence=evidence.but(supported=each))) for each in (True, False))
    for part in ("Evidence (2026-01-02): It helps.", "ward", "SIMULATED", "a hypothesis"):
        assert part in supported
    assert "NOT SUPPORTED" in unsupported and "NOT SUPPORTED" not in supported
    assert "NO EVIDENCE IS RECORDED" in export(RULE)


def test_a_tree_without_support_is_drawn_dashed():
    evidence = RuleEvidence(headline="subgroup", answer="It helps.", date="2026-01-02", supported=True)
    assert "dashed" in rule_dot(RULE) and "dashed" not in rule_dot(RULE.but(evidence=evidence))
