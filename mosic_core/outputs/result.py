"""result.json. Users' scripts read these keys: add to them, but never rename one."""

from typing import Any

from mosic_core.evidence.estimates import Estimate
from mosic_core.evidence.findings import Findings
from mosic_core.evidence.overview import Overview
from mosic_core.evidence.run import Performance
from mosic_core.report import wording
from mosic_core.settings import Frozen

FORMAT = 1


def result_summary(overview: Overview, findings: Findings) -> dict[str, Any]:
    run, evidence, adjusted = findings.run, findings.evidence, findings.adjusted
    effects, balance = run.holdout.effects, evidence.balance
    return {
        "format": FORMAT,
        "answer": str(wording.answer(run.holdout, overview.question, adjusted)),
        "cohort": {**overview.question.model_dump(exclude={"glossary"}), "fingerprint": overview.fingerprint},
        "rows": {"read": overview.rows_read, "used": overview.rows_used},
        "covariates": list(overview.covariates),
        "left_out": dict(overview.left_out),
        "train": {**_sample(run.train), "optimistic_effect": _estimate(run.train.effects.subgroup)},
        "holdout": {
            **_sample(run.holdout),
            "unbalanced": balance.above() if balance else None,
            "effect": _estimate(effects.subgroup),
            "overall_effect": _estimate(effects.everyone),
            "rest_effect": _estimate(effects.rest),
            "versus_rest": _estimate(effects.versus_rest),
            "versus_overall": _estimate(effects.versus_everyone),
            "risks": _plain(evidence.risks),
            "balance": _plain(balance),
            "bootstrap_p": evidence.bootstrap.p_value if evidence.bootstrap else None,
        },
        "verdict": _plain(run.verdict),
        "adjusted": {
            "looks": adjusted.looks,
            "effect": _estimate(adjusted.effect),
            "versus_rest": _estimate(adjusted.versus_rest),
            "verdict": _plain(adjusted.verdict),
        },
        "curve": [_plain(point) for point in findings.curve],
        "prices": [_plain(price) for price in findings.prices],
        "importance": dict(findings.importance or {}),
        "search": _plain(run.tuned),
        "seconds": {"scores": round(overview.seconds, 3), "search": round(run.seconds, 3)},
        "warnings": wording.warnings(overview, findings),
        "notes": [note.text for note in overview.notes if note.level == "info"],
        "versions": dict(overview.versions),
    }


def _sample(performance: Performance) -> dict[str, Any]:
    return {
        "n": performance.rows,
        "size": performance.size,
        "members": performance.members,
        "gated_out": performance.gated_out,
        "limits": [_plain(check) for check in performance.limits],
    }


def _estimate(estimate: Estimate | None) -> dict[str, Any]:
    """The keys are there even when there are too few patients to fill them."""
    return estimate.model_dump() if estimate else dict.fromkeys(Estimate.model_fields)


def _plain(value: Frozen | None) -> dict[str, Any] | None:
    return value.model_dump(mode="json") if value else None
