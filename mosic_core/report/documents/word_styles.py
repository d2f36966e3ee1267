"""The manuscript's page and styles: plain and black, as journals ask."""

from typing import Any

from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm, Pt, RGBColor

TEXT_WIDTH = Mm(170)

_PARAGRAPHS = {  # size, bold, space before and after
    "Normal": (10.5, False, 0, 7),
    "Title": (18, True, 0, 4),
    "Subtitle": (10.5, False, 0, 12),
    "Heading 1": (13, True, 16, 5),
    "Heading 2": (11, True, 13, 4),
    "Caption": (9, True, 8, 6),
    "Footer": (7.5, False, 0, 0),
    "Finding": (10.5, False, 2, 8),
    "Figure": (10.5, False, 8, 0),
    "Note": (8.5, False, 3, 10),
    "Table Text": (8.5, False, 1.5, 1.5),
    "Table Head": (8.5, True, 3, 3),
    "Table Indent": (8.5, False, 1.5, 1.5),
}
_RULE = 'w:val="single" w:sz="{}" w:space="0" w:color="000000"'
_TABLE = f"""
<w:style {nsdecls("w")} w:type="table" w:customStyle="1" w:styleId="JournalTable">
  <w:name w:val="Journal Table"/><w:basedOn w:val="TableNormal"/>
  <w:tblPr>
    <w:tblBorders><w:top {_RULE.format(8)}/><w:bottom {_RULE.format(8)}/></w:tblBorders>
    <w:tblCellMar><w:left w:w="0" w:type="dxa"/><w:right w:w="100" w:type="dxa"/></w:tblCellMar>
  </w:tblPr>
  <w:tblStylePr w:type="firstRow">
    <w:tcPr><w:tcBorders><w:bottom {_RULE.format(4)}/></w:tcBorders><w:vAlign w:val="bottom"/></w:tcPr>
  </w:tblStylePr>
</w:style>"""


def set_up(document: Any) -> None:
    page, styles = document.sections[0], document.styles
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = page.top_margin = Mm(20)
    page.bottom_margin, page.footer_distance = Mm(24), Mm(10)
    normal = styles["Normal"]
    for name, (size, bold, before, after) in _PARAGRAPHS.items():
        if name not in styles:
            styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = normal
        style = styles[name]
        for decoration in style.element.xpath("w:rPr | w:pPr/w:pBdr | w:pPr/w:contextualSpacing"):
            decoration.getparent().remove(decoration)
        style.font.size, style.font.bold, style.font.color.rgb = Pt(size), bold, RGBColor(0, 0, 0)
        layout = style.paragraph_format
        layout.space_before, layout.space_after = Pt(before), Pt(after)
        layout.line_spacing = 1.15 if name in ("Normal", "Finding") else 1
    normal.font.name = "Arial"
    styles["Table Indent"].paragraph_format.left_indent = Mm(4)
    styles["Caption"].paragraph_format.keep_together = styles["Figure"].paragraph_format.keep_with_next = True
    styles["Figure"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.CENTER
    styles.add_style("Legend", WD_STYLE_TYPE.CHARACTER).font.bold = False
    styles.element.append(parse_xml(_TABLE))
    for setting in document.settings.element.xpath("w:compat/w:compatSetting[@w:name='compatibilityMode']"):
        setting.set(qn("w:val"), "15")  # or Word opens the file as one of 2010
