"""Would much the same rule be found again? It is searched for with other seeds, and on resampled training patients.

No held-out outcome is used, so none of this counts as a look.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mosic_core.common.arrays import Floats, Mask
from mosic_core.common.progress import Progress, silent
from mosic_core.common.threads import parallel_map
from mosic_core.evidence.description.shapley import explain
from mosic_core.evidence.run import Run
from mosic_core.rule.criteria import Tree
from mosic_core.search.training import Training
from mosic_core.settings import Frozen

SEEDS, RESAMPLES = 5, 10
RELIED_ON = 0.05  # an MLP or a forest uses nearly every column, so one counts when it has this share of the SHAP


class Refits(Frozen):
    """Several searches, summed up. Those that found no rule are in `tried` and nowhere else."""

    tried: int
    agreement: tuple[float, ...]  # of each rule with the run's: the patients in both, over those in either
    variables: dict[str, float]  # the share of the rules that chose each, the most often first
    importance: dict[str, tuple[float, ...]]  # each column's share of the SHAP, in each rule
    members: tuple[int, ...]  # how many of the run's members were chosen by 0, 1, 2 … of the rules
    others: tuple[int, ...]  # the same for the other patients


@dataclass(frozen=True, eq=False)
class Stability:
    seeds: Refits
    resamples: Refits
    chosen: Floats  # for each row of the cohort, the share of the resampled rules that chose it


@dataclass(frozen=True, eq=False)
class _Refit:
    members: Mask
    shares: dict[str, float]
    variables: set[str]


def stability_of(
    training: Training,
    frame: pd.DataFrame,
    run: Run,
    seeds: int = SEEDS,
    resamples: int = RESAMPLES,
    progress: Progress = silent,
) -> Stability:
    """`frame` holds the patients to whom each rule is applied."""
    from mosic_core.search.solve import find_rule

    done: list[int] = []

    def report(*_: object) -> None:
        progress(len(done) / (seeds + resamples), "Searching again with other seeds and resampled patients")

    def refit(number: int) -> _Refit | None:
        settings = run.tuned.but(subgroup=None, search_seed=(run.tuned.search_seed + 1 + number) % 2**31)
        rng = np.random.default_rng([training.seed, number])
        found = find_rule(training if number < seeds else resampled(training, rng), settings, report)
        done.append(number)
        if found is None:
            return None
        importance = explain(found.rule, training.frame, patients=150, background=50).importance
        shares = {name: value / (sum(importance.values()) or 1.0) for name, value in importance.items()}
        is_tree = isinstance(found.rule.criteria, Tree)
        variables = {name for name, share in shares.items() if is_tree or share >= RELIED_ON}
        return _Refit(found.rule.membership(frame).in_subgroup, shares, variables)

    refits = parallel_map(refit, range(seeds + resamples))
    members = run.rule.membership(frame).in_subgroup
    again = [each.members for each in refits[seeds:] if each]
    chosen = np.mean(again, axis=0) if again else np.zeros(len(frame))
    return Stability(_summed(refits[:seeds], members), _summed(refits[seeds:], members), chosen)


def resampled(training: Training, rng: np.random.Generator) -> Training:
    """A bootstrap sample of patients, each draw counting as a patient of its own."""
    patient = np.unique(training.patient, return_inverse=True)[1]
    order, counts = np.argsort(patient, kind="stable"), np.bincount(patient)
    drawn = rng.integers(len(counts), size=len(counts))
    draw = np.repeat(np.arange(len(drawn)), counts[drawn])
    within = np.arange(len(draw)) - np.searchsorted(draw, draw)
    sample = replace(training.take(order[(np.cumsum(counts) - counts)[drawn][draw] + within]), patient=draw)
    if sample.copies is None:
        return sample
    # The denoised scores would differ in another sample too, and leaving them fixed would make noise look stable.
    # Each fold's models left out a share of the patients, so their spread is a jackknife estimate of by how much.
    folds = len(sample.copies)
    shift = np.sqrt((folds - 1) / folds) * rng.standard_normal(folds) @ (sample.copies - sample.copies.mean(axis=0))
    return replace(sample, copies=(sample.copies + shift).astype(sample.copies.dtype))


def _summed(attempts: Sequence[_Refit | None], members: Mask) -> Refits:
    refits = [refit for refit in attempts if refit]
    times = sum((refit.members.astype(int) for refit in refits), np.zeros(len(members), dtype=int))
    names = sorted({name for refit in refits for name in refit.shares})
    importance = {name: tuple(refit.shares.get(name, 0.0) for refit in refits) for name in names}
    names.sort(key=lambda name: -sum(importance[name]))
    variables = {name: sum(name in refit.variables for refit in refits) / len(refits) for name in names}
    return Refits(
        tried=len(attempts),
        agreement=tuple((refit.members & members).sum() / (refit.members | members).sum() for refit in refits),
        variables={name: variables[name] for name in sorted(names, key=lambda n: -variables[n]) if variables[name]},
        importance={name: importance[name] for name in names},
        members=tuple(np.bincount(times[members], minlength=len(refits) + 1).tolist()),
        others=tuple(np.bincount(times[~members], minlength=len(refits) + 1).tolist()),
    )
