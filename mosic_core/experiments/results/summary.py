"""Means and spreads over the repeats, and paired tests of each method against the first."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import t as student

from mosic_core.experiments.methods import METHODS
from mosic_core.experiments.plan import Plan
from mosic_core.experiments.scenario import Given

CELL = ["scenario", "method", "min_size"]


def summarise(plan: Plan, results: pd.DataFrame, measures: Sequence[str]) -> pd.DataFrame:
    """One row per scenario, method, size and measure. `repeats` counts those that gave a value.

    `difference` is the method's mean minus the first method's, over the repeats in which both gave a value.
    """
    cells = {key: rows.set_index("repeat") for key, rows in results.groupby(CELL, sort=False)}
    shared = {
        scenario.label: scenario.scores.holdout / (1 - scenario.scores.holdout) / len(scenario.source.cases)
        for scenario in plan.scenarios
        if isinstance(scenario.source, Given)
    }
    summary = []
    for key, rows in cells.items():
        scenario, method, size = key
        for measure in measures:
            values = rows[measure].astype(float).dropna()
            row = dict(zip(CELL, key, strict=True)) | {"measure": measure, "repeats": len(values)}
            row |= {"mean": values.mean(), "sd": values.std(), "se": values.sem()}
            if method != plan.methods[0]:
                paired = (values - cells[scenario, plan.methods[0], size][measure].astype(float)).dropna()
                row |= {"difference": paired.mean(), "p_paired": paired_p_value(paired)}
                row |= {"p_corrected": paired_p_value(paired, shared.get(scenario, 0.0))}
            summary.append(row)
    columns = [*CELL, "measure", "repeats", "mean", "sd", "se", "difference", "p_paired", "p_corrected"]
    return pd.DataFrame(summary, columns=columns)


def paired_p_value(differences: pd.Series, shared: float = 0.0) -> float:
    """A two-sided t-test.

    Splits of one cohort share patients, so with enough of them the plain test finds any difference significant.
    Nadeau and Bengio's correction adds `shared`, the ratio of held-out to training rows, to the 1/n in the variance.
    """
    count = len(differences)
    if count < 2:
        return np.nan
    error = differences.std() * np.sqrt(1 / count + shared)
    if error == 0:
        return 1.0 if differences.mean() == 0 else np.nan
    return float(2 * student.sf(abs(differences.mean()) / error, count - 1))


def table_of(plan: Plan, summary: pd.DataFrame, short: bool = False) -> pd.DataFrame:
    """One scenario's summary as mean ± standard deviation. With `short`, names stand in for titles."""
    shown = summary[summary["measure"].isin(list(plan.shown))]
    shown = shown[shown.groupby("measure")["repeats"].transform("any")]
    cells = {(row["min_size"], row["method"], row["measure"]): _spread(row) for row in shown.to_dict("records")}
    titles = {name: title for name, title in plan.shown.items() if name in set(shown["measure"])}
    rows = [
        [f"{size:g}", method if short else METHODS[method].title, *(cells[size, method, name] for name in titles)]
        for size in plan.sizes
        for method in plan.methods
    ]
    return pd.DataFrame(rows, columns=["c", "Method", *(titles if short else titles.values())])


def _spread(cell: Mapping[Any, Any]) -> str:
    if cell["repeats"] == 0:
        return "none"
    places = 0 if abs(cell["mean"]) >= 100 else 3
    spread = f" ± {cell['sd']:.{places}f}" if cell["repeats"] > 1 else ""
    return f"{cell['mean']:.{places}f}{spread}"
