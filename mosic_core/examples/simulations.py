"""The simulations of the MOSIC paper (appendices C.2, E.9, F and G), whose true effects are known."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import expit

from mosic_core.cohort.build import build_cohort
from mosic_core.cohort.model import Cohort
from mosic_core.common.arrays import Floats
from mosic_core.reading.reader import read_table
from mosic_core.settings import Roles

Effect = Literal["linear", "binary", "none", "constant"]

SAFETY = "mean(risk) <= 0.05"
FAIRNESS = "share(sensitive == 1) between 49% and 51%"
_ASSIGNMENT = np.array([0, -1, -1, 1, 1, -2])


@dataclass(frozen=True, eq=False)
class Simulation:
    name: str
    frame: pd.DataFrame
    roles: Roles
    effect: Floats  # each row's true effect, treated minus untreated
    propensity: Floats

    def cohort(self) -> Cohort:
        return build_cohort(read_table(self.frame, name=self.name), self.roles)


def budget(rows: int) -> str:
    return f"sum(cost) <= {rows / 2:.1f}"


def paper_simulation(
    rows: int = 5000, imbalance: float = 5.0, effect: Effect = "linear", seed: int = 0, covariates: int = 10
) -> Simulation:
    """`imbalance` is the paper's ω̃: 0 for no confounding, 5 for strong. Covariates past the tenth are noise."""
    rng = np.random.default_rng([seed, 2026])
    z = np.sqrt(0.7) * rng.standard_normal((rows, covariates)) + np.sqrt(0.3) * rng.standard_normal((rows, 1))
    x = 0.1 * z
    propensity = expit(imbalance * x[:, :6] @ _ASSIGNMENT)
    treated = rng.random(rows) < propensity
    true_effect = {
        "linear": 0.5 * x[:, :4].sum(axis=1),
        "binary": 0.5 * (x[:, :4] > 0.05).sum(axis=1),
        "none": np.zeros(rows),
        "constant": np.full(rows, 0.1),
    }[effect]
    untreated = 2 * (np.sin(10 * x[:, 4]) + 5 * x[:, 4] ** 2) + 0.1 * rng.standard_normal(rows)
    names = tuple(f"x{number}" for number in range(1, covariates + 1))
    # The paper prints these three on x, where they cannot give its table; on z they do.
    frame = pd.DataFrame(x, columns=names).assign(
        risk=expit(-10 * (z[:, 9] + 1)),
        cost=(z[:, 2] + 5) / 5,
        sensitive=(z[:, 6] > 0.5).astype(int),
        treatment=treated.astype(int),
        outcome=untreated + treated * true_effect,
    )
    roles = Roles(treatment="treatment", outcome="outcome", better="higher", covariates=names)
    name = (
        "simulated binary subgroup" if effect == "binary" else f"simulated {'' if imbalance else 'un'}confounded cohort"
    )
    return Simulation(name, frame, roles, true_effect, propensity)
