"""Small problems with known answers, for tests and benchmarks."""

import numpy as np
import pandas as pd

from mosic_core.cohort.design import describe_columns, design_of, values_of
from mosic_core.examples.simulations import Simulation
from mosic_core.reading.reader import read_table
from mosic_core.rule.gate import Gate
from mosic_core.rule.rule import Context
from mosic_core.search.bins import bin_values
from mosic_core.search.training import Training
from mosic_core.settings import Roles, SearchSettings

CONTEXT = Context(
    cohort="simulated", simulated=True, treatment="a", treated="1", control="0", outcome="y", better="higher", limits=()
)


def training_from(frame, score, covariates=None, gate_weights=None):
    """Training rows with given scores, so that the search is tested apart from the nuisance models."""
    frame = read_table(frame).frame
    columns = describe_columns(frame, covariates or list(frame))
    values = values_of(frame, columns)
    design = np.ascontiguousarray(design_of(values, columns))
    weights = () if gate_weights is None else tuple(np.resize(gate_weights, design.shape[1]).tolist())
    gate = Gate(alpha=0, intercept=0, weights=weights)
    rows = np.arange(len(frame))
    return Training(
        context=CONTEXT,
        missing_codes=(),
        bounded_columns=(),
        as_published=False,
        seed=0,
        share_of_cohort=1.0,
        gate=gate,
        frame=frame,
        values=values,
        design=design,
        bins=bin_values(values, columns),
        patient=rows,
        fold=rows % 5,
        gate_logit=gate.logit(values, columns),
        raw=np.asarray(score, dtype=float),
        copies=None,
    )


def planted_simulation(region, rows=3000, seed=0):
    """A confounded cohort in which the patients in `region(frame)` gain 2 and the others nothing."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "age": rng.integers(20, 91, rows),
            "lactate": rng.lognormal(0.7, 0.5, rows).round(1),
            "ventilated": rng.integers(0, 2, rows),
            "unit": rng.choice(["cardiac", "medical", "neuro", "surgical"], rows),
            "noise": rng.standard_normal(rows),
        }
    )
    effect = 2.0 * np.asarray(region(frame))
    propensity = 1 / (1 + np.exp(-(frame["age"].to_numpy() - 55) / 30))
    treated = rng.random(rows) < propensity
    outcome = frame["age"] / 30 + treated * effect + rng.standard_normal(rows)
    roles = Roles(treatment="a", outcome="y", better="higher")
    return Simulation("simulated", frame.assign(a=treated.astype(int), y=outcome), roles, effect, propensity)


def small_problem(seed, rows=150):
    """Noisy scores on a few coarse covariates, a size and, two times in three, a limit that tends to bind."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.integers(0, 8, (rows, 4)), columns=list("pqrs"))
    score = (frame - 3.5) @ rng.normal(0, 0.2, 4) + (frame.p > 3) * (frame.q < 4) + rng.standard_normal(rows)
    frame["risk"] = (frame.p + rng.integers(0, 6, rows) > 7).astype(int)
    bound = round(frame.risk.mean() * rng.uniform(0.6, 1.0), 2) if seed % 3 else 1.0
    settings = SearchSettings(
        min_size=round(rng.uniform(0.2, 0.6), 2),
        limits=(f"share(risk == 1) <= {bound}",) if seed % 3 else (),
        depth=2,
        min_leaf=1,
        alpha=0,
        confidence=0.5,
    )
    return training_from(frame, score, list("pqrs")), settings, bound


def best_depth_two(training, min_size, bound):
    """The highest mean score of any feasible depth-2 tree, by trying them all; None if there is none."""
    frame = training.frame
    halves = [frame[name].to_numpy() <= cut for name in "pqrs" for cut in range(7)]
    choices = np.array([*halves, *(~half for half in halves), np.ones(len(frame)), np.zeros(len(frame))], dtype=float)
    sums = np.column_stack([training.raw, np.ones(len(frame)), frame["risk"]])
    best = -np.inf
    for root in halves:
        score, count, risk = (((choices * root) @ sums)[:, None] + ((choices * ~root) @ sums)[None]).reshape(-1, 3).T
        feasible = (count / len(frame) >= min_size) & (risk <= bound * count + 1e-9)
        best = max(best, np.max(score[feasible] / count[feasible], initial=-np.inf))
    return None if np.isinf(best) else best


def censored_simulation(rows=3000, seed=0):
    """Time to event with about 40% lost before the horizon of 1, the more so the sicker and if treated."""
    rng = np.random.default_rng([seed, 40])
    severity, age, noise = rng.standard_normal((3, rows))
    propensity = 1 / (1 + np.exp(-0.6 * severity))
    treated = rng.random(rows) < propensity
    hazards = [0.5 * np.exp(0.7 * severity + 0.3 * age + arm * (-0.5 - 0.4 * age)) for arm in (0, 1)]
    event_time = rng.exponential(1 / np.where(treated, hazards[1], hazards[0]))
    loss_time = rng.exponential(1 / (0.58 * np.exp(0.5 * severity - 0.2 * age + 0.4 * treated)))
    frame = pd.DataFrame({"severity": severity, "age": age, "noise": noise, "a": treated})
    frame = frame.assign(
        died=event_time <= np.minimum(loss_time, 2), years=np.minimum(np.minimum(event_time, loss_time), 2)
    )
    roles = Roles(treatment="a", outcome="died", better="lower", time="years", horizon=1)
    return Simulation("simulated", frame, roles, np.exp(-hazards[0]) - np.exp(-hazards[1]), propensity)
