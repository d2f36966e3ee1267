"""Run the repeats that a folder lacks, on this machine's cores or on a Dask cluster."""

from collections.abc import Iterable, Iterator
from importlib.util import find_spec

import pandas as pd
from joblib import Parallel, cpu_count, delayed

from mosic_core.common.progress import Progress, silent
from mosic_core.errors import InputError
from mosic_core.experiments.plan import Plan
from mosic_core.experiments.repeat import run_repeat
from mosic_core.experiments.results.store import Row, Store

_CONNECT_SECONDS = 10


def run_repeats(
    plan: Plan,
    store: Store,
    repeats: int,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> pd.DataFrame:
    """One row per repeat, scenario, method and size. A repeat depends on the plan and its number alone."""
    done = {repeat: rows for repeat in range(repeats) if (rows := store.load(repeat))}
    pending = [repeat for repeat in range(repeats) if repeat not in done]

    def report() -> None:
        progress(len(done) / repeats, f"{len(done)} of {repeats} repeats done")

    report()
    if pending:
        for rows in _on_cluster(plan, pending, scheduler) if scheduler else _on_cores(plan, pending, jobs):
            done[rows[0]["repeat"]] = rows
            store.save(rows[0]["repeat"], rows)
            report()
    return pd.DataFrame([row for repeat in range(repeats) for row in done[repeat]])


def _on_cores(plan: Plan, repeats: list[int], jobs: int | None) -> Iterable[list[Row]]:
    workers = min(jobs or cpu_count(), len(repeats))
    parallel = Parallel(workers, return_as="generator_unordered", batch_size=1, max_nbytes=None)
    return parallel(delayed(run_repeat)(plan, repeat) for repeat in repeats)


def _on_cluster(plan: Plan, repeats: list[int], address: str) -> Iterator[list[Row]]:
    """Not through joblib, which would run the repeats on this machine if the cluster had a single thread."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError('--scheduler needs Dask. Install it with: pip install "dask[distributed]"') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at “{address}”. Start one and give its address, as in tcp://HOST:8786."
        ) from None
    with client:
        if not client.nthreads():
            raise InputError(f"The Dask scheduler at “{address}” has no workers. Start some, then run this again.")
        if lacking := [worker for worker, found in client.run(find_spec, "mosic_core").items() if not found]:
            raise InputError(f"The Dask worker at {lacking[0]} lacks MOSIC. Install the same version on every worker.")
        shared = client.scatter(plan, hash=False)
        for future in as_completed([client.submit(run_repeat, shared, repeat, pure=False) for repeat in repeats]):
            yield future.result()
