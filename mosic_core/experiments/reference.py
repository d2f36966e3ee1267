"""Public cohorts for comparisons. They are not shipped: `folder` holds `acic2016/` and `rhc/`."""

from pathlib import Path

import numpy as np
import pandas as pd

from mosic_core.cohort.build import build_cohort
from mosic_core.cohort.model import Cohort
from mosic_core.errors import InputError
from mosic_core.examples.simulations import Simulation
from mosic_core.reading.reader import read_table
from mosic_core.settings import Roles

ACIC_SETTINGS = (1, 4, 5, 6)  # setting 2 has a constant effect, so no subgroup is better than another
_NOT_BASELINE = ("column_1", "ptid", "death", "t3d30", "sadmdte", "dschdte", "dthdte", "lstctdte", "adld3p")


def acic(folder: Path, setting: int) -> Simulation:
    """ACIC 2016 (Dorie et al., 2019): real covariates, simulated outcomes. The true propensity is not published."""
    covariates = pd.read_csv(_file(folder, "acic2016/x.csv"))
    path = _file(folder, f"acic2016/zymu_{setting}.csv")
    truth = pd.read_csv(path)
    if len(truth) != len(covariates) or not {"z", "y0", "y1", "mu0", "mu1"} <= set(truth):
        raise InputError(f"“{path}” needs the columns z, y0, y1, mu0 and mu1, for each row of x.csv. Copy it anew.")
    frame = covariates.assign(treatment=truth["z"], outcome=truth["y1"].where(truth["z"] == 1, truth["y0"]))
    roles = Roles(treatment="treatment", outcome="outcome", better="higher", covariates=tuple(covariates))
    effect = (truth["mu1"] - truth["mu0"]).to_numpy()
    return Simulation(f"simulated ACIC 2016 setting {setting}", frame, roles, effect, np.full(len(frame), np.nan))


def rhc(folder: Path) -> Cohort:
    """Right heart catheterisation (Connors et al., 1996), with death by day 30 as the outcome."""
    roles = Roles(
        treatment="swang1", treated="RHC", outcome="dth30", events=("Yes",), better="lower", ignore=_NOT_BASELINE
    )
    return build_cohort(read_table(_file(folder, "rhc/rhc.csv")), roles)


def _file(folder: Path, name: str) -> Path:
    if not (folder / name).is_file():
        raise InputError(
            f"“{folder}” has no file “{name}”. Point --reference-data or MOSIC_REFERENCE_DATA at the folder of public "
            "cohorts."
        )
    return folder / name
