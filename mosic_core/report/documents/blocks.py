"""What a document is made of, whatever it is set in. All of it is plain text, which each setter escapes."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from mosic_core.report.printed.catalogue import Plate
from mosic_core.report.wording import Statement


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 1


@dataclass(frozen=True)
class Paragraph:
    text: str
    aside: bool = False


@dataclass(frozen=True)
class Items:
    lines: list[str]
    style: Literal["bullets", "numbers", "warnings"] = "bullets"


@dataclass(frozen=True, eq=False)
class Table:
    title: str
    frame: pd.DataFrame
    note: str = ""


Block = Heading | Paragraph | Items | Table | Statement | Plate
