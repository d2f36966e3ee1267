"""What an experiment can compare: variants of MOSIC, the baselines, and an optimal tree."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from mosic_core.baselines.fitting import fit_baseline
from mosic_core.baselines.interface import Baseline, Candidates, Learning, Select
from mosic_core.baselines.registry import BASELINES
from mosic_core.common.arrays import Mask
from mosic_core.errors import InputError, LimitsError
from mosic_core.experiments import optimal
from mosic_core.experiments.trial import Trial
from mosic_core.settings import SearchSettings
from mosic_core.study import Study

_PUBLISHED = {"as_published": True}
_NO_CROSS_FIT = {"cross_fit": False}


@dataclass(frozen=True)
class Method:
    title: str
    prepare: Callable[[Trial, Study, SearchSettings, Sequence[float]], Select]  # selects among all the cohort's rows
    scores: Mapping[str, Any] = field(default_factory=dict)  # how its scores differ from the shared ones
    missing: str | None = None  # what to install, if it cannot run


def _search(
    changes: Mapping[str, Any], trial: Trial, study: Study, search: SearchSettings, sizes: Sequence[float]
) -> Select:
    def select(size: float) -> Mask | None:
        try:
            found = study.find(search.but(min_size=size, **changes), explain=False)
        except LimitsError:
            return None
        return found.rule.membership(trial.cohort.frame).in_subgroup

    return select


def _fit(
    baseline: Baseline,
    options: Mapping[str, Any],
    trial: Trial,
    study: Study,
    search: SearchSettings,
    sizes: Sequence[float],
) -> Select:
    learning = Learning.of(trial.cohort, study.scores, study.training, search.but(model="mlp"))
    candidates = Candidates.of(trial.cohort, study.scores)
    if options:
        return baseline.fit(learning, candidates, **options)
    return fit_baseline(baseline, learning, candidates, sizes, search.tune)


def _mosic(title: str, scores: Mapping[str, Any] | None = None, **search: Any) -> Method:
    return Method(title, partial(_search, search), scores or {})


def _peer(baseline: Baseline, title: str | None = None, **options: Any) -> Method:
    missing = None if baseline.available else baseline.how_to_install
    return Method(title or baseline.title, partial(_fit, baseline, options), missing=missing)


METHODS: dict[str, Method] = {
    "mosic-mlp": _mosic("MOSIC MLP", model="mlp"),
    "mosic-mlp-no-alpha": _mosic("MOSIC MLP, α = 0", model="mlp", alpha=0),
    "mosic-mlp-no-margin": _mosic("MOSIC MLP, no margin", model="mlp", confidence=0.5),
    "mosic-mlp-no-limits": _mosic("MOSIC MLP, no added limits", model="mlp", limits=()),
    "mosic-mlp-raw": _mosic("MOSIC MLP, not denoised", model="mlp", denoise=False),
    "mosic-mlp-no-cross-fit": _mosic("MOSIC MLP, not cross-fitted", _NO_CROSS_FIT, model="mlp"),
    "mosic-tree": _mosic("MOSIC tree", model="tree", depth=3),
    "mosic-tree-no-limits": _mosic("MOSIC tree, no added limits", model="tree", depth=3, limits=()),
    "mosic-tree-raw": _mosic("MOSIC tree, not denoised", model="tree", depth=3, denoise=False),
    "mosic-tree-no-cross-fit": _mosic("MOSIC tree, not cross-fitted", _NO_CROSS_FIT, model="tree", depth=3),
    "mosic-tree-5": _mosic("MOSIC tree, depth 5", model="tree", depth=5, tune=False),
    "mosic-forest": _mosic("MOSIC forest, 3 trees of depth 5", model="forest", depth=5, tune=False),
    "published-mlp": _mosic("As published, MLP", _PUBLISHED, model="mlp"),
    "published-mlp-no-alpha": _mosic("As published, MLP, α = 0", _PUBLISHED, model="mlp", alpha=0),
    "published-tree": _mosic("As published, tree", _PUBLISHED, model="tree", depth=3),
    "published-tree-no-limits": _mosic(
        "As published, tree, no added limits", _PUBLISHED, model="tree", depth=3, limits=()
    ),
    "published-tree-5": _mosic("As published, tree, depth 5", _PUBLISHED, model="tree", depth=5, tune=False),
    "published-forest": _mosic("As published, 3 trees of depth 5", _PUBLISHED, model="forest", depth=5, tune=False),
    **{name: _peer(baseline) for name, baseline in BASELINES.items()},
    "causal-tree-5": _peer(BASELINES["causal-tree"], "Causal tree, depth 5", depth=5),
    "causal-forest-3": _peer(BASELINES["causal-forest"], "Causal forest, 3 trees of depth 5", depth=5, trees=3),
    "optimal-tree": Method("Optimal tree (pystreed)", optimal.optimal_tree, missing=optimal.missing()),
    "mosic-tree-matched": Method("MOSIC tree at the same size", optimal.matched_tree, missing=optimal.missing()),
}


def method_named(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f"There is no method called “{name}”. Choose from {', '.join(METHODS)}.")
    return METHODS[name]
