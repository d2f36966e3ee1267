"""The methods that a researcher would otherwise use, on the user's own cohort and split."""

import pandas as pd
import streamlit as st

from mosic_core.baselines.compare import compare_methods
from mosic_core.baselines.registry import BASELINES, usual_baselines
from mosic_core.evidence.run import Run
from mosic_core.report.peer_figures import peer_balance, peer_effects, peer_table
from mosic_core.study import Study
from pages.shared import show
from pages.shared.waiting import on_request


def other_methods(study: Study, run: Run) -> None:
    available = [name for name, baseline in BASELINES.items() if baseline.available]
    names = st.multiselect(
        "Methods",
        available,
        usual_baselines(),
        lambda name: BASELINES[name].title,
        "methods",
        show.HELP["peers"],
        persist_state="session",
    )
    absent: dict[str | None, list[str]] = {}
    for each in BASELINES.values():
        if not each.available:
            absent.setdefault(each.package, []).append(each.title)
    for package, titles in absent.items():
        how = next(each.how_to_install for each in BASELINES.values() if each.package == package)
        show.aside(f"Not available here: {', '.join(titles)}. {how}")
    tune = st.toggle("Tune each by cross-validation (much slower)", key="tune_methods", persist_state="session")
    with st.expander("About the methods"):
        about = [
            (each.title, each.description, each.differences if each.available else each.how_to_install)
            for each in BASELINES.values()
        ]
        show.table(pd.DataFrame(about, columns=["Method", "What it does", "How it is set up here"]))
    if not names:
        return
    key = (run.settings, tuple(names), tune)
    found = on_request(
        "Run these methods",
        "peers",
        key,
        lambda progress: compare_methods(study, run, names, tune=tune, progress=progress),
    )
    if found is None:
        return
    show.warnings(f"{failure.title} gave no result. {failure.reason}" for failure in found.failures)
    show.section(f"At the size you asked for ({100 * run.tuned.min_size:g}%)")
    show.table(peer_table(found, study.question, run.tuned.min_size))
    show.aside(
        "A limit counts as broken when it is missed by more than sampling error. The intervals are not adjusted for "
        "trying several methods, so the best of many looks better than it is."
    )
    show.section("Effect versus size")
    show.figure(peer_effects(found, study.question), "peer_effects", "Each method's effect at each size")
    show.section("Unbalanced features versus size", "balance")
    show.figure(peer_balance(found, study.question), "peer_balance", "Each method's balance at each size")
