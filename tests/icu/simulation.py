"""Simulated septic patients, written as raw tables. The sicker are likelier both to be treated and to die."""

from collections import namedtuple

import numpy as np
from scipy.special import expit

LOW_PRESSURE = 65  # mmHg: those below it are the planted subgroup

Effect = namedtuple("Effect", "estimate standard_error")


def simulate(tables, patients, seed, benefit=0.0, early_deaths=0.0, pressure_rise=0.0):
    """Treatment lowers the subgroup's risk by `benefit`, and raises everyone's later pressures by `pressure_rise`.

    `early_deaths` is about the share who die on the first day. Treatment never changes that, but nobody is treated
    after death.
    """
    random = np.random.default_rng(seed)
    for stay in range(1, patients + 1):
        illness, pressure = random.normal(), round(random.normal(66, 9))
        is_low = pressure < LOW_PRESSURE
        dies_early = random.random() < early_deaths * 2 * expit(illness)
        death = random.uniform(2, 24) if dies_early else None
        begins = random.uniform(2, 24)
        treated = random.random() < expit(0.6 * illness + 0.4 * is_low) and begins < (death or np.inf)
        risk = 0.1 + 0.3 * expit(illness) + (0.25 - benefit * treated) * is_low
        if not dies_early and random.random() < risk:
            death = random.uniform(26, 160)
        sex, age = "FM"[random.integers(2)], int(random.integers(30, 89))
        tables.stay(stay, age=age, sex=sex, death=death, site=stay % 4)
        tables.infect(stay, 0.5)
        eyes, verbal, motor = (1, 1, 2) if random.random() < 0.03 else (4, int(random.integers(3, 6)), 6)
        tables.measure(
            stay,
            1,
            map=pressure,
            lactate=round(float(np.exp(0.8 + 0.4 * illness)), 2),
            creatinine=round(random.uniform(2, 4), 1),
            platelets=int(random.integers(60, 350)),
            temperature=round(random.normal(37.8, 0.8), 1),
            eyes=eyes,
            verbal=verbal,
            motor=motor,
        )
        if pressure_rise and (death or np.inf) > 23:
            tables.measure(stay, 23, map=pressure - 5 + pressure_rise * (treated and begins < 23))
        if treated:
            tables.steroid(stay, begins, stop=min(begins + 120, death or np.inf))
    return tables


def adjusted_effect(cohort):
    """The difference in risk of death, by least squares with the true confounders. It owes nothing to `fit`."""
    pressure = cohort["map"].to_numpy(float)
    confounders = [np.log(cohort["lactate"].to_numpy(float)), pressure, pressure < LOW_PRESSURE]
    design = np.column_stack([cohort["steroid"].to_numpy(float), np.ones(len(cohort)), *confounders])
    died, projection = cohort["death_7d"].to_numpy(float), np.linalg.pinv(design)
    residuals = died - design @ (projection @ died)
    return Effect(projection[0] @ died, np.linalg.norm(projection[0] * residuals))
