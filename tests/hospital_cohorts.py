"""Simulated cohorts of the kinds that hospitals have. Each seed varies the details as well as the patients.

There is no true effect unless one is stated. Lower is better throughout.
"""

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from mosic_core.examples.simulations import Simulation
from mosic_core.settings import Roles, ScoreSettings, SearchSettings
from mosic_core.study import Study


def z(values):
    return (values - values.mean()) / values.std()


def drawn(name, rng, x, propensity, risk, effect=0.0, extra=None, treated=None, **roles):
    rows = len(x)
    propensity, effect = np.broadcast_to(propensity, rows), np.broadcast_to(effect, rows)
    treated = rng.random(rows) < propensity if treated is None else treated
    frame = pd.DataFrame(x.round(3), columns=[f"x{number}" for number in range(x.shape[1])]).assign(**(extra or {}))
    frame = frame.assign(treated=1 * treated, died=1 * (rng.random(rows) < risk + treated * effect))
    roles = Roles(treatment="treated", outcome="died", better="lower", **roles)
    return Simulation(f"simulated {name}", frame, roles, effect, propensity)


def contraindication(seed, rows=4000):
    """The sickest are never treated: past one threshold, or in every third cohort past two."""
    rng = np.random.default_rng([seed, 1])
    x = rng.standard_normal((rows, rng.integers(5, 12)))
    barred = x[:, 0] > rng.uniform(1, 1.6) if seed % 3 else (x[:, 0] > rng.uniform(0.3, 0.7)) & (x[:, 1] < -0.3)
    risk = np.where(barred, rng.uniform(0.45, 0.65), rng.uniform(0.15, 0.25))
    return drawn("contraindication", rng, x, rng.uniform(0.35, 0.6) * ~barred, risk)


def out_of_range(seed, rows=3000):
    """Severity counts the vitals that are too high or too low, and the severe are treated less."""
    rng = np.random.default_rng([seed, 2])
    x = rng.standard_normal((rows, rng.integers(15, 26)))
    severity = z((np.abs(x[:, :4]) > rng.uniform(0.8, 1.2, 4)).sum(axis=1) + ((x[:, 4] > 0) & (x[:, 5] > 0)))
    strength = rng.uniform(0.7, 0.9)
    risk = expit(-1.2 + strength * severity + 0.4 * x[:, 6])
    return drawn("out-of-range vitals", rng, x, expit(-strength * severity + 0.3 * x[:, 6]), risk)


def many_confounders(seed, rows=1500):
    rng = np.random.default_rng([seed, 3])
    x = rng.standard_normal((rows, rng.integers(130, 171)))
    severity = rng.uniform(1.1, 1.3) * z(x[:, : rng.integers(80, 121)].sum(axis=1))
    return drawn("many confounders", rng, x, expit(-severity), expit(-1.2 + severity))


def _hospitals(rng, typical):
    count = rng.integers(25, 56)
    hospital = np.repeat(np.arange(count), rng.integers(typical // 2, 3 * typical // 2, count))
    x, luck = rng.standard_normal((len(hospital), 6)), rng.standard_normal(count)[hospital]
    return hospital, x, luck, expit(-1 + 0.5 * x[:, 0] + rng.uniform(0.4, 0.6) * luck)


def hospitals(seed, typical=60):
    """The hospitals that treat most have the fewest deaths anyway. Nobody names the site."""
    rng = np.random.default_rng([seed, 4])
    hospital, x, luck, risk = _hospitals(rng, typical)
    return drawn("hospitals", rng, x, expit(-rng.uniform(0.8, 1.2) * luck), risk, extra={"hospital_id": 101 + hospital})


def cluster_trial(seed, typical=60):
    """Half of the hospitals are treated. The hospital is named as the site, or in odd cohorts as the patient."""
    rng = np.random.default_rng([seed, 5])
    hospital, x, _, risk = _hospitals(rng, typical)
    treated = (rng.permutation(hospital.max() + 1) % 2 == 0)[hospital]
    extra = {"hospital": 101 + hospital, "beds": rng.integers(100, 900, hospital.max() + 1)[hospital]}
    role = {"patient_id" if seed % 2 else "site": "hospital"}
    return drawn("cluster trial", rng, x, 0.5, risk, extra=extra, treated=treated, **role)


def few_events(seed, rows=3000):
    rng = np.random.default_rng([seed, 6])
    x = rng.standard_normal((rows, rng.integers(5, 12)))
    share, rate = np.array([(0.04, 0.10), (0.10, 0.03)][seed % 2]) * rng.uniform(0.85, 1.2, 2)
    return drawn("few events", rng, x, expit(logit(share) + 0.3 * x[:, 0]), expit(logit(rate) + 0.4 * x[:, 1]))


def well_behaved(seed, rows=3000, odds_ratio=1.0):
    """Moderate, smooth confounding by indication."""
    rng = np.random.default_rng([seed, 7])
    x = rng.standard_normal((rows, rng.integers(6, 25)))
    propensity = expit(rng.uniform(-1.2, 0.3) + x[:, :4] @ rng.uniform(0.1, 0.6, 4))
    untreated = rng.uniform(-1.6, -0.8) + x[:, 1:6] @ rng.uniform(0.1, 0.6, 5)
    effect = expit(untreated + np.log(odds_ratio)) - expit(untreated)
    return drawn("well-behaved cohort", rng, x, propensity, expit(untreated), effect)


def real_benefit(seed, rows=3000):
    return well_behaved(seed, rows, odds_ratio=0.6)


def trial(seed, effect="none", rows=2000):
    """The effect is none, 7 points for all ("constant"), 12 where x0 > 0.25 ("threshold"), or a risk "ratio"."""
    rng = np.random.default_rng([seed, 8, len(effect)])
    x = rng.standard_normal((rows, rng.integers(6, 11)))
    risk = 0.15 + 0.3 * expit(1.5 * x[:, 1])
    effects = {"none": 0.0, "constant": -0.07, "threshold": -0.12 * (x[:, 0] > 0.25), "ratio": -0.35 * risk}
    return drawn("trial", rng, x, 0.5, risk, effects[effect])


def complication(seed, rows=4000):
    """Those who gain most also bleed most, but only if treated. Also gives each one's risk of that."""
    rng = np.random.default_rng([seed, 9])
    x = rng.standard_normal((rows, 6))
    propensity = expit(-0.8 + 0.3 * x[:, 2])
    treated, bleeds = rng.random(rows) < propensity, expit(-2.6 + 1.2 * x[:, 0])
    extra = {"bleed": 1 * (rng.random(rows) < np.where(treated, bleeds, 0.01))}
    effect = -0.2 * expit(x[:, 0] + x[:, 1])
    return drawn("complication", rng, x, propensity, 0.3 + 0.1 * expit(x[:, 2]), effect, extra, treated), bleeds


def competing_death(seed, rows=3000):
    """A trial whose treatment speeds discharge but triples deaths, so that fewer go home by day 28."""
    rng = np.random.default_rng([seed, 10])
    x, treated = rng.standard_normal((rows, 4)), rng.random(rows) < 0.5
    frailty = np.exp(0.3 * x[:, 0])
    rates = [(0.05 * 1.3**arm / frailty, 0.015 * 3**arm * frailty) for arm in (0, 1)]
    home, death = (rng.exponential(1 / np.where(treated, one, other)) for other, one in zip(*rates, strict=True))
    times = np.array([rng.exponential(60, rows), home, death])
    frame = pd.DataFrame(x.round(3), columns=["x0", "x1", "x2", "x3"])
    frame = frame.assign(treated=1 * treated, status=times.argmin(axis=0), days=times.min(axis=0).round(2))
    risks = [out / (out + dead) * -np.expm1(-28 * (out + dead)) for out, dead in rates]
    roles = Roles(
        treatment="treated", outcome="status", events=("1",), competing=("2",), better="higher", time="days", horizon=28
    )
    return Simulation("simulated competing death", frame, roles, risks[1] - risks[0], np.full(rows, 0.5))


def analysed(simulation, seed=0, **scoring):
    """The default analysis with one look, which is the worst case for a false claim."""
    study = Study(simulation.cohort(), ScoreSettings(seed=seed, **scoring))
    return study, study.glance(study.run(SearchSettings()))


def claims_benefit(findings):
    return findings.conclusion.headline in ("subgroup", "overall") or findings.claimed(findings.run.verdict).benefit
