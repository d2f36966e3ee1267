"""The files that a finished experiment leaves. Times are kept out of results.csv, so that it can be reproduced."""

from dataclasses import dataclass

import pandas as pd

from mosic_core.outputs.spreadsheet import to_csv
from mosic_core.experiments.measures import MEASURES
from mosic_core.experiments.measures import TIMINGS
from mosic_core.experiments.methods import METHODS
from mosic_core.experiments.results.page import page_of
from mosic_core.experiments.plan import Plan
from mosic_core.experiments.results.store import Store
from mosic_core.experiments.results.summary import summarise

_LABELS = ["scenario", "cohort", "method", "min_size", "repeat"]


@dataclass(frozen=True, eq=False)
class Written:
    summary: pd.DataFrame
    problems: list[str]


def write_output(plan: Plan, store: Store, rows: pd.DataFrame) -> Written:
    measures = [*MEASURES, *plan.limits]
    rows = rows.reindex(columns=[*_LABELS, *measures, "low", "high", "problem", *TIMINGS])
    summary = summarise(plan, rows, [*measures, *(name for name in TIMINGS if name in plan.shown)])
    problems = _problems(rows)
    store.write("results.csv", to_csv(rows.drop(columns=list(TIMINGS))).decode())
    store.write("timings.csv", to_csv(rows[[*_LABELS, *TIMINGS]]).decode())
    store.write("summary.csv", to_csv(summary[summary["repeats"] > 0]).decode())
    store.write("figures.html", page_of(plan, summary, rows["repeat"].nunique(), [*plan.notes, *problems]))
    return Written(summary, problems)


def _problems(rows: pd.DataFrame) -> list[str]:
    problems = []
    for method, own in rows.groupby("method", sort=False):
        if len(failed := own["problem"].dropna()):
            title = METHODS[str(method)].title
            problems.append(
                f"{title} gave no subgroup in {len(failed)} of {len(own)} runs, which the means leave out. "
                f"{failed.iloc[0]}"
            )
    return problems
