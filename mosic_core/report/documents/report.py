"""The HTML report: one file with no script, which needs no network. It leads with the answer."""

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from mosic_core.common import palette
from mosic_core.common.resources import ASSETS
from mosic_core.report.characters import printable
from mosic_core.report.documents.blocks import Heading
from mosic_core.report.documents.sections import Sections
from mosic_core.report.printed.catalogue import Plate
from mosic_core.report.tables import INDENT


def report_html(sections: Sections) -> str:
    blocks = [
        *sections.headline(),
        *sections.questions(level=1),
        Heading("The patients"),
        *sections.patients(),
        *sections.methods(),
        *sections.limitations(),
        *sections.supplement(),
    ]
    loader = FileSystemLoader(ASSETS)
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters |= {"inline": _inline, "printable": printable}
    return environment.get_template("report.html").render(
        blocks=[(type(block).__name__, block) for block in blocks], sections=sections, palette=palette, indent=INDENT
    )


def _inline(plate: Plate) -> str:
    """Without the prologue of a file. matplotlib has escaped the text."""
    svg = plate.image("svg").decode()
    return svg[svg.index("<svg") :]
