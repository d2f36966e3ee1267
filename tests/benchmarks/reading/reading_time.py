"""CPU seconds to read 10,000 patients with 30 columns, and ten times the rows or the columns"""

import io
import time

import numpy as np
import pandas as pd

from mosic_core.reading.reader import read_table
from tests.benchmarks.common import show

SIZES = {"usual": (10_000, 3), "rows × 10": (100_000, 3), "columns × 10": (10_000, 30)}


def cohort(rows, copies, is_typed):
    """Each copy has ten columns, with values either plain or as clinicians type them."""
    rng = np.random.default_rng(0)

    def text(numbers):
        return pd.Series(numbers).astype(str)

    columns = {}
    for copy in range(copies):
        low, lactate = rng.integers(40, 120, rows), rng.lognormal(0.5, 0.7, rows).round(2)
        minutes, codes = rng.integers(0, 3000, rows), rng.integers(10, 9990, 300)
        own = {"age": low, "ph": rng.normal(7.4, 0.1, rows), "died": low % 2, "sex": rng.choice(["F", "M"], rows)}
        own |= {"weight": low, "lactate": lactate, "bp": low + 50, "delay": minutes, "x": minutes % 12, "y": minutes}
        if is_typed:
            own["weight"] = text(low) + rng.choice([" kg", " lb"], rows)
            own["lactate"] = text(lactate) + np.where(lactate > 2, " H", "")
            own["bp"] = text(low + rng.integers(30, 70, rows)) + "/" + text(low)
            own["delay"] = text(minutes // 60) + ":" + text(minutes % 60).str.zfill(2) + ":00"
            own["site"], own["icd9"] = own.pop("x"), text(codes[own.pop("y") % 300]).str.zfill(4)
        columns |= {f"{name}_{copy}": values for name, values in own.items()}
    return pd.DataFrame(columns)


def as_stata(frame):
    content = io.BytesIO()
    frame.to_stata(content, write_index=False)
    return content.getvalue()


def as_text(frame):
    return frame.to_csv(index=False).encode()


def seconds(content):
    started = time.process_time()
    read_table(content)
    return time.process_time() - started


def main():
    files = {
        "CSV, plain": (as_text, False),
        "CSV, as typed": (as_text, True),
        "Parquet, as typed": (pd.DataFrame.to_parquet, True),
        "Stata, as typed": (as_stata, True),
    }
    rows = {}
    for name, (save, is_typed) in files.items():
        seconds(save(cohort(100, 1, is_typed)))  # loads the libraries
        rows[name] = {size: seconds(save(cohort(*shape, is_typed))) for size, shape in SIZES.items()}
    table = pd.DataFrame(rows).T
    show(table.assign(growth=table.max(axis=1) / table["usual"]))
