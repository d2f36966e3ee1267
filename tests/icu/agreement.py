"""Every stay of the MIMIC-IV demo, as built here and as mimic-code's concepts give it."""

import numpy as np
import pandas as pd

from mosic_core.icu.build import build
from mosic_core.icu.definitions import columns
from mosic_core.icu.protocol import load_protocol

FIRST_DAY = {
    "first_day_vitalsign": {
        "heart_rate": "heart_rate_max",
        "sbp": "sbp_min",
        "map": "mbp_min",
        "resp_rate": "resp_rate_max",
        "temperature": "temperature_max",
    },
    "first_day_lab": {
        "platelets": "platelets_min",
        "wbc": "wbc_max",
        "creatinine": "creatinine_max",
        "bilirubin": "bilirubin_total_max",
    },
    "first_day_bg_art": {"lactate": "lactate_max", "pao2": "po2_min"},
    "first_day_urine_output": {"urine": "urineoutput"},
    "first_day_gcs": {"gcs": "gcs_min"},
}
VALUES = [name for names in FIRST_DAY.values() for name in names]


def every_stay(raw, scratch, until, **covariates):
    paper = load_protocol("paper")
    protocol = paper.but(
        eligibility=paper.eligibility.but(
            first_stay=False, with_orders=False, sepsis=False, no_earlier_sepsis=False, sepsis_by=until
        ),
        treatment=paper.treatment.but(window=(-8000, 2000), daily_dose=0),
        covariates=paper.covariates.but(window=(-6, until), columns=tuple(columns()), **covariates),
        outcome=paper.outcome.but(days=100),
    )
    return build("mimic-iv", raw / "mimic_iv_demo", protocol, scratch).cohort.set_index("stay_id")


def side_by_side(raw, scratch):
    """Two frames with the same stays and columns: ours, then theirs."""

    def reference(name):
        return pd.read_csv(raw / "mimic_reference" / f"{name}.csv", index_col="stay_id")

    ours = every_stay(raw, scratch, until=24)
    ours[["sepsis", "ventilated"]] = every_stay(raw, scratch, until=2000)[["sepsis", "ventilated"]]
    theirs = pd.DataFrame(
        {name: reference(table)[column] for table, names in FIRST_DAY.items() for name, column in names.items()}
    )
    theirs["sofa"] = reference("first_day_sofa")["sofa"]
    theirs["sepsis"] = theirs.index.isin(reference("sepsis3").index)
    theirs["ventilated"] = theirs.index.isin(
        reference("ventilation").query("ventilation_status == 'InvasiveVent'").index
    )
    return ours.reindex(theirs.index)[theirs.columns].astype(float), theirs.astype(float)


def agreement(ours, theirs):
    """For each stay and column: the same to two decimals, or both missing. SOFA may differ by a point."""
    tolerance = np.where(ours.columns == "sofa", 1, 0.011)
    return ((ours - theirs).abs() <= tolerance) | (ours.isna() & theirs.isna())
