"""The label, unit and kind of each column of a built cohort."""

import pandas as pd

from mosic_core.icu.definitions import Column, columns
from mosic_core.icu.protocol import OutcomeName, Protocol

_OUTCOMES: dict[OutcomeName, Column] = {
    "death": Column(label="Death by day {}", yes_no=True),
    "hospital_death": Column(label="Death in hospital by day {}", yes_no=True),
    "vent_free_days": Column(label="Ventilation-free days to day {}", unit="days"),
    "icu_free_days": Column(label="ICU-free days to day {}", unit="days"),
}


def dictionary(protocol: Protocol) -> pd.DataFrame:
    treatment, outcome, covariates = protocol.treatment, protocol.outcome, protocol.covariates
    described = {
        "hospital": Column(label="Hospital", kind="category"),
        treatment.name: Column(label=treatment.label or treatment.name, yes_no=True),
        **{
            outcome.column(name): _OUTCOMES[name].but(label=_OUTCOMES[name].label.format(outcome.days))
            for name in outcome.written
        },
        **{name: columns()[name] for name in covariates.columns},
    }
    window = f" to {covariates.window[1]:g} h"
    rows = [
        (name, it.label + window * it.timed, it.unit, it.kind, "0=No; 1=Yes" * it.yes_no)
        for name, it in described.items()
    ]
    return pd.DataFrame(rows, columns=["column", "label", "unit", "kind", "values"])
