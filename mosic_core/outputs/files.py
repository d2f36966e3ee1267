"""Each output file's content, by its name."""

import json

import numpy as np
import pandas as pd

from mosic_core.evidence.findings import Findings
from mosic_core.evidence.overview import Overview
from mosic_core.evidence.run import Run
from mosic_core.outputs.archive import pack_study
from mosic_core.outputs.result import result_summary
from mosic_core.outputs.spreadsheet import to_csv
from mosic_core.outputs.study_toml import study_toml
from mosic_core.report.tables import leaf_captions
from mosic_core.rule.criteria import Tree
from mosic_core.rule.drawing.dot import rule_dot
from mosic_core.rule.sql.query import rule_sql
from mosic_core.rule.words import rule_text
from mosic_core.study import Study

_RULE_NAMES = ("rule.json", "rule.txt", "rule.sql", "rule.dot")
NAMES = ("result.json", "patients.csv", *_RULE_NAMES, "study.toml", "study.mosic", "report.html")


def output_files(study: Study, run: Run, source: str | None = None) -> dict[str, bytes]:
    """Every file of a result. `source` is how study.toml names the cohort: a path or "example:NAME".

    The report shows SHAP, and the curve, prices, stability and validations if the study has been asked for them.
    """
    study.explanation(run)
    return {
        **summary_files(study.overview, study.findings(run), source),
        "patients.csv": to_csv(patients_table(study, run)),
        "study.mosic": pack_study(study, run),
    }


def summary_files(overview: Overview, findings: Findings, source: str | None = None) -> dict[str, bytes]:
    """The files that need no patient data, so a saved study can give them too."""
    from mosic_core.report.document import report_html

    rule = findings.run.rule
    summary = json.dumps(result_summary(overview, findings), indent=2, allow_nan=False)
    texts = {
        "result.json": summary + "\n",
        "rule.json": rule.to_json(),
        "rule.txt": rule_text(rule),
        "study.toml": study_toml(overview, findings.run.settings, source),
        "report.html": report_html(overview, findings),
    }
    if isinstance(rule.criteria, Tree):
        texts["rule.sql"] = rule_sql(rule)
        texts["rule.dot"] = rule_dot(rule, leaf_captions(findings.evidence.leaves, overview.question))
    return {name: text.encode("utf-8", "replace") for name, text in texts.items()}


def patients_table(study: Study, run: Run) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "row": study.cohort.rows,
            "split": np.where(study.scores.train, "train", "holdout"),
            "propensity": study.scores.gate_propensity,
            "in_subgroup": study.members(run).astype(int),
        }
    )
