"""What could have fooled us: the likeliest thing first, and every check one click below."""

from functools import partial

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from mosic_core.evidence.findings import Findings
from mosic_core.report import cautions, wording
from mosic_core.report.figures.effects import hidden_confounders
from mosic_core.report.figures.overlap import effect_against_propensity, love_plot
from mosic_core.report.names import feature_name
from mosic_core.study import Study
from pages.shared import show


def what_could_fool_us(study: Study, findings: Findings, left: DeltaGenerator, right: DeltaGenerator) -> None:
    """Outside a trial that is hidden confounding. In one, it is chance."""
    hidden = cautions.all_checks(study.overview, findings).get(cautions.HIDDEN)
    with left:
        if hidden:
            show.card("negative", hidden, cautions.HIDDEN)
        else:
            show.card("negative", _chance(findings), "Chance")
    with right:
        if findings.checks and (found := findings.checks.sensitivity) and found.benchmarks:
            alt = "The effect, were there a hidden confounder as strong as each measured one"
            show.figure(hidden_confounders(found, study.question), "hidden", alt)
        else:
            _balance(study, findings, 8)


def every_check(study: Study, findings: Findings) -> None:
    if not (fold := show.fold("The other checks: models, balance, overlap and chance")):
        return
    run, evidence, said = findings.run, findings.evidence, cautions.all_checks(study.overview, findings)
    if said.pop(cautions.HIDDEN, None):
        said["Chance"] = _chance(findings)
    if evidence.balance:
        said["Balance"] = f"{wording.balance(evidence.balance)} {wording.outside(evidence.balance)}"
    if not study.scores.settings.randomised and evidence.risks.subgroup and evidence.risks.subgroup.e_values:
        said["E-value"] = wording.e_values(evidence.risks.subgroup.e_values)
    said["Not covered"] = wording.NOT_COVERED
    with fold:
        show.table(pd.DataFrame(said.items(), columns=["Check", "What was seen"]))
        if not study.scores.settings.randomised:
            left, right = st.columns(2, gap="large")
            with left:
                _balance(study, findings, 20)
            with right:
                show.text("Is a benefit claimed where one arm is hardly ever seen?", "caption")
                drawn = effect_against_propensity(study.scores, study.members(run), study.question, run.tuned.alpha)
                show.figure(drawn, "reach", "Each patient's estimated effect against their chance of treatment")


def _chance(findings: Findings) -> str:
    allowed = " The subgroup's verdict allows for them all." * (findings.adjusted.looks > 1)
    return wording.looks(findings.adjusted) + allowed


def _balance(study: Study, findings: Findings, most: int) -> None:
    if (balance := findings.evidence.balance) is None:
        show.warnings(["The held-out subgroup lacks one of the arms, so they cannot be compared."])
        return
    show.text("Are treated and untreated members alike?", "caption")
    drawn = love_plot(balance, study.question.simulated, most, partial(feature_name, overview=study.overview))
    show.figure(drawn, f"love_{most}", "How far the subgroup's arms differ, before and after weighting")
