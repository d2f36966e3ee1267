"""The numbers recorded for one subgroup. All are of held-out patients, unless their name says otherwise."""

from typing import Any

from mosic_core.baselines.judging import judge
from mosic_core.common.arrays import Floats, Mask
from mosic_core.evidence.estimates import verdict_of
from mosic_core.evidence.sample import effects_of
from mosic_core.evidence.subgroup.bootstrap import bootstrap_test
from mosic_core.experiments.scenario import Scenario
from mosic_core.experiments.truth import share_of_attainable_gain
from mosic_core.limits.check import check
from mosic_core.limits.linear import members_needed
from mosic_core.study import Study

MEASURES = {
    "size": "Subgroup size",
    "effect": "Effect (the true one, where known)",
    "estimate": "Estimated effect",
    "gain": "Benefit over treating everyone",
    "error": "Error of the estimate",
    "share_of_gain": "Share of attainable gain",
    "precision": "Precision",
    "recall": "Recall",
    "unbalanced": "Unbalanced features",
    "outside_overlap": "Share outside the overlap range",
    "benefit": "Verdict: benefits",
    "differs": "Verdict: differs from the rest",
    "bootstrap_rejects": "The bootstrap test rejects",
    "limits_broken": "Limits broken beyond sampling error",
    "kept_on_training": "Size and limits kept on training rows",
    "training_gain": "Gain in score on training rows",
}
TIMINGS = {"seconds": "CPU seconds, after the scores", "score_seconds": "CPU seconds for the scores"}


def measures_of(study: Study, scenario: Scenario, size: float, members: Mask, truth: Floats | None) -> dict[str, Any]:
    """By the names in MEASURES, with the estimate's `low` and `high`, and each limit's value under its own text."""
    sample, sign, training = study.holdout, study.cohort.sign, study.training
    row = judge(study, scenario.search.but(min_size=size, limits=scenario.measured), members, "", "")
    effects = effects_of(sample, members)
    verdict = verdict_of(effects.subgroup, effects.versus_rest, sign)
    test = bootstrap_test(sample, members, size, sign, training.seed)
    trained, target = members[study.scores.train], training.target(denoise=scenario.search.denoise)
    kept = all(check(each, trained, training.patient).met for each in training.measures(scenario.search.limits))
    measures: dict[str, Any] = {
        "size": row.size,
        "unbalanced": row.unbalanced,
        "outside_overlap": row.outside_overlap,
        "benefit": verdict.benefit,
        "differs": verdict.differs,
        "bootstrap_rejects": test is not None and test.p_value <= 0.05,
        "limits_broken": len(set(row.broken) & {each.limit.text for each in training.measures(scenario.search.limits)}),
        "kept_on_training": kept and trained.sum() >= members_needed(size, len(trained)),
        "training_gain": target[trained].mean() - target.mean() if trained.any() else None,
    }
    measures |= {limit.text: limit.value for limit in row.limits}
    if row.effect and effects.versus_everyone:
        estimate = row.effect.estimate
        measures |= {"effect": estimate, "estimate": estimate, "low": row.effect.low, "high": row.effect.high}
        measures["gain"] = sign * effects.versus_everyone.estimate
    if truth is not None and row.size:
        measures |= _against_truth(truth[sample.rows], members[sample.rows], size, sign)
        measures["error"] = abs(row.effect.estimate - measures["effect"]) if row.effect else None
    return {name: None if value is None else float(value) for name, value in measures.items()}


def _against_truth(effect: Floats, members: Mask, size: float, sign: int) -> dict[str, Any]:
    helped = sign * effect > 0
    return {
        "effect": effect[members].mean(),
        "gain": sign * (effect[members].mean() - effect.mean()),
        "share_of_gain": share_of_attainable_gain(sign * effect, members, size),
        "precision": helped[members].mean(),
        "recall": members[helped].mean() if helped.any() else None,
    }
