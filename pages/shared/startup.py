"""Load the heavy libraries and compile the search while the user is still choosing a file."""

import threading

imported = threading.Event()
compiled = threading.Event()
_once = threading.Lock()


def warm_up() -> None:
    if _once.acquire(blocking=False):
        threading.Thread(target=_rehearse, daemon=True).start()


def _rehearse() -> None:
    try:
        # On one thread and before any job, since these libraries cannot be imported by two threads at once.
        import shap  # noqa: F401
        import torch

        import mosic_core.effects.fitting
        import mosic_core.search.solve  # noqa: F401

        torch.optim.Adam([torch.zeros(1)])  # the first optimiser imports much more of torch
    finally:
        imported.set()
    try:
        from mosic_core.examples.simulations import paper_simulation
        from mosic_core.settings import ScoreSettings, SearchSettings
        from mosic_core.study import Study

        study = Study(paper_simulation(200).cohort(), ScoreSettings(outcome_model="linear", cross_fit=False))
        study.find(SearchSettings(depth=2))
    finally:
        compiled.set()
