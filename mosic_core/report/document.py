"""The HTML report: one file that needs no network. It is made from summaries, so it cannot hold a patient's row."""

from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from mosic_core.common import palette
from mosic_core.common.resources import ASSETS
from mosic_core.evidence.findings import Findings
from mosic_core.evidence.overview import Overview
from mosic_core.report import figures, formats, methods, tables, wording
from mosic_core.rule import words
from mosic_core.rule.criteria import Tree
from mosic_core.rule.drawing.svg import rule_svg


def report_html(overview: Overview, findings: Findings) -> str:
    run, question = findings.run, overview.question
    is_tree = isinstance(run.rule.criteria, Tree)
    environment = Environment(
        loader=FileSystemLoader(ASSETS), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    return environment.get_template("report.html").render(
        overview=overview,
        findings=findings,
        question=question,
        run=run,
        warnings=wording.warnings(overview, findings),
        settings=_settings(overview, findings),
        tree=rule_svg(run.rule, tables.leaf_captions(findings.evidence.leaves, question)) if is_tree else None,
        figures=_figures(overview, findings, is_tree),
        plotly=get_plotlyjs(),
        formats=formats,
        methods=methods,
        palette=palette,
        tables=tables,
        wording=wording,
        words=words,
    )


def _figures(overview: Overview, findings: Findings, is_tree: bool) -> dict[str, Any]:
    run, question, balance = findings.run, overview.question, findings.evidence.balance
    seeds, resamples, simulated = findings.seeds, findings.resamples, question.simulated
    drawn = {
        "forest": figures.forest_plot(run.holdout.effects, question, findings.adjusted, run.train.effects),
        "propensity": figures.propensity_by_arm(overview.propensities, question, run.settings.alpha),
        "dynamics": run.phases and figures.dynamics(run, question),
        "curve": findings.curve and figures.effect_versus_size(findings.curve, question, run),
        "importance": findings.importance and figures.importance_bars(findings.importance, is_tree, simulated),
        "balance": balance and figures.love_plot(balance, simulated),
        "seeds": seeds and seeds.agreement and figures.importance_across_rules(seeds, simulated),
        "patients": resamples and resamples.agreement and figures.patient_stability(resamples, simulated),
        "variables": resamples and resamples.agreement and figures.variable_stability(resamples, simulated),
    }
    return {name: figure.to_plotly_json() for name, figure in drawn.items() if figure}


def _settings(overview: Overview, findings: Findings) -> dict[str, str]:
    """Each group of settings on a line, under the names that they have in study.toml."""

    def shown(value: Any) -> str:
        return f"[{', '.join(value)}]" if isinstance(value, tuple) else str(value)

    return {
        group: "; ".join(f"{name} = {shown(value)}" for name, value in fields if value not in (None, ())) or "defaults"
        for group, fields in overview.settings(findings.run.settings)
    }
