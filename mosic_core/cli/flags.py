"""The flags that say how to read a file, which `fit` and `apply` share."""

from typing import Annotated, Any

import typer


def flag(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


Missing = Annotated[list[str] | None, flag("CODE", "A code that means missing, or COL=CODE for one column. Repeat it.")]
Sheet = Annotated[str | None, flag("NAME", "The Excel sheet or R data frame, if there are several.")]
Encoding = Annotated[str | None, flag("NAME", "The text encoding, such as cp1252, if it is not recognised.")]
Decimal = Annotated[str | None, flag(".|,", "The decimal mark, if the file is ambiguous.")]
