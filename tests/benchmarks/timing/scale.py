"""from a simulated frame with 50 covariates to a depth-3 tree under a limit, with all its evidence; a process a size"""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor

import pandas as pd

from mosic_core.cohort.guards.usable_limits import under_limits
from mosic_core.examples.simulations import SAFETY, paper_simulation
from mosic_core.settings import ScoreSettings, SearchSettings
from mosic_core.study import Study
from tests.benchmarks.common import peak_memory, show


def one_size(rows):
    for size in (500, rows):  # the first loads the libraries
        simulation = paper_simulation(size, covariates=50)
        started = time.perf_counter()
        study = Study(under_limits(simulation.cohort(), [SAFETY]), ScoreSettings())
        run = study.run(SearchSettings(min_size=0.5, limits=(SAFETY,)))
        study.findings(run)
    peak = peak_memory()
    return {"rows": rows, "seconds": time.perf_counter() - started, "search": run.seconds, "peak GB": peak / 1e9}


def main():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        table = pd.DataFrame(pool.map(one_size, (1_000, 10_000, 100_000, 1_000_000))).set_index("rows")
    show(table.assign(growth=table["seconds"] / table["seconds"].shift()))
