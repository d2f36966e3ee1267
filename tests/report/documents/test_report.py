import re
from html.parser import HTMLParser

import pytest

from mosic_core.evidence.checks.doubts import Doubt
from mosic_core.evidence.conclusion import Conclusion
from mosic_core.report import answers
from mosic_core.report.documents.report import report_html
from mosic_core.report.documents.sections import Sections
from mosic_core.report.stamp import UNSUPPORTED
from mosic_core.report.wording import Statement
from tests.report.results import FORMULA, IMAGE, LINK, SCRIPT, hostile, labelled, released


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = [], set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        self.text += f"{data} "


@pytest.fixture(scope="module")
def html():
    return report_html(Sections(*hostile()))


def test_hostile_names_stay_text_in_the_report(html):
    page = Page(html)
    assert not {"script", "img", "a", "link", "iframe"} & set(page.tags)
    assert not {"src", "href", "onerror"} & page.attributes
    assert all(name in page.text for name in (SCRIPT, IMAGE, LINK, FORMULA, "<b>simulated"))


def test_the_report_has_every_section_and_figure_and_no_patient(html):
    page, sections = Page(html), Sections(*hostile())
    for part in ("Simulated data", "Limitations", "second cohort", "found again", "cross-fitting", "torch"):
        assert part in page.text
    assert sections.overview.fingerprint in page.text and "MRN7" not in page.text
    assert set(re.findall('<figure id="(.*?)"', html)) == set(sections.plates) and len(html) < 400_000


def test_the_headline_comes_first_and_then_the_three_questions(html):
    overview, findings = hostile()
    parts = (answers.headline(findings, overview.question).title, answers.WORKS, answers.VARIES, answers.BENEFITS)
    places = [html.index(part) for part in (*parts, "What could have fooled us?", "<h2>Methods")]
    assert places == sorted(places)


def test_a_withheld_verdict_is_not_given_anywhere_in_the_report():
    overview, findings = hostile()
    conclusion = Conclusion(headline="withheld", tentative=True, doubt=Doubt(check="overlap", text="Too little."))
    sections = Sections(overview, findings.but(conclusion=conclusion, validations=()))
    said = [block for block in (*sections.headline(), *sections.questions(1)) if isinstance(block, Statement)]
    assert len(said) == 5 and all(each.title.startswith("No verdict") for each in said)
    assert UNSUPPORTED in str(sections.stamp) and "tentative" in sections.plates["tree"].title


def test_columns_go_by_their_labels_everywhere_but_in_the_settings():
    labels = {"lactate": ("Milk acid", "mmol/L"), "gcs": ("Coma scale", None), "age": ("Years lived", None)}
    text, settings = Page(report_html(Sections(*labelled(*released(), **labels)))).text.split("To reproduce this")
    assert "Milk acid (mmol/L)" in text and "Coma scale below" in text
    assert re.findall(r".{0,40}\b(?:lactate|gcs)\b.{0,40}", text) == [] and "lactate" in settings


def test_in_a_browser_the_report_shows_its_figures_unclipped_with_no_request(html, browser, tmp_path):
    (report := tmp_path / "report.html").write_text(html, encoding="utf-8")
    page, seen = browser.new_page(), []
    page.on("request", lambda request: seen.append(request.url))
    page.goto(report.as_uri())
    clipped = page.evaluate("""() => [...document.querySelectorAll('figure text, table')].filter(part => {
        const box = part.getBoundingClientRect(), frame = document.body.getBoundingClientRect();
        return box.left < frame.left || box.right > frame.right
    }).map(part => part.textContent)""")
    assert seen == [report.as_uri()] and clipped == []
    assert LINK in page.locator("#importance text").all_text_contents()
