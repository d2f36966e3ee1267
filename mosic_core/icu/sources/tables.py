"""Find a source's tables under a folder, and make each a typed view named raw_TABLE. Nothing is copied."""

import csv
import glob
import gzip
import os
import zlib
from collections import defaultdict
from pathlib import Path

import duckdb

from mosic_core.common.phrases import listed, quoted
from mosic_core.errors import InputError
from mosic_core.icu.checks import Checks
from mosic_core.icu.database import Database, first_line, literal
from mosic_core.icu.definitions import RawTable, Source

_ENDINGS = ("parquet", "csv", "csv.gz")  # of copies that lie side by side, the quickest is read
_DEEPEST = 5  # as in physionet.org/files/mimiciv/3.1/hosp
_TYPED = {
    "id": "try_cast({} AS BIGINT)",
    "number": "try_cast({} AS DOUBLE)",
    "time": "try_cast({} AS TIMESTAMP)",
    "text": "CASE WHEN {0}::VARCHAR NOT IN ('', 'NA', 'NULL', 'nan') THEN {0}::VARCHAR END",
}


def find_tables(folder: Path, source: Source) -> dict[str, Path]:
    if not os.path.isdir(folder):  # noqa: PTH112  (unlike Path.is_dir, it never raises)
        raise InputError(f"“{folder}” is not a folder. Give the folder that holds {source.title}'s tables.")
    names = {f"{table.lower()}.{ending}": table for table in source.tables for ending in _ENDINGS}
    found: dict[str, list[Path]] = defaultdict(list)
    for place, folders, files in os.walk(folder, followlinks=True):
        goes_deeper = len(Path(place).relative_to(folder).parts) < _DEEPEST
        folders[:] = sorted(name for name in folders if goes_deeper and not name.startswith("."))
        for name in sorted(files):
            if name.lower() in names:
                found[names[name.lower()]].append(Path(place, name))
    for table, paths in found.items():
        if len(places := {path.resolve().parent: path for path in paths}) > 1:
            first, second, *_ = places.values()
            raise InputError(f"There are two {table} tables, “{first}” and “{second}”. Give a folder with only one.")
    return {
        table: min(paths, key=lambda path: _ENDINGS.index(path.name.lower().partition(".")[2]))
        for table, paths in found.items()
    }


def attach(db: Database, source: Source, files: dict[str, Path], finds_sepsis: bool, checks: Checks) -> dict[str, Path]:
    """The files that can be used. An optional table that cannot is an empty view; an optional column is null."""
    usable, lacking = {}, []
    for name, table in source.tables.items():
        is_wanted = finds_sepsis or not table.only_for_sepsis
        header = _header(db, files[name]) if name in files and is_wanted else {}
        absent = [column for column in table.columns if column not in header]
        if essential := [column for column in absent if column not in table.without_column]:
            what = f"the column {listed(essential)} of {files[name].name}" if header else f"the table {name}"
            if table.without:
                checks.warn(f"For lack of {what} ({table.needed_for}), {table.without}.")
            elif is_wanted:
                lacking.append(f"{what}, for {table.needed_for}")
            _view(db, name, table, {}, "(SELECT 1 WHERE false)")
            continue
        for column in absent:
            checks.warn(f"For lack of the column {quoted(column)} of {name}, {table.without_column[column]}.")
        usable[name] = files[name]
        _view(db, name, table, header, _scan(files[name], header))
    if lacking:
        raise InputError(
            f"This folder lacks what {source.title} needs: {'; '.join(lacking)}. Check the folder and the source's "
            "name. A table may be .csv, .csv.gz or .parquet, with PhysioNet's names."
        )
    return usable


def _header(db: Database, path: Path) -> dict[str, str]:
    """Each column's name in lower case, with the name by which the scan knows it."""
    try:
        if _is_parquet(path):
            return {row[0].lower(): row[0] for row in db.rows(f"DESCRIBE FROM {_scan(path, {})}")}
        with (gzip.open if _is_gzipped(path) else open)(path, "rt", encoding="utf-8-sig", errors="replace") as file:
            names = [name.strip().lower() for name in next(csv.reader([file.readline(2**16)]), [])]
    except (OSError, EOFError, zlib.error, csv.Error, duckdb.Error) as error:
        raise InputError(f"“{path}” cannot be read ({first_line(error)}). Download it again.") from None
    if len(set(names)) < len(names):
        raise InputError(f"“{path}” has two columns of one name. Restore PhysioNet's header.")
    return {name: f"column{place}" for place, name in enumerate(names)}


def _scan(path: Path, header: dict[str, str]) -> str:
    file = f"{literal(glob.escape(str(path.resolve())))}, hive_partitioning = false"
    if _is_parquet(path):
        return f"read_parquet({file})"
    # All text: a guess at the types could go wrong deep in the file, and most rows are dropped before any cast.
    columns = ", ".join(f"{name}: 'VARCHAR'" for name in header.values())
    return f"""read_csv({file}, auto_detect = false, header = true, columns = {{{columns}}}, delim = ',', quote = '"',
        escape = '"', compression = '{"gzip" if _is_gzipped(path) else "none"}')"""


def _view(db: Database, name: str, table: RawTable, header: dict[str, str], scan: str) -> None:
    cells = {key: '"' + column.replace('"', '""') + '"' for key, column in header.items()}
    typed = (f'{_TYPED[kind].format(cells.get(key, "NULL"))} AS "{key}"' for key, kind in table.columns.items())
    db.run(f"CREATE VIEW raw_{name} AS SELECT {', '.join(typed)} FROM {scan}")


def _is_parquet(path: Path) -> bool:
    return path.suffix.lower() == ".parquet"


def _is_gzipped(path: Path) -> bool:
    with path.open("rb") as file:  # browsers sometimes unpack a download and keep its name
        return file.read(2) == b"\x1f\x8b"
