"""Small cohorts and studies that the tests of results share."""

from functools import cache

import numpy as np
import pandas as pd

from mosic_core.cohort.build import build_cohort
from mosic_core.evidence.sample import Sample
from mosic_core.reading.reader import read_table
from mosic_core.settings import Roles, ScoreSettings, SearchSettings
from mosic_core.study import Study

LINEAR = ScoreSettings(outcome_model="linear")
ROLES = Roles(treatment="drug", outcome="died", better="lower", patient_id="patient")
LIMIT = "share(gcs < 6) <= 10%"
SEARCH = SearchSettings(depth=2, limits=(LIMIT,))
BACKBONES = ("tree", "mlp", "forest")


def ward(rows=1200, seed=0):
    """The drug cuts the risk of death by 35 points if lactate is above 2. Some patients have two rows."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "patient": [f"MRN{7_000_000 + number}" for number in np.arange(rows) * 5 // 6],
            "age": rng.integers(20, 91, rows),
            "lactate": rng.lognormal(0.7, 0.5, rows).round(1),
            "gcs": rng.integers(3, 16, rows),
            "sex": rng.choice(["Female", "Male"], rows),
            "unit": rng.choice(["cardiac", "medical", "surgical"], rows),
        }
    )
    treated = rng.random(rows) < 1 / (1 + np.exp(-(frame["age"] - 55) / 25))
    died = rng.random(rows) < 0.3 + frame["age"] / 400 - 0.35 * treated * (frame["lactate"] > 2)
    frame["gcs"] = frame["gcs"].mask(rng.random(rows) < 0.03)
    return frame.assign(drug=treated.astype(int), died=np.where(died, "Yes", "No"))


def study_of(frame, settings=LINEAR, roles=ROLES, previous=None, name="simulated ward"):
    return Study(build_cohort(read_table(frame, name=name), roles), settings, previous=previous)


@cache
def shared_study():
    """For tests that do not mind what has been looked at before."""
    return study_of(ward())


def sample_of(scores, patient=None):
    """A sample in which treatment alternates and the effect scores are given."""
    rows = np.arange(len(scores))
    arms = np.array([np.zeros(len(scores)), scores])
    return plain_sample(rows % 2 == 0, arms, patient)


def plain_sample(treated, arms, patient=None, propensity=None, **more):
    everyone = np.ones(len(treated), dtype=bool)
    patient = np.arange(len(treated)) if patient is None else patient
    chance = np.full(len(treated), treated.mean()) if propensity is None else propensity
    fields = {"weights": 1.0 * everyone, "supported": everyone, "propensity": chance, "cluster": patient} | more
    return Sample(everyone, patient, treated, arms, **fields)
