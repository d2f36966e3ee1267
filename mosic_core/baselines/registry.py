"""Every baseline by name. A new one is a file with a `BASELINE`, and a line here."""

from mosic_core.baselines.interface import Baseline
from mosic_core.baselines.policies import capital, overlap_weighted, owl
from mosic_core.baselines.rankings import (
    bart,
    baseline_risk,
    causal_forest,
    causal_tree,
    dr_learner,
    dragonnet,
    r_learner,
    virtual_twins,
)
from mosic_core.errors import InputError

BASELINES: dict[str, Baseline] = {
    "baseline-risk": baseline_risk.BASELINE,
    "causal-tree": causal_tree.BASELINE,
    "causal-forest": causal_forest.BASELINE,
    "virtual-twins": virtual_twins.BASELINE,
    "capital": capital.BASELINE,
    "owl": owl.BASELINE,
    "dragonnet": dragonnet.BASELINE,
    "dr-learner": dr_learner.BASELINE,
    "r-learner": r_learner.BASELINE,
    "bart": bart.BASELINE,
    "mosic-ow": overlap_weighted.BASELINE,
}


def usual_baselines() -> list[str]:
    """A few of different kinds to compare with by default, among those that are installed."""
    preferred = ("baseline-risk", "causal-tree", "causal-forest", "dr-learner", "virtual-twins", "owl", "capital")
    return [name for name in preferred if BASELINES[name].available][:4]


def baseline_named(name: str) -> Baseline:
    if name not in BASELINES:
        raise InputError(f"There is no method called “{name}”. Choose from {', '.join(BASELINES)}.")
    return BASELINES[name]
