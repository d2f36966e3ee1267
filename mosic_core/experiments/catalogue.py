"""Every experiment by name: its scenarios, and the methods, sizes and measures that it has by default."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from mosic_core.baselines.registry import BASELINES
from mosic_core.cohort.model import Cohort
from mosic_core.errors import InputError
from mosic_core.examples.simulations import FAIRNESS, SAFETY, budget
from mosic_core.experiments import reference
from mosic_core.experiments.scenario import Case, Given, Scenario, Simulated
from mosic_core.settings import ScoreSettings, SearchSettings, Settings

_HALF = ScoreSettings(holdout=0.5)  # the paper's split for simulations; real cohorts hold out 30%
_OVERLAP = SearchSettings(alpha=0.02)
_NO_OVERLAP = SearchSettings(alpha=0)
_PEERS = tuple(BASELINES)


@dataclass(frozen=True, eq=False)
class Inputs:
    rows: int  # of a simulated cohort
    reference_data: Path | None = None
    own: tuple[Cohort, Settings] | None = None

    @property
    def folder(self) -> Path:
        if self.reference_data is None:
            raise InputError(
                "This experiment needs the public cohorts, which are not shipped. Give their folder with "
                "--reference-data or MOSIC_REFERENCE_DATA."
            )
        return self.reference_data


@dataclass(frozen=True)
class Experiment:
    about: str
    scenarios: Callable[[Inputs], list[Scenario]]
    methods: tuple[str, ...]  # the others are tested against the first
    sizes: tuple[float, ...]
    measures: tuple[str, ...]  # those that are tabulated and drawn
    takes_cohort: bool = False


def _confounded(inputs: Inputs) -> list[Scenario]:
    return [Scenario("simulated, confounded", Simulated(inputs.rows), _HALF, _OVERLAP)]


def _both_simulations(inputs: Inputs) -> list[Scenario]:
    unconfounded = Scenario("simulated, unconfounded", Simulated(inputs.rows, imbalance=0), _HALF, _OVERLAP)
    return [unconfounded, *_confounded(inputs)]


def _added_limits(inputs: Inputs) -> list[Scenario]:
    source, limits = Simulated(inputs.rows), (SAFETY, budget(inputs.rows), FAIRNESS)
    steps = ("size and overlap", "adding safety", "adding budget", "adding fairness")
    return [
        Scenario(f"simulated, {step}", source, _HALF, _OVERLAP.but(limits=limits[:count]), watched=limits)
        for count, step in enumerate(steps)
    ]


def _binary(inputs: Inputs) -> list[Scenario]:
    source = Simulated(inputs.rows, effect="binary")
    return [Scenario("simulated, binary subgroup", source, _HALF, _NO_OVERLAP.but(beta=1e-5))]


def _no_effect(inputs: Inputs) -> list[Scenario]:
    return [Scenario("simulated, no effect", Simulated(inputs.rows, effect="none"), _HALF, _OVERLAP)]


def _growing(inputs: Inputs) -> list[Scenario]:
    counts = (inputs.rows * fifths // 5 for fifths in (1, 3, 10, 30))
    return [
        Scenario(f"simulated, {n:,} rows", Simulated(n), _HALF, _OVERLAP.but(limits=(SAFETY, budget(n), FAIRNESS)))
        for n in counts
    ]


def _own(inputs: Inputs) -> list[Scenario]:
    if inputs.own is None:
        raise InputError(
            "This experiment needs your cohort. Run mosic fit on it once, and give the study.toml that it writes with "
            "--study and the file itself with --cohort."
        )
    cohort, settings = inputs.own
    return [Scenario(cohort.name, Given([Case(cohort)]), settings.scores, settings.search)]


def _own_or_confounded(inputs: Inputs) -> list[Scenario]:
    return _own(inputs) if inputs.own else _confounded(inputs)


def _acic(inputs: Inputs) -> list[Scenario]:
    cases = [Case.of(reference.acic(inputs.folder, setting)) for setting in reference.ACIC_SETTINGS]
    return [Scenario("ACIC 2016, simulated outcomes", Given(cases), ScoreSettings(), _NO_OVERLAP)]


def _rhc(inputs: Inputs) -> list[Scenario]:
    return [Scenario("RHC", Given([Case(reference.rhc(inputs.folder))]), ScoreSettings(), SearchSettings())]


def _against_optimal(inputs: Inputs) -> list[Scenario]:
    simulated = Scenario("simulated, confounded", Simulated(inputs.rows), _HALF, _NO_OVERLAP)
    return [simulated, *_acic(inputs)] if inputs.reference_data else [simulated]


_REAL = ("size", "gain", "unbalanced", "outside_overlap")
_EITHER = ("size", "effect", "share_of_gain", "gain", "unbalanced")
_BOTH_MODES = ("mosic-mlp", "mosic-tree", "published-mlp", "published-tree")
_WITH_AND_WITHOUT_ALPHA = ("mosic-mlp", "mosic-mlp-no-alpha", "mosic-tree", "published-mlp", "published-mlp-no-alpha")

EXPERIMENTS = {
    "synthetic": Experiment(
        "All methods on the paper's two simulations, across sizes, with and without α.",
        _both_simulations,
        (*_WITH_AND_WITHOUT_ALPHA, *_PEERS),
        (0.3, 0.4, 0.5, 0.6, 0.7, 0.8),
        ("size", "effect", "error", "share_of_gain", "outside_overlap"),
    ),
    "limits": Experiment(
        "Safety, budget and fairness limits, added one at a time.",
        _added_limits,
        ("mosic-mlp", "mosic-mlp-no-margin", "published-mlp"),
        (0.5,),
        ("size", "unbalanced", "effect", "error", "kept_on_training"),
    ),
    "binary-subgroup": Experiment(
        "Precision and recall, where some patients benefit and the rest do not.",
        _binary,
        ("mosic-mlp", "mosic-tree-5", "published-mlp"),
        (0.6, 0.7, 0.8),
        ("effect", "size", "precision", "recall"),
    ),
    "type-1-error": Experiment(
        "How often a subgroup is declared where treatment does nothing.",
        _no_effect,
        ("mosic-mlp", "published-mlp"),
        (0.4, 0.6, 0.8),
        ("estimate", "size", "bootstrap_rejects", "benefit", "differs"),
    ),
    "cross-fitting": Experiment(
        "Scores with and without cross-fitting and denoising.",
        _own_or_confounded,
        tuple(f"mosic-{model}{scores}" for model in ("mlp", "tree") for scores in ("", "-raw", "-no-cross-fit")),
        (0.4, 0.6, 0.8),
        _EITHER,
        takes_cohort=True,
    ),
    "equal-depth": Experiment(
        "MOSIC's tree and forest against a causal tree and forest of the same size.",
        _own_or_confounded,
        ("mosic-tree-5", "mosic-forest", "published-tree-5", "published-forest", "causal-tree-5", "causal-forest-3"),
        (0.4, 0.6, 0.8),
        _EITHER,
        takes_cohort=True,
    ),
    "runtime": Experiment(
        "CPU time against the number of rows.",
        _growing,
        (
            *("mosic-mlp", "mosic-mlp-no-limits", "mosic-tree-no-limits", "published-mlp"),
            *("dragonnet", "causal-tree", "causal-forest", "virtual-twins", "owl", "capital"),
        ),
        (0.5,),
        ("seconds", "score_seconds"),
    ),
    "cohort": Experiment(
        "The paper's real-data protocol on your own cohort.",
        _own,
        (*_WITH_AND_WITHOUT_ALPHA, "published-tree", *_PEERS),
        (0.4, 0.5, 0.6, 0.7, 0.8),
        _REAL,
        takes_cohort=True,
    ),
    "acic": Experiment(
        "All methods on ACIC 2016, whose settings 1, 4, 5 and 6 are taken in turn.",
        _acic,
        (*_BOTH_MODES, "mosic-tree-5", *_PEERS),
        (0.5,),
        ("size", "share_of_gain", "unbalanced", "seconds"),
    ),
    "rhc": Experiment(
        "All methods on the right heart catheterisation cohort.", _rhc, (*_BOTH_MODES, *_PEERS), (0.4, 0.6, 0.8), _REAL
    ),
    "optimal-tree": Experiment(
        "MOSIC's depth-3 tree against an optimal one from pystreed.",
        _against_optimal,
        ("optimal-tree", "mosic-tree-matched"),
        (0.5,),
        ("size", "training_gain", "share_of_gain", "seconds"),
    ),
}


def experiment_named(name: str) -> Experiment:
    if name not in EXPERIMENTS:
        raise InputError(f"There is no experiment called “{name}”. Choose from {', '.join(EXPERIMENTS)}.")
    return EXPERIMENTS[name]
