import re
from functools import partial

import pytest

from mosic_core.evidence.conclusion import Conclusion
from mosic_core.report import wording
from mosic_core.report.documents.card import PAGE, card_pdf, draw_card
from mosic_core.report.stamp import UNSUPPORTED, Stamp
from tests.report.results import drawn, hostile, labelled, released, with_full_tree, words_of

LABELS = {"lactate": ("Arterial lactate", "mmol/L"), "age": ("Age", "years"), "gcs": ("Glasgow Coma Scale", None)}


def card_of(overview, findings, stamp=None):
    stamp = stamp or Stamp.of(overview, findings)
    return drawn(partial(draw_card, overview=overview, findings=findings, stamp=stamp), *PAGE)


def test_a_tree_of_32_leaves_is_whole_and_legible_on_one_page():
    overview, findings = labelled(*released(), **LABELS)
    findings = with_full_tree(findings, 5)
    figure, faults = card_of(overview, findings)
    leaves = [text for text in figure.texts if text.get_text() == "Not in the subgroup"]
    assert not faults and len(leaves) == 16 and leaves[0].get_fontsize() >= 6
    assert any(text.get_text().endswith("≤ 10.5 mmol/L") for text in figure.texts)
    assert "too large" not in words_of(figure)
    assert len(re.findall(rb"/Type /Page\b", card_pdf(overview, findings, Stamp.of(overview, findings)))) == 1


def test_a_tree_too_large_to_read_says_so():
    overview, findings = released()
    assert "too large to read" in words_of(card_of(overview, with_full_tree(findings, 7))[0])


@pytest.mark.parametrize("headline", ["subgroup", "overall", "harm", "inconclusive", "withheld"])
def test_only_a_supported_rule_looks_like_a_finding(headline):
    overview, findings = hostile()
    stamp = Stamp(
        **{
            **vars(Stamp.of(overview, findings)),
            "conclusion": Conclusion(headline=headline, tentative=headline != "subgroup"),
        }
    )
    figure, faults = card_of(overview, findings, stamp)
    words, dashed = words_of(figure), any(each.get_linestyle() not in ("-", "solid") for each in figure.artists)
    assert {UNSUPPORTED in words, "not for patient care" in words, dashed} == {headline != "subgroup"}
    assert not faults and wording.CAVEAT in words and wording.SIMULATED in words
    assert ("Risk if treated" in words) == (headline != "withheld")


def test_the_card_says_who_was_eligible_and_who_is_excluded():
    overview, findings = labelled(*released(), **LABELS)
    rule = findings.run.rule.but(exclusions=("exclude(gcs < 4)",), exclusion_columns=(("gcs", "number"),))
    overview = overview.model_copy(update={"roles": overview.roles.but(where="age >= 18")})
    words = words_of(card_of(overview, findings.but(run=findings.run.but(rule=rule)))[0])
    assert "Age 18 years or more" in words and "Glasgow Coma Scale below 4" in words
