"""One DataFrame, saved in every supported format and in the ways that people save text.

The frame needs short ASCII column names, since Stata and SAS allow no others, and labels that cp1252 can spell.
"""

import bz2
import csv
import gzip
import io
import lzma
import tempfile
import unicodedata
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import rdata

from mosic_core.settings import Reading


def variants(frame: pd.DataFrame) -> Iterator[tuple[str, bytes, Reading]]:
    """(file name, content, how to read it) for each variant. All must give the same table."""
    frame = frame.reset_index(drop=True)
    frame = frame.astype({name: object if frame[name].dtype.kind not in "iuf" else float for name in frame})
    yield from _text_variants(frame)
    yield from _binary_variants(frame)


def sample_cohort(rows: int = 200, seed: int = 0) -> pd.DataFrame:
    """A small simulated cohort in which the older patients benefit."""
    rng = np.random.default_rng(seed)
    age, treated = rng.integers(18, 95, rows).astype(float), rng.random(rows) < 0.5
    return pd.DataFrame(
        {
            "age": age,
            "lactate": np.where(rng.random(rows) < 0.1, np.nan, rng.lognormal(0.5, 0.7, rows)),
            "ph": rng.normal(7.35, 0.08, rows).round(3),
            "cost": rng.lognormal(8, 1, rows).round(2),
            "excess": rng.normal(-2, 4, rows).round(1),
            "sex": rng.choice(["Female", "Male"], rows),
            "site": rng.choice(np.array(["Zürich", "Besançon", "Leeds, North", "None", None]), rows),
            "arm": np.where(treated, "Steroid", "Usual care"),
            "died": (rng.random(rows) < 0.45 - 0.35 * treated * (age > 60)).astype(float),
        }
    )


def workbook(sheets: dict[str, list[list]], hidden: tuple[str, ...] = ()) -> bytes:
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row_number, row in enumerate(rows, start=1):
            for column, value in enumerate(row, start=1):
                if pd.isna(value):
                    continue
                cell = sheet.cell(row_number, column, repr(value) if isinstance(value, float) else value)
                if isinstance(value, float):
                    cell.data_type = "n"  # openpyxl would round to 16 digits; Excel writes all 17
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def written(write) -> bytes:
    """The bytes from a library that writes only to a path."""
    with tempfile.TemporaryDirectory() as folder:
        write(str(Path(folder) / "cohort"))
        return (Path(folder) / "cohort").read_bytes()


def _grid(frame, number=lambda text: text, label=lambda text: text, missing=""):
    def spell(value):
        if pd.isna(value):
            return missing
        return number(repr(value).removesuffix(".0")) if isinstance(value, float) else label(str(value))

    return [list(frame.columns), *([spell(value) for value in row] for row in frame.to_numpy(object).tolist())]


def _text(grid, separator=",", newline="\n", quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=newline, quoting=quoting).writerows(grid)
    return text.getvalue()


def _grouped(text, group, mark):
    whole, point, fraction = text.partition(".")
    if "e" in text or abs(int(whole)) < 1000:
        return text.replace(".", mark)
    return f"{int(whole):,}".replace(",", group) + (mark + fraction if point else "")


def _text_variants(frame):
    grid, width = _grid(frame), frame.shape[1]
    plain, commas = _text(grid), _grid(frame, number=lambda text: text.replace(".", ","))
    shouted = _grid(frame, label=str.upper)
    quoted_cells = [[f'"{cell}"' if " " in cell else cell for cell in row] for row in _grid(frame, missing="NA")]
    texts = {
        "plain.csv": plain,
        "crlf.csv": _text(grid, newline="\r\n"),
        "cr.csv": _text(grid, newline="\r"),
        "no_last_newline.csv": plain.rstrip("\n"),
        "all_quoted.csv": _text(grid, quoting=csv.QUOTE_ALL),
        "tabs.tsv": _text(grid, "\t"),
        "semicolons.csv": _text(grid, ";"),
        "bars.txt": _text(grid, "|"),
        "spaces.txt": _text(grid, " "),
        "aligned.txt": "".join(" ".join(cell.rjust(22) for cell in row) + "\n" for row in quoted_cells),
        "declared_separator.csv": "sep=;\n" + _text(grid, ";"),
        "decimal_commas.csv": _text(commas, ";"),
        "decimal_commas_tabs.txt": _text(commas, "\t"),
        "decimal_commas_quoted.csv": _text(commas),
        "thousands.csv": _text(_grid(frame, number=lambda text: _grouped(text, ",", "."))),
        "thousands_points.csv": _text(_grid(frame, number=lambda text: _grouped(text, ".", ",")), ";"),
        "thousands_spaces.csv": _text(_grid(frame, number=lambda text: _grouped(text, "\u202f", ",")), ";"),
        "typeset_minus.csv": _text(_grid(frame, number=lambda text: text.replace("-", "−"))),
        "titles.csv": "Sepsis audit, ward 3\nExported on Monday\n\n" + plain,
        "padded_titles.csv": _text([["Sepsis audit"] + [""] * (width - 1), [""] * width, *grid], ";"),
        "footnote.csv": plain + "\nSource: hospital records\n",
        "empty_rows.csv": _text([[], *grid[:3], [], [""] * width, *grid[3:], [], ["  "]]),
        "empty_columns.csv": _text([["", *row[:2], "", *row[2:], ""] for row in grid]),
        "repeated_header.csv": _text([*grid[:5], grid[0], *grid[5:]]),
        "stray_spaces.csv": _text([[f" {cell}\u00a0 " for cell in row] for row in grid]),
        "space_after_comma.csv": "".join(", ".join(row) + "\n" for row in quoted_cells),
        "mixed_case.csv": _text([shouted[place] if place % 10 == 9 else row for place, row in enumerate(grid)]),
        "decomposed_accents.csv": unicodedata.normalize("NFD", plain),
    }
    for number, word in enumerate(("NA", "N/A", ".", "#N/A", "NULL")):
        texts[f"missing_{number}.csv"] = _text(_grid(frame, missing=word))
    for name, text in texts.items():
        yield name, text.encode(), Reading()
    yield "missing_code.csv", _text(_grid(frame, missing="-999")).encode(), Reading(missing=("-999",))
    for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252"):
        yield f"{encoding}.csv", plain.encode(encoding), Reading()
    yield "unicode_text.txt", _text(grid, "\t", "\r\n").encode("utf-16"), Reading()
    yield "mac.csv", plain.encode("mac_roman"), Reading(encoding="mac_roman")
    yield "packed.csv.gz", gzip.compress(plain.encode()), Reading()
    yield "packed.tsv.gz", gzip.compress(texts["tabs.tsv"].encode()), Reading()
    yield "packed.csv.bz2", bz2.compress(plain.encode()), Reading()
    yield "packed.csv.xz", lzma.compress(plain.encode()), Reading()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("export/cohort.csv", plain)
    yield "packed.zip", packed.getvalue(), Reading()


def _binary_variants(frame):
    rows = [list(frame.columns), *frame.to_numpy(object).tolist()]
    yield "one_sheet.xlsx", workbook({"Cohort": rows, "Empty": []}), Reading()
    titled = [["Sepsis audit"], [], *([None, *row] for row in rows)]
    yield "two_sheets.xlsx", workbook({"Notes": [["Read me"]], "Cohort": titled}), Reading(sheet="Cohort")
    yield "numbers_as_text.xlsx", workbook({"Cohort": _grid(frame)}), Reading()
    yield "cohort.parquet", frame.to_parquet(), Reading()

    words = [name for name in frame if frame[name].dtype == object]
    strings = frame.assign(**{name: frame[name].fillna("").map(str).astype(object) for name in words})
    factors = frame.assign(**{name: frame[name].map(str, na_action="ignore").astype("category") for name in words})
    numbered = frame.assign(**{name: factors[name].cat.codes.where(frame[name].notna()) + 1.0 for name in words})
    labels = {name: dict(enumerate(factors[name].cat.categories, start=1)) for name in words}
    for suffix, write in (("dta", pyreadstat.write_dta), ("sav", pyreadstat.write_sav)):
        yield f"strings.{suffix}", written(lambda path, write=write: write(strings, path)), Reading()
        labelled = written(lambda path, write=write: write(numbered, path, variable_value_labels=labels))
        yield f"labelled.{suffix}", labelled, Reading()
    yield "cohort.xpt", written(lambda path: pyreadstat.write_xport(strings, path)), Reading()
    yield "factors.rds", written(lambda path: rdata.write_rds(path, factors)), Reading()
    objects = {"cohort": strings.astype(dict.fromkeys(words, "string[python]")), "seed": 1}
    yield "cohort.rda", written(lambda path: rdata.write_rda(path, objects, compression="xz")), Reading()
