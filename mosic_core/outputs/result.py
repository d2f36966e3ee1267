"""result.json. Users' scripts read these keys: add to them, but never rename one."""

from typing import Any

from mosic_core.evidence.estimates import Estimate
from mosic_core.evidence.findings import Findings
from mosic_core.evidence.overview import Overview
from mosic_core.evidence.run import Performance
from mosic_core.evidence.whole_cohort.summary import WholeCohort
from mosic_core.report import answers, cautions, wording
from mosic_core.settings import Frozen

FORMAT = 1


def result_summary(overview: Overview, findings: Findings) -> dict[str, Any]:
    run, evidence, adjusted = findings.run, findings.evidence, findings.adjusted
    effects, balance = run.holdout.effects, evidence.balance
    conclusion = findings.concluded(overview.question)
    scales = cautions.disagreement(evidence.risks.subgroup, effects.subgroup)
    return {
        "format": FORMAT,
        "headline": conclusion.headline,
        "answer": str(answers.headline(findings, overview.question)),
        "tentative": conclusion.tentative,
        "withheld": _plain(conclusion.doubt),
        "cohort": {**overview.question.model_dump(exclude={"glossary", "unit"}), "fingerprint": overview.fingerprint},
        "rows": {"read": overview.rows_read, "used": overview.rows_used},
        "covariates": list(overview.covariates),
        "left_out": dict(overview.left_out),
        "rule_columns": list(run.rule.rule_columns),
        "whole_cohort": _whole_cohort(findings.whole_cohort),
        "checks": _checks(overview, findings),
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
        "verdict": _plain(findings.claimed(run.verdict)),
        "adjusted": {
            "looks": adjusted.looks,
            "effect": _estimate(adjusted.effect),
            "versus_rest": _estimate(adjusted.versus_rest),
            "verdict": _plain(findings.claimed(adjusted.verdict)),
        },
        "curve": [_plain(point) for point in findings.curve],
        "prices": [_plain(price) for price in findings.prices],
        "importance": dict(findings.importance or {}),
        "search": _plain(run.tuned),
        "seconds": {"scores": round(overview.seconds, 3), "search": round(run.seconds, 3)},
        "warnings": [*wording.warnings(overview, findings), *filter(None, [scales])],
        "notes": [note.text for note in overview.notes if note.level == "info"]
        + ([overview.sites] if overview.sites else []),
        "versions": dict(overview.versions),
    }


def _whole_cohort(whole: WholeCohort | None) -> dict[str, Any] | None:
    if whole is None:
        return None
    groups = [{**group.model_dump(mode="json"), "effect": _estimate(group.effect)} for group in whole.risk_groups]
    return {**whole.model_dump(mode="json"), "effect": _estimate(whole.effect), "risk_groups": groups}


def _checks(overview: Overview, findings: Findings) -> dict[str, Any] | None:
    if findings.checks is None:
        return None
    one_arm, sentences = [_plain(clause) for clause in overview.one_arm], cautions.all_checks(overview, findings)
    return {
        **findings.checks.model_dump(mode="json"),
        "one_arm": one_arm,
        "sites": overview.site_use,
        "sentences": sentences,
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
