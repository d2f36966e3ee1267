"""An embedded DuckDB that reports progress, can be cancelled in mid-query, and writes only to one scratch folder."""

import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd
from joblib import cpu_count

from mosic_core.common.progress import Progress
from mosic_core.errors import InputError

_MEMORY = "2GB"  # beyond this DuckDB spills to disk
_MOST_THREADS = 8  # each needs buffers of its own, and they must fit in that memory
_TICK = 0.2  # seconds between reports
_UNWANTED = (
    # The size of a gzipped file cannot be foreseen, so joins run as they are written: the large side first.
    "join_order",
    "build_side_probe_side",
    "type_pushdown",  # in DuckDB 2.0 it makes try_cast fail on a bad cell
)


class Database:
    def __init__(self, connection: duckdb.DuckDBPyConnection, worker: ThreadPoolExecutor, progress: Progress) -> None:
        self._connection, self._worker, self._progress = connection, worker, progress
        self._activity, self._start, self._share, self._reached = "Starting", 0.0, 0.0, 0.0

    def begin(self, activity: str, share: float) -> None:
        """Name the next step, which is this share of the whole work."""
        self._activity, self._start, self._share = activity, self._start + self._share, share
        self._report(0)

    def run(self, sql: str, **values: Any) -> None:
        query = self._worker.submit(self._connection.execute, sql, values)
        try:
            while not wait([query], _TICK).done:
                self._report(self._connection.query_progress() / 100)
        finally:
            while not query.done():  # cancelled, or Ctrl-C
                self._connection.interrupt()
                wait([query], _TICK)
        query.result()

    def frame(self, sql: str, **values: Any) -> pd.DataFrame:
        self.run(sql, **values)
        return self._connection.df()

    def rows(self, sql: str, **values: Any) -> list[tuple[Any, ...]]:
        self.run(sql, **values)
        return self._connection.fetchall()

    def count(self, sql: str, **values: Any) -> int:
        return self.rows(f"SELECT count(*) FROM {sql}", **values)[0][0]

    def put(self, table: str, columns: dict[str, str], rows: list[tuple[Any, ...]]) -> None:
        """A small table from Python's values. `columns` gives each name its type."""
        self._connection.register("given_rows", pd.DataFrame(rows, columns=list(columns), dtype=object))
        typed = ", ".join(f"{name}::{kind} AS {name}" for name, kind in columns.items())
        self.run(f"CREATE OR REPLACE TABLE {table} AS SELECT {typed} FROM given_rows")
        self._connection.unregister("given_rows")

    def _report(self, part: float) -> None:
        self._reached = max(self._reached, self._start + self._share * min(max(part, 0), 1))
        self._progress(min(self._reached, 1), self._activity)


@contextmanager
def open_database(scratch: Path, progress: Progress) -> Iterator[Database]:
    settings: dict[str, Any] = {
        "temp_directory": str(scratch),
        "memory_limit": _MEMORY,
        "threads": min(cpu_count(), _MOST_THREADS),
        "preserve_insertion_order": False,
        "autoinstall_known_extensions": False,
    }
    with duckdb.connect(config=settings) as connection, ThreadPoolExecutor(1) as worker:
        unwanted = [name for (name,) in connection.execute("FROM duckdb_optimizers()").fetchall() if name in _UNWANTED]
        connection.execute(f"""
            SET disabled_optimizers = '{",".join(unwanted)}';
            SET enable_progress_bar = true; SET enable_progress_bar_print = false; SET TimeZone = 'UTC'""")
        try:
            yield Database(connection, worker, progress)
        except duckdb.OutOfMemoryException as error:
            raise InputError(
                f"The build ran out of memory or of disk ({first_line(error)}). Free some space in the output "
                "folder's drive, or choose another."
            ) from None


def literal(value: str | int) -> str:
    return str(value) if isinstance(value, int) else "'" + value.replace("'", "''") + "'"


def literals(values: list[Any]) -> str:
    return ", ".join(map(literal, values))


def first_line(error: Exception) -> str:
    """Later lines may quote a patient's row."""
    return re.sub(r"^[\w ]+ Error: ", "", str(error).splitlines()[0]).rstrip(".")
