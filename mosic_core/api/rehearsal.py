"""A whole analysis of a toy cohort, so that the first real one finds its libraries loaded and its loops compiled.

`python -m mosic_core.api.rehearsal` does it ahead of time, as `python start.py` does after installing.
"""

import sys
from functools import cache, partial

from mosic_core.common.compiled import COMPILING, when_compiling
from mosic_core.common.threads import one_core


def load_libraries() -> None:
    """Call it before any other thread may need them: they cannot be imported by two threads at once."""
    import shap  # noqa: F401
    import torch

    import mosic_core.effects.fitting
    import mosic_core.search.solve  # noqa: F401

    torch.optim.Adam([torch.zeros(1)])  # the first optimiser imports much more of torch


def rehearse() -> None:
    """On one core, which leaves the others to whatever the user has begun."""
    from mosic_core.examples.simulations import SAFETY, paper_simulation
    from mosic_core.settings import ScoreSettings, SearchSettings
    from mosic_core.study import Study

    with one_core():
        study = Study(paper_simulation(300).cohort(), ScoreSettings())
        study.find(SearchSettings(limits=(SAFETY,)))


def list_fonts() -> None:
    """matplotlib reads every font on the computer the first time that it is imported."""
    import matplotlib.font_manager  # noqa: F401


if __name__ == "__main__":
    from mosic_core.common.native import load_failure

    try:
        with when_compiling(cache(partial(print, COMPILING, flush=True))):
            load_libraries()
            rehearse()
            list_fonts()
    except Exception as error:
        if advice := load_failure(error):
            sys.exit(advice)
        raise
