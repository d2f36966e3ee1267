"""building from invented MIMIC-IV tables with 100 million chart events, beside DuckDB's bare scan of the same files"""

import argparse
import gzip
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
from joblib import cpu_count

from mosic_core.outputs.built_cohort import build_into
from tests.icu.raw import Mimic

STAYS, HOURS, ITEMS = 50, 100, 20  # one block: 100,000 chart events, which is then repeated under new IDs
MARK = 987654  # the first digits of every ID
# Half of the events are of items that the build wants. In the MIMIC-IV demo one in eight is.
WANTED = {"map": (45, 110), "sbp": (80, 170), "resp_rate": (10, 35), "heart_rate": (50, 140), "temperature": (35, 40)}
WANTED |= {"fio2": (30, 80), "eyes": (1, 5), "verbal": (1, 6), "motor": (1, 7)}


def block():
    random, tables = np.random.default_rng(0), Mimic()
    for place in range(STAYS):
        stay, readmitted = MARK * 100 + place, place % 4 == 3
        tables.stay(stay, icu=HOURS, patient=stay - 1 if readmitted else None, day=90 * readmitted)
        tables.diagnose(stay, "I509", "J449", "E872")
        if place % 2:
            tables.infect(stay, 1)
        if place % 6 == 1:
            tables.steroid(stay, 9)
            tables.give(stay, 10, "Hydrocortisone Na Succ.", 50)
        for hour in range(HOURS):
            tables.measure(stay, hour, **{name: int(random.integers(*span)) for name, span in WANTED.items()})
            tables.chart(stay, hour, 226732, None, text="Endotracheal tube" if hour < place else "Nasal cannula")
            for item in random.integers(227000, 229000, ITEMS - len(WANTED) - 1):
                tables.chart(stay, hour, item, round(random.uniform(0, 200), 1), "units")
            if hour % 2:
                tables.measure(stay, hour, urine=int(random.integers(20, 200)))
                tables.order(stay, hour, f"Drug {random.integers(500)}")
                tables.give(stay, hour, f"Drug {random.integers(500)}", 10)
            if hour % 6 == 1:
                tables.measure(stay, hour, lactate=2, pao2=90, platelets=140, wbc=12, creatinine=1.5, bilirubin=1)
                tables.norepinephrine(stay, hour, hour + 6, round(random.uniform(0.02, 0.3), 2))
    return tables


def generate(folder, events, ending):
    folder.mkdir(parents=True, exist_ok=True)
    for name, frame in block().frames():
        header, rows = frame.to_csv(index=False).encode().split(b"\n", 1)
        path = folder / f"{name}.{ending}"
        with gzip.open(path, "wb", compresslevel=1) if ending == "csv.gz" else path.open("wb") as file:
            file.write(header + b"\n")
            for copy in range(events // (STAYS * HOURS * ITEMS)):
                file.write(rows.replace(b"%d" % MARK, b"%d" % (300000 + copy)))


def scan(folder):
    """The least that a scan can do: it converts no value."""
    with duckdb.connect(config={"threads": cpu_count()}) as connection:
        connection.execute("SET enable_progress_bar = false")
        for path in folder.glob("*.csv*"):
            connection.execute("SELECT count(*) FROM read_csv(?)", [str(path)]).fetchall()


def build(folder, protocol):
    with tempfile.TemporaryDirectory() as out:
        build_into(Path(out), "mimic-iv", folder, protocol)


def measured(work, folder):
    wall, cpu = time.perf_counter(), time.process_time()
    work(folder)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return {"seconds": time.perf_counter() - wall, "CPU seconds": time.process_time() - cpu, "peak GB": peak / 1e9}


def main(events=100_000_000, ending="csv.gz", keep=None, protocols=("sepsis-steroids", "paper")):
    steps = {"scan": scan} | {protocol: partial(build, protocol=protocol) for protocol in protocols}
    spawn = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool:
        folder = keep or Path(scratch)
        if not (folder / f"chartevents.{ending}").exists():
            pool.submit(generate, folder, events, ending).result()
        rows = {name: pool.submit(measured, work, folder).result() for name, work in steps.items()}
    table = pd.DataFrame(rows).T
    ratios = table[["seconds", "CPU seconds"]] / table.iloc[0][["seconds", "CPU seconds"]]
    print(table.join(ratios.add_suffix(" ÷ scan")).round(2).to_string())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, argument_default=argparse.SUPPRESS)
    parser.add_argument("--events", type=int)
    parser.add_argument("--ending", choices=("csv.gz", "csv"))
    parser.add_argument("--keep", type=Path, help="a folder in which the tables are kept, or found")
    parser.add_argument("--protocols", nargs="+")
    main(**vars(parser.parse_args()))
