"""Run the repeats that a folder lacks, on this machine's cores or on a Dask cluster."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec

import pandas as pd
from joblib import Parallel, cpu_count, delayed, parallel_config

from mosic_core.errors import InputError
from mosic_core.experiments.plan import Plan
from mosic_core.experiments.repeat import run_repeat
from mosic_core.experiments.store import Store
from mosic_core.progress import Progress, silent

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
        with _cluster(scheduler) if scheduler else parallel_config(n_jobs=min(jobs or cpu_count(), len(pending))):
            store.begin()
            parallel = Parallel(return_as="generator_unordered", batch_size=1, max_nbytes=None)
            for rows in parallel(delayed(run_repeat)(plan, repeat) for repeat in pending):
                done[rows[0]["repeat"]] = rows
                store.save(rows[0]["repeat"], rows)
                report()
    return pd.DataFrame([row for repeat in range(repeats) for row in done[repeat]])


@contextmanager
def _cluster(address: str) -> Iterator[None]:
    try:
        from distributed import Client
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
        with parallel_config(backend="dask", n_jobs=-1):
            yield
