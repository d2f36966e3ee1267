"""Two checks that take longer, and so are made on request: the search again, and the rule on other patients."""

import pandas as pd
import streamlit as st

from mosic_core.evidence.run import Run
from mosic_core.outputs.spreadsheet import to_csv
from mosic_core.report import tables, wording
from mosic_core.report.figures.effects import forest_plot
from mosic_core.report.figures.stability import importance_across_rules, patient_stability, variable_stability
from mosic_core.rule.limit_words import limit_in_words
from mosic_core.study import Study
from pages.shared import show, views
from pages.shared.files.other_files import other_file
from pages.shared.waiting import on_request, result_of
from pages.shared.workspace import workspace


def stability(study: Study, run: Run) -> None:
    if run.settings.subgroup:
        show.aside("This rule was given, not searched for, so there is no search to repeat.")
        return
    show.aside(show.HELP["stability"])
    found = on_request(
        "Check stability", "stability", run.settings, lambda progress: study.stability(run, progress=progress)
    )
    if found is None:
        return
    seeds, resamples, simulated, label = found.seeds, found.resamples, study.question.simulated, views.labels(run)
    show.lines([wording.stability(seeds, "with other seeds"), wording.stability(resamples, "on resampled patients")])
    figures = {}
    if resamples.agreement:
        figures["Are the same patients chosen?"] = patient_stability(resamples, simulated)
        figures["Are the same covariates asked about?"] = variable_stability(resamples, simulated, label=label)
    if seeds.agreement:
        figures["Does SHAP change with the seed?"] = importance_across_rules(seeds, simulated, label=label)
    for column, (title, drawn) in zip(st.columns(3), figures.items(), strict=False):
        with column:
            show.text(title, "caption")
            show.figure(drawn, title, title)
    chosen = {"row": study.cohort.rows, "in_subgroup": study.members(run).astype(int), "share_chosen": found.chosen}
    what, name = "How often each patient was chosen", f"{'simulated_' * simulated}stability.csv"
    st.download_button(what, lambda: to_csv(pd.DataFrame(chosen)), name, icon=":material/download:", on_click="ignore")


def second_cohort(study: Study, run: Run) -> None:
    show.aside(show.HELP["validation"])
    table = other_file("Second cohort", "second", run.rule)
    if table is None:
        workspace().jobs.drop("validation")
        return
    found = result_of(
        "validation", (run.settings, table), lambda progress: study.validate(run, table, progress=progress)
    )
    if found is None:
        return
    fared, glossary = found.performance, study.question.glossary
    lead = f"{wording.cohort_name(found.question)}: {fared.members:,} of {fared.rows:,} patients are in the subgroup."
    show.statement(wording.second_cohort(found), lead)
    show.warnings(found.warnings)
    show.lines(f"{limit_in_words(each.text, glossary)}: {wording.limit_result(each)}" for each in fared.limits)
    show.figure(forest_plot(fared.effects, found.question), "second_forest", "The effects in the second cohort")
    show.table(tables.risks_table(found.risks, found.question))
    if found.balance:
        show.aside(wording.balance(found.balance))
