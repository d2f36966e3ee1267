"""A simulated ICU cohort: corticosteroids in sepsis, and death within seven days. No patient in it is real.

Sicker patients are treated more often and die more often. Steroids help in respiratory failure and in shock, and
do slight harm otherwise. Deep coma goes with respiratory failure, so the best subgroup is rich in it.
"""

import numpy as np
import pandas as pd
from scipy.special import expit

from mosic_core.common.arrays import Floats
from mosic_core.examples.simulations import Simulation
from mosic_core.settings import Roles

GCS_LIMIT = "share(gcs < 6) <= 5%"


def sepsis_simulation(rows: int = 10_000, seed: int = 0) -> Simulation:
    rng = np.random.default_rng([seed, 23])
    frame = _patients(rows, rng)
    severity = (frame["sofa"] - 7.5) / 3.5
    shock = frame["sofa_cardiovascular"] >= 3
    log_lactate = np.log(frame["lactate"] / 2.2)
    propensity = expit(-0.85 + 0.5 * severity + 0.45 * shock + 0.3 * log_lactate + 0.7 * frame["chronic_lung_disease"])
    baseline = (
        -1.25 + 0.55 * severity + 0.3 * log_lactate + 0.018 * (frame["age"] - 65) + 0.04 * frame["elixhauser"] - 0.16
    )
    change = 0.3 - 1.35 * expit((75 - frame["pao2"]) / 3) - 0.75 * expit((frame["lactate"] - 3.5) / 0.3)
    untreated_risk, treated_risk = expit(baseline), expit(baseline + change)
    treated = rng.random(rows) < propensity
    died = rng.random(rows) < np.where(treated, treated_risk, untreated_risk)
    for name, share in (("lactate", 0.04), ("urine_output", 0.03), ("wbc", 0.01)):
        frame[name] = frame[name].mask(rng.random(rows) < share)
    frame = frame.assign(corticosteroids=np.where(treated, "Yes", "No"), died_by_day_7=np.where(died, "Yes", "No"))
    roles = Roles(treatment="corticosteroids", treated="Yes", outcome="died_by_day_7", events=("Yes",), better="lower")
    effect = np.asarray(treated_risk - untreated_risk)
    return Simulation("simulated sepsis cohort", frame, roles, effect, np.asarray(propensity))


def _patients(rows: int, rng: np.random.Generator) -> pd.DataFrame:
    illness = rng.standard_normal(rows)

    def following(cause: Floats, correlation: float) -> Floats:
        return correlation * cause + np.sqrt(1 - correlation**2) * rng.standard_normal(rows)

    lungs, circulation, kidneys, liver = (following(illness, correlation) for correlation in (0.5, 0.6, 0.5, 0.3))
    pao2 = np.clip(88 * np.exp(-0.36 * lungs), 35, 400).round()  # mmHg
    gcs = np.clip(12.3 - 5.2 * following(lungs, 0.35), 3, 15).round()
    pressure = np.clip(68 - 11 * circulation, 35, 125).round()  # mmHg
    platelets = np.clip(185 * np.exp(-0.55 * following(illness, 0.4)), 5, 800).round()  # 10⁹/L
    urine = np.clip(1250 * np.exp(-0.75 * kidneys), 0, 6000).round(-1)  # mL/day
    organs = {
        "sofa_respiratory": np.digitize(following(lungs, 0.8), [-1.2, -0.5, 0.4, 1.2]),
        "sofa_cardiovascular": np.digitize(following(circulation, 0.85), [-0.6, 0.4, 0.55, 1.1]),
        "sofa_cns": np.digitize(-gcs, [-14, -12, -9, -5]),
        "sofa_coagulation": np.digitize(-platelets, [-149, -99, -49, -19]),
        "sofa_liver": np.digitize(liver, [0.6, 1.1, 1.7, 2.2]),
        "sofa_renal": np.digitize(following(kidneys, 0.85), [0.0, 0.7, 1.2, 1.7]),
    }
    age = np.clip(65 + 15 * following(illness, 0.1), 18, 95).round()
    return pd.DataFrame(
        {
            "age": age,
            "sex": np.where(rng.random(rows) < 0.46, "Female", "Male"),
            "gcs": gcs,
            "lactate": np.clip(2.2 * np.exp(0.6 * following(circulation, 0.6)), 0.4, 20).round(1),  # mmol/L
            "mean_arterial_pressure": pressure,
            "systolic_pressure": (1.45 * pressure + 9 * rng.standard_normal(rows)).round(),
            "pao2": pao2,
            "respiratory_rate": np.clip(24 + 6 * following(lungs, 0.5), 8, 55).round(),
            "temperature": (37.5 - 1.0 * following(illness, 0.15)).round(1),  # °C
            "platelets": platelets,
            "wbc": np.clip(13 * np.exp(0.5 * following(illness, 0.2)), 0.3, 70).round(1),  # 10⁹/L
            "urine_output": urine,
            "elixhauser": rng.poisson(np.exp(1.3 + 0.012 * (age - 65))),
            "chronic_lung_disease": (following(lungs, 0.25) > 0.8).astype(int),
            "liver_disease": (following(liver, 0.6) > 1.35).astype(int),
            "aids": (rng.random(rows) < 0.012).astype(int),
            "sofa": np.sum(list(organs.values()), axis=0),
            **organs,
        }
    )
