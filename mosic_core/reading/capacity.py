"""How large a cohort file may be. Past these sizes it is refused before it can exhaust the memory."""

from mosic_core.errors import InputError

MAX_FILE_BYTES = 2 * 10**9
MAX_UNPACKED_BYTES = 2 * 10**9
MAX_ROWS = 5_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 200_000_000
MAX_CATEGORIES = 100

SMALLER = "Save only the patients and columns that the analysis needs."


def check_file_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"The file is larger than the limit of {MAX_FILE_BYTES / 1e9:g} GB. {SMALLER}")


def check_unpacked_size(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(f"The file unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e9:g} GB. {SMALLER}")


def check_shape(rows: int, columns: int) -> None:
    for count, limit, what in (
        (columns, MAX_COLUMNS, "columns"),
        (rows, MAX_ROWS, "rows"),
        (rows * columns, MAX_CELLS, "cells (rows × columns)"),
    ):
        if count > limit:
            raise InputError(f"The table has more than the limit of {limit:,} {what}. {SMALLER}")
