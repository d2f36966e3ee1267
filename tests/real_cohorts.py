"""Public trials, and clinical-scale simulations: real covariates, with treatment and outcome drawn anew."""

from functools import cache

import numpy as np
from scipy.special import expit
from sklearn.ensemble import HistGradientBoostingClassifier

from mosic_core.cohort.build import build_cohort
from mosic_core.examples.simulations import Simulation
from mosic_core.experiments.reference import rhc
from mosic_core.reading.reader import read_table
from mosic_core.settings import Roles

KINDS = ("one threshold", "two thresholds", "smooth", "constant odds")
ROWS = 5735


def gusto(folder):
    ignore = ("tpa", "regl", "grpl", "grps")
    roles = Roles(treatment="tx", treated="tPA", control="SK", outcome="day30", better="lower", ignore=ignore)
    return build_cohort(read_table(folder / "gusto" / "gusto.csv.gz"), roles)


def ist(folder, outcome="ID14", events=()):
    table = read_table(folder / "ist" / "ist.csv")
    names = list(table.frame)
    baseline = tuple(names[names.index("RDELAY") : names.index("STYPE") + 1])
    return build_cohort(
        table, Roles(treatment="RXASP", outcome=outcome, events=events, better="lower", covariates=baseline)
    )


@cache
def _fitted(folder, name):
    """The covariates, and boosted models' log-odds of the real treatment and the real outcome."""
    cohort = rhc(folder) if name == "RHC" else ist(folder, "OCCODE", ("1", "2"))
    frame = cohort.frame[list(cohort.covariates)]
    model = HistGradientBoostingClassifier(max_depth=3, max_iter=60, early_stopping=False, random_state=0)
    return frame, *(model.fit(frame, target).decision_function(frame) for target in (cohort.treated, cohort.outcome))


def clinical_scale(folder, name, kind, seed):
    """On the covariates of "RHC" or "IST". The odds ratio is 0.45 past the thresholds and 1.15 elsewhere."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    frame, treatment, outcome = _fitted(folder, name)
    rows = np.sort(rng.choice(len(frame), ROWS, replace=False))
    frame, propensity, outcome = frame.iloc[rows].reset_index(drop=True), expit(treatment[rows]), outcome[rows]
    numbers = [x for x in frame.select_dtypes("number") if frame[x].nunique() > 30 and frame[x].notna().all()]
    first, second = ((frame[x] * rng.choice([-1, 1])).rank(pct=True).to_numpy() for x in rng.choice(numbers, 2, False))
    log_odds_ratio = {
        "one threshold": np.log(np.where(first > rng.uniform(0.5, 0.65), 0.45, 1.15)),
        "two thresholds": np.log(np.where((first > 0.37) & (second > 0.37), 0.45, 1.15)),
        "smooth": -0.3 - 1.1 * (first + second - 1),
        "constant odds": np.log(0.6),
    }[kind]
    effect, treated = expit(outcome + log_odds_ratio) - expit(outcome), rng.random(ROWS) < propensity
    drawn = frame.assign(treated=1 * treated, died=1 * (rng.random(ROWS) < expit(outcome) + treated * effect))
    roles = Roles(treatment="treated", outcome="died", better="lower", covariates=tuple(frame))
    return Simulation(f"simulated on {name}", drawn, roles, effect, propensity)
