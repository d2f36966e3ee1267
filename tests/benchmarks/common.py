import os
import sys
from pathlib import Path

import pandas as pd
import psutil
from joblib import Parallel, delayed

from mosic_core.common.threads import one_core


def reference_folder():
    if folder := os.environ.get("MOSIC_REFERENCE_DATA"):
        return Path(folder)
    sys.exit("This benchmark needs the public cohorts: set MOSIC_REFERENCE_DATA (see docs/architecture.md).")


def repeat(function, cases):
    """The rows that the function yields for every case, one case per core."""

    def rows_of(case):
        with one_core():
            return list(function(case))

    batches = Parallel(n_jobs=-1)(delayed(rows_of)(case) for case in cases)
    return pd.DataFrame([row for batch in batches for row in batch])


def peak_memory():
    """The most bytes that this process has held."""
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset
    import resource  # not on Windows

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def show(table):
    print(table.round(3).to_string(), flush=True)
