"""Cohorts that open with one click and need no download."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from mosic_core.examples.labels import NHEFS, PAPER, SEPSIS, Labels
from mosic_core.examples.sepsis import GCS_LIMIT, sepsis_simulation
from mosic_core.examples.simulations import SAFETY, paper_simulation
from mosic_core.reading.reader import read_table
from mosic_core.reading.table import Table
from mosic_core.settings import Roles, SearchSettings

_NHEFS_COVARIATES = ("sex", "race", "age", "education", "smokeintensity", "smokeyrs", "exercise", "active", "wt71")
_NHEFS_CODES = {
    "sex": ["Male", "Female"],
    "race": ["White", "Black or other"],
    "education": ["", "8th grade or less", "High school dropout", "High school", "College dropout", "College or more"],
    "exercise": ["Much", "Moderate", "Little or none"],
    "active": ["Very active", "Moderately active", "Inactive"],
}


@dataclass(frozen=True)
class Example:
    title: str
    description: str
    load: Callable[[], tuple[Table, Roles]]
    search: SearchSettings  # a good place to start


def _labelled(frame: pd.DataFrame, name: str, labels: Labels) -> Table:
    return replace(
        read_table(frame, name=name),
        labels={column: label for column, (label, _) in labels.items()},
        units={column: unit for column, (_, unit) in labels.items() if unit},
    )


def _sepsis() -> tuple[Table, Roles]:
    simulation = sepsis_simulation()
    return _labelled(simulation.frame, simulation.name, SEPSIS), simulation.roles


def _paper(**design: Any) -> tuple[Table, Roles]:
    """The outcome follows x5 so closely that it would be taken for a leak."""
    simulation = paper_simulation(**design)
    return _labelled(simulation.frame, simulation.name, PAPER), simulation.roles.but(keep=("x5",))


def _nhefs() -> tuple[Table, Roles]:
    from causaldata import nhefs_complete

    source = nhefs_complete.load_pandas().data
    frame = pd.DataFrame({name: source[name].astype(float) for name in (*_NHEFS_COVARIATES, "qsmk", "wt82_71")})
    for name, labels in _NHEFS_CODES.items():
        frame[name] = [labels[int(code)] for code in frame[name]]
    roles = Roles(treatment="qsmk", outcome="wt82_71", better="lower", covariates=_NHEFS_COVARIATES)
    return _labelled(frame, "NHEFS", NHEFS), roles


EXAMPLES = {
    "sepsis": Example(
        "Steroids in sepsis (simulated)",
        "10,000 simulated ICU patients. Who gains most from corticosteroids, with few in deep coma?",
        _sepsis,
        SearchSettings(limits=(GCS_LIMIT,)),
    ),
    "nhefs": Example(
        "Quitting smoking (real)",
        "1,566 smokers of the NHEFS study. Who gains the least weight (kg) on quitting?",
        _nhefs,
        SearchSettings(),
    ),
    "confounded": Example(
        "Confounded (simulated)",
        "The MOSIC paper's simulation, with treatment that depends strongly on the covariates.",
        _paper,
        SearchSettings(min_size=0.5, alpha=0.02, limits=(SAFETY,)),
    ),
    "unconfounded": Example(
        "Unconfounded (simulated)",
        "The same simulation with treatment given at random.",
        partial(_paper, imbalance=0),
        SearchSettings(min_size=0.5, alpha=0.02),
    ),
    "binary": Example(
        "Binary subgroup (simulated)",
        "The paper's simulation in which two thirds of the patients benefit and the rest do not.",
        partial(_paper, effect="binary"),
        SearchSettings(min_size=0.7, alpha=0, depth=4),
    ),
}
