"""Blocks set as a Word file, with real styles, tables and caption numbers, so that all of it can be edited."""

import io
import math
import zipfile
from collections import Counter
from collections.abc import Iterable
from datetime import date, datetime, time
from typing import Any

import docx
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.opc.part import Part
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Mm

from mosic_core.report.characters import printable
from mosic_core.report.documents.blocks import Block, Heading, Items, Paragraph, Table
from mosic_core.report.documents.word_styles import TEXT_WIDTH, set_up
from mosic_core.report.printed.catalogue import Plate
from mosic_core.report.tables import INDENT
from mosic_core.report.wording import Statement

_TALLEST = Mm(205)  # a figure leaves room on its page for its caption
_ONE_LINE = 24  # letters: an estimate with its interval
_SHORT = 15  # rows: such a table is kept on one page
_SVG_BLIP = (
    '<a:extLst {}><a:ext uri="{{96DAC541-7B7A-43D3-8B79-37D633B846F1}}"><asvg:svgBlip '
    'xmlns:asvg="http://schemas.microsoft.com/office/drawing/2016/SVG/main" r:embed="{}"/></a:ext></a:extLst>'
)


class WordFile:
    def __init__(self, title: str, subtitle: str, footer: str, day: date) -> None:
        self._document: Any = docx.Document()
        self._numbers: Counter[str] = Counter()
        set_up(self._document)
        properties = self._document.core_properties
        properties.title, properties.author, properties.comments = printable(title)[:250], "", ""
        properties.created = properties.modified = datetime.combine(day, time(12))
        self._paragraph(title, "Title")
        self._paragraph(subtitle, "Subtitle")
        foot = self._document.sections[0].footer.paragraphs[0]
        foot.add_run(f"{printable(footer)} Page ")
        _field(foot, "PAGE", 1)

    def add(self, blocks: Iterable[Block]) -> None:
        for block in blocks:
            match block:
                case Heading(text, level):
                    self._paragraph(text, f"Heading {level}")
                case Paragraph(text, aside):
                    paragraph = self._paragraph(text, "Note" if aside else "Normal")
                    paragraph.paragraph_format.keep_with_next = text.endswith(":") or None
                case Items(lines, style):
                    for line in lines:
                        self._paragraph(line, "List Number" if style == "numbers" else "List Bullet")
                case Statement():
                    paragraph = self._paragraph("", "Finding")
                    paragraph.add_run(printable(f"{block.title}."), "Strong")
                    paragraph.add_run(f" {printable(block.detail)}")
                case Table():
                    self._table(block)
                case Plate():
                    self._figure(block)

    def content(self) -> bytes:
        """The same blocks always give the same bytes: the parts carry no time."""
        timed, timeless = io.BytesIO(), io.BytesIO()
        self._document.save(timed)
        with zipfile.ZipFile(timed) as parts, zipfile.ZipFile(timeless, "w") as archive:
            for name in parts.namelist():
                archive.writestr(zipfile.ZipInfo(name), parts.read(name), zipfile.ZIP_DEFLATED)
        return timeless.getvalue()

    def _paragraph(self, text: str, style: str) -> Any:
        return _styled(self._document.add_paragraph(printable(text)), style)

    def _caption(self, kind: str, title: str) -> Any:
        self._numbers[kind] += 1
        caption = self._paragraph("", "Caption")
        caption.add_run(f"{kind} ")
        _field(caption, f"SEQ {kind} \\* ARABIC", self._numbers[kind])
        caption.add_run(f". {printable(title)}")
        return caption

    def _table(self, block: Table) -> None:
        self._caption("Table", block.title).paragraph_format.keep_with_next = True
        rows = [list(block.frame.columns), *block.frame.to_numpy().tolist()]
        widths = _widths(rows)
        table = self._document.add_table(len(rows), len(widths), "Journal Table")
        table.autofit = False
        for column, width in zip(table.columns, widths, strict=True):
            column.width = width
        for number, (row, texts) in enumerate(zip(table.rows, rows, strict=True)):
            for setting in ("cantSplit",) if number else ("cantSplit", "tblHeader"):
                row._tr.get_or_add_trPr().append(parse_xml(f"<w:{setting} {nsdecls('w')}/>"))
            for cell, text, width in zip(row.cells, texts, widths, strict=True):
                style = "Table Indent" if text.startswith(INDENT) else "Table Text" if number else "Table Head"
                cell.width, paragraph = width, _styled(cell.paragraphs[0], style)
                paragraph.add_run(printable(text))
                if len(rows) <= _SHORT or number in (0, len(rows) - 1):
                    paragraph.paragraph_format.keep_with_next = True
        self._paragraph(block.note, "Note")

    def _figure(self, plate: Plate) -> None:
        """As SVG, which Word can turn into shapes, over a PNG for programs that cannot show that."""
        picture = self._paragraph("", "Figure").add_run().add_picture(io.BytesIO(plate.image("png")), TEXT_WIDTH)
        if picture.height > _TALLEST:
            picture.width, picture.height = picture.width * _TALLEST // picture.height, _TALLEST
        picture._inline.attrib.update({"distL": "0", "distR": "0"})
        picture._inline.docPr.set("descr", printable(plate.title))
        part = self._document.part
        name = part.package.next_partname("/word/media/vector%d.svg")
        link = part.relate_to(Part(name, "image/svg+xml", plate.image("svg"), part.package), RELATIONSHIP_TYPE.IMAGE)
        picture._inline.xpath(".//a:blip")[0].append(parse_xml(_SVG_BLIP.format(nsdecls("a", "r"), link)))
        self._caption("Figure", f"{plate.title}.").add_run(f" {printable(plate.caption)}", "Legend")


def _styled(paragraph: Any, style: str) -> Any:
    """By the style's ID. python-docx's own way searches every style each time, which is slow in a long table."""
    paragraph._p.style = style.replace(" ", "")
    return paragraph


def _field(paragraph: Any, instruction: str, shown: int) -> None:
    run = f"<w:r><w:t>{shown}</w:t></w:r>"
    paragraph._p.append(parse_xml(f'<w:fldSimple {nsdecls("w")} w:instr="{instruction}">{run}</w:fldSimple>'))


def _widths(rows: list[list[str]]) -> list[int]:
    """In proportion to each column's longest cell, though a heading or a sentence is expected to wrap."""
    columns = zip(*rows, strict=True)
    longest = (max(len(heading) // 2, *map(len, [*cells, *heading.split(" ")])) for heading, *cells in columns)
    needs = [3 + min(letters, _ONE_LINE) + math.isqrt(4 * max(letters - _ONE_LINE, 0)) for letters in longest]
    return [TEXT_WIDTH * need // sum(needs) for need in needs]
