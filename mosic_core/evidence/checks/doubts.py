"""Reasons why the data cannot support a verdict. Each says what was seen and what to do."""

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtrc

from mosic_core.cohort.model import Cohort
from mosic_core.common.arrays import Mask
from mosic_core.effects.folds import capped
from mosic_core.effects.scores import Scores
from mosic_core.evidence.checks.models import ModelComparison
from mosic_core.evidence.checks.negative_control import NegativeControl
from mosic_core.evidence.sample import Sample
from mosic_core.settings import Frozen

_FEWEST_SITES = 4  # in each arm of a cluster trial
_LEAST_COMPARED = 0.25  # of the cohort
_MOST_UNCOMPARED = 0.1  # of a subgroup
_LEAST_REPRESENTED = 0.7  # of a group, by each arm's weighted patients
_NOT_BY_CHANCE = 1e-5
_FOLLOWS_TREATMENT = (
    "Leave out any covariate that was recorded after treatment began, or that only decides who is treated"
)


class Doubt(Frozen):
    check: str  # such as "overlap"
    text: str


def cohort_doubts(cohort: Cohort, scores: Scores, sample: Sample, control: NegativeControl | None) -> Iterator[Doubt]:
    """The most telling first. The sample has every row of the cohort."""
    is_trial = scores.settings.randomised or scores.settings.allocation is not None
    for note in cohort.notes:
        if note.level == "alarm" and not (is_trial and note.kind == "lost confounder"):
            yield Doubt(check="the cohort's columns", text=note.text)
    if sample.by_cluster:
        yield from _too_few_sites(sample)
    elif is_trial:
        yield from (Doubt(check="randomisation", text=text) for text in scores.warnings)
        yield from _not_random(scores)
    if (compared := sample.supported.mean()) < _LEAST_COMPARED:
        yield Doubt(
            check="overlap",
            text=f"Only {compared:.0%} of the patients have anyone like them in the other arm. {_FOLLOWS_TREATMENT}, "
            "or narrow the cohort to patients who could have had either treatment (--where).",
        )
    yield from _unrepresented(sample, sample.everyone, "patients")
    if control and control.fails and control.effect:
        size = f"{100 * control.effect.estimate:+.1f} points" if control.is_event else f"{control.effect.estimate:+.3g}"
        yield Doubt(
            check="negative control",
            text=f"The treatment appears to change “{cohort.glossary.label(control.column)}” by {size}, which it "
            "cannot do, so the arms differ in ways that the covariates miss. Add the covariates that explain this.",
        )


def subgroup_doubts(holdout: Sample, members: Mask) -> Iterator[Doubt]:
    inside = members[holdout.rows]
    if inside.any() and (share := 1 - holdout.supported[inside].mean()) > _MOST_UNCOMPARED:
        yield Doubt(
            check="overlap",
            text=f"For {share:.0%} of this subgroup nobody comparable was in the other arm. Keep the overlap threshold "
            "(α) above zero, and leave out the sites that treat everyone or nobody (--where).",
        )
    yield from _unrepresented(holdout, members, "subgroup's patients")


def model_doubt(models: ModelComparison, is_event: bool) -> Doubt:
    form = "{:+.1f} points" if is_event else "{:+.3g}"
    linear, flexible = (
        form.format(each.estimate * (100 if is_event else 1)) for each in (models.linear, models.flexible)
    )
    return Doubt(
        check="choice of model",
        text=f"Everyone's effect moves from {linear} with linear models to {flexible} with flexible ones, and a little "
        "more of the same would change the answer. Add the severity score or thresholds that doctors treat by as "
        "covariates, or use a larger cohort.",
    )


def _too_few_sites(sample: Sample) -> Iterator[Doubt]:
    fewest = min(len(np.unique(sample.cluster[arm])) for arm in (sample.treated, ~sample.treated))
    if fewest < _FEWEST_SITES:
        yield Doubt(
            check="number of sites",
            text=f"Whole sites were given one treatment, and one arm has only {fewest}, so the treatment cannot be "
            f"told from the site. At least {_FEWEST_SITES} in each arm are needed.",
        )


def _not_random(scores: Scores) -> Iterator[Doubt]:
    """A score test of the treatment against all the covariates, as in a joint test of Table 1."""
    rows = capped(np.ones(len(scores.treated), dtype=bool), 0, 50_000)
    rows = rows[np.unique(scores.sites.cluster[rows] if scores.sites.use == "none" else rows, return_index=True)[1]]
    design, treated = scores.design[rows].astype(float), scores.treated[rows]
    design -= design.mean(axis=0)
    spreads, axes = np.linalg.eigh(design.T @ design)
    kept = spreads > 1e-6 * spreads.max()
    explained = np.sum(((treated - treated.mean()) @ design @ axes[:, kept]) ** 2 / spreads[kept]) / treated.var()
    if kept.any() and chdtrc(kept.sum(), explained) < _NOT_BY_CHANCE:
        yield Doubt(
            check="randomisation",
            text="The cohort is said to be a trial, but the covariates predict who was treated far better than chance. "
            "Leave out whatever was recorded after randomisation, or analyse it without --randomised.",
        )


def _unrepresented(sample: Sample, members: Mask, who: str) -> Iterator[Doubt]:
    """Weighted, each arm should add up to the whole group. If one falls short, its outcome is extrapolated."""
    for name, arm in (("treated", sample.treated), ("untreated", ~sample.treated)):
        covered = None if sample.by_cluster else sample.mean(arm * sample.inverse_propensity, members)
        if covered and covered.value < _LEAST_REPRESENTED and covered.interval(4).high < 1:
            yield Doubt(
                check="overlap",
                text=f"The {name} can stand for only {covered.value:.0%} of the {who}, so the effect in the others "
                f"would be a guess. {_FOLLOWS_TREATMENT}, or raise the overlap threshold (α).",
            )
