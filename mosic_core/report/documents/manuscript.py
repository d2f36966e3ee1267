"""For a journal: the Word manuscript, which has the report's sections in another order, and its figures as files."""

from mosic_core.report.documents.blocks import Block, Heading
from mosic_core.report.documents.sections import Sections
from mosic_core.report.documents.word import WordFile
from mosic_core.report.printed.catalogue import Plate


def manuscript_docx(sections: Sections) -> bytes:
    stamp = sections.stamp
    manuscript = WordFile("Who benefits most? A subgroup analysis", sections.subtitle, str(stamp), stamp.day)
    manuscript.add(_outline(sections))
    return manuscript.content()


def figure_files(sections: Sections) -> dict[str, bytes]:
    """Each figure as SVG and PNG, numbered as in the manuscript, and their legends."""
    files: dict[str, bytes] = {}
    legends = [sections.subtitle, str(sections.stamp)]
    for number, plate in enumerate((block for block in _outline(sections) if isinstance(block, Plate)), start=1):
        name = f"figure-{number:02}-{plate.name}"
        files |= {f"{name}.svg": plate.file("svg"), f"{name}.png": plate.file("png")}
        legends.append(f"Figure {number}. {plate.title}. {plate.caption}".strip())
    return files | {"legends.txt": ("\n\n".join(legends) + "\n").encode("utf-8", "replace")}


def _outline(sections: Sections) -> list[Block]:
    return [
        *sections.headline(),
        *sections.methods(),
        Heading("Results"),
        Heading("The patients", 2),
        *sections.patients(),
        *sections.questions(level=2),
        *sections.limitations(),
        *sections.supplement(),
    ]
