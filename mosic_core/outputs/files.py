"""Each output file, by its name. None is made until it is asked for, and matplotlib is loaded only then."""

import io
import json
import zipfile
from collections.abc import Callable, Mapping
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from mosic_core.evidence.findings import Findings
from mosic_core.evidence.overview import Overview
from mosic_core.evidence.run import Run
from mosic_core.outputs.archive import pack_study
from mosic_core.outputs.result import result_summary
from mosic_core.outputs.spreadsheet import to_csv
from mosic_core.outputs.study_toml import study_toml
from mosic_core.report.stamp import Stamp
from mosic_core.report.tables import leaf_captions
from mosic_core.rule.context import RuleEvidence
from mosic_core.rule.criteria import Tree
from mosic_core.rule.drawing.dot import rule_dot
from mosic_core.rule.rule import Rule
from mosic_core.rule.sql.query import rule_sql
from mosic_core.rule.words import rule_text
from mosic_core.study import Study

if TYPE_CHECKING:
    from mosic_core.report.documents.sections import Sections

Makers = dict[str, Callable[[], bytes]]

CARD, FIGURES, MANUSCRIPT = DOCUMENTS = ("rule-card.pdf", "report-figures.zip", "draft-manuscript.docx")
_RULE_NAMES = ("rule.json", "rule.txt", "rule.sql", "rule.dot")
# What a new result removes from its folder. Never the manuscript, which someone may have edited.
NAMES = ("result.json", "patients.csv", *_RULE_NAMES, "study.toml", "study.mosic", "report.html", CARD, FIGURES)


def output_files(study: Study, run: Run, source: str | None = None, documents: bool = False) -> dict[str, bytes]:
    """Every file of a result. `source` is how study.toml names the cohort: a path or "example:NAME".

    The report shows SHAP, and the curve, prices, stability and validations if the study has been asked for them.
    """
    study.explanation(run)
    return _made(study_makers(study, run, source), documents)


def summary_files(
    overview: Overview, findings: Findings, source: str | None = None, documents: bool = False
) -> dict[str, bytes]:
    """The files that need no patient data, so a saved study can give them too."""
    return _made(summary_makers(overview, findings, source), documents)


def study_makers(study: Study, run: Run, source: str | None = None) -> Makers:
    return {
        **summary_makers(study.overview, study.findings(run), source),
        "patients.csv": lambda: to_csv(patients_table(study, run)),
        "study.mosic": lambda: pack_study(study, run),
    }


def summary_makers(overview: Overview, findings: Findings, source: str | None = None) -> Makers:
    rule = stamped_rule(overview, findings)
    texts: dict[str, Callable[[], str]] = {
        "result.json": lambda: json.dumps(result_summary(overview, findings), indent=2, allow_nan=False) + "\n",
        "rule.json": rule.to_json,
        "rule.txt": lambda: rule_text(rule),
        "study.toml": lambda: study_toml(overview, findings.run.settings, source),
    }
    if isinstance(rule.criteria, Tree):
        texts["rule.sql"] = lambda: rule_sql(rule)
        texts["rule.dot"] = lambda: rule_dot(rule, leaf_captions(findings.evidence.leaves, overview.question))
    return {name: _encoded(make) for name, make in texts.items()} | _document_makers(overview, findings)


def stamped_rule(overview: Overview, findings: Findings) -> Rule:
    """The run's rule with what the evidence was. Every rule that leaves MOSIC comes through here."""
    stamp = Stamp.of(overview, findings)
    evidence = RuleEvidence(
        headline=stamp.conclusion.headline,
        answer=str(stamp.answer),
        date=stamp.day.isoformat(),
        supported=stamp.supported,
        broken_limits=stamp.broken_limits,
    )
    return findings.run.rule.model_copy(update={"evidence": evidence})


def patients_table(study: Study, run: Run) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "row": study.cohort.rows,
            "split": np.where(study.scores.train, "train", "holdout"),
            "propensity": study.scores.gate_propensity,
            "in_subgroup": study.members(run).astype(int),
        }
    )


def zipped(files: Mapping[str, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def _document_makers(overview: Overview, findings: Findings) -> Makers:
    @cache
    def sections() -> "Sections":  # shared, so that a figure is drawn once for the report and the manuscript
        from mosic_core.report.documents.sections import Sections

        return Sections(overview, findings)

    def report() -> str:
        from mosic_core.report.documents.report import report_html

        return report_html(sections())

    @cache
    def manuscript() -> bytes:
        from mosic_core.report.documents.manuscript import manuscript_docx

        return manuscript_docx(sections())

    @cache
    def figures() -> bytes:
        from mosic_core.report.documents.manuscript import figure_files

        return zipped(figure_files(sections()))

    def card() -> bytes:
        from mosic_core.report.documents.card import card_pdf

        return card_pdf(overview, findings, sections().stamp)

    makers: Makers = {"report.html": _encoded(report), MANUSCRIPT: manuscript, FIGURES: figures}
    return makers | {CARD: card} if isinstance(findings.run.rule.criteria, Tree) else makers


def _encoded(make: Callable[[], str]) -> Callable[[], bytes]:
    return lambda: make().encode("utf-8", "replace")


def _made(makers: Makers, documents: bool) -> dict[str, bytes]:
    return {name: make() for name, make in makers.items() if documents or name not in DOCUMENTS}
