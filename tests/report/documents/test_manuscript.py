import io
import zipfile
from xml.etree import ElementTree

import docx
import pandas as pd
import pytest

from mosic_core.report import wording
from mosic_core.report.characters import printable
from mosic_core.report.documents import methods
from mosic_core.report.documents.manuscript import manuscript_docx
from mosic_core.report.documents.sections import Sections
from tests.report.results import FORMULA, RELEASED, labelled, released


@pytest.fixture(scope="module")
def made():
    sections = Sections(*labelled(*released(), age=("Age\x0b<w:p>", "years"), lactate=(FORMULA, None)))
    content = manuscript_docx(sections)
    return sections, docx.Document(io.BytesIO(content)), zipfile.ZipFile(io.BytesIO(content))


def test_table_1_is_a_real_table_with_labels_and_the_cohorts_own_numbers(made):
    _, document, _ = made
    rows = {row.cells[0].text: [cell.text for cell in row.cells[1:]] for row in document.tables[0].rows}
    treated = pd.read_csv(RELEASED.with_name("simulated_ward.csv")).query("drug == 1")
    assert rows[FORMULA][0] == "{:g} ({:g} to {:g})".format(*treated["lactate"].quantile([0.5, 0.25, 0.75]))
    women = treated["sex"] == "Female"
    assert rows["Female"][0] == f"{women.sum()} ({women.mean():.1%})" and "Age <w:p> (years)" in rows
    assert document.tables[0].rows[0]._tr.xpath("w:trPr/w:tblHeader")


def test_it_is_set_in_styles_that_exist_with_numbered_captions(made):
    sections, document, _ = made
    assert set(document.element.xpath("//w:pStyle/@w:val")) <= {style.style_id for style in document.styles}
    texts = ["".join(each._p.xpath(".//w:t/text()")) for each in document.paragraphs]
    assert {"Methods", "Results", "Table 1. Baseline characteristics by arm", "Figure 1. Flow of patients. "} <= set(
        texts
    )
    assert set(map(printable, methods.methods_paragraphs(sections.overview, sections.findings))) <= set(texts)
    assert len(document.element.xpath("//w:fldSimple")) == len(document.tables) + len(document.inline_shapes)


def test_every_page_says_what_the_evidence_was(made):
    sections, document, _ = made
    footer, stamp = document.sections[0].footer.paragraphs[0].text, sections.stamp
    assert all(part in footer for part in (stamp.answer.title, stamp.cohort, str(stamp.day), wording.CAVEAT))


def test_every_figure_fits_the_page_and_is_there_as_an_svg_too(made):
    sections, document, parts = made
    page = document.sections[0]
    assert len(document.inline_shapes) == len(sections.plates)
    for shape in document.inline_shapes:
        assert shape.width <= page.page_width - page.left_margin - page.right_margin
        assert shape.height < page.page_height - page.top_margin - page.bottom_margin
    vectors = [ElementTree.fromstring(parts.read(name)) for name in parts.namelist() if name.endswith(".svg")]
    assert len(vectors) == len(sections.plates) and b"image/svg+xml" in parts.read("[Content_Types].xml")
