"""The study and the run that every page is about; or, if there are none yet, what to do first."""

from functools import partial

from mosic_core.cohort.model import Cohort
from mosic_core.evidence.overview import Question
from mosic_core.evidence.run import Run
from mosic_core.report import wording
from mosic_core.settings import SearchSettings
from mosic_core.study import Study
from pages.shared import show
from pages.shared.navigation import link
from pages.shared.waiting import result_of
from pages.shared.workspace import workspace


def confirmed_cohort() -> Cohort | None:
    mine = workspace()
    if mine.confirmed is None:
        first = "Confirm the roles of your columns" if mine.draft else "Load a cohort, or open an example,"
        show.card("negative", f"{first} on the Cohort page. This page then fills in.", "Start with a cohort")
        link("cohort", "Go to Cohort")
        return None
    question = Question.of(mine.confirmed.cohort)
    show.aside(f"{wording.cohort_name(question)}: {wording.comparing(question)}")
    return mine.confirmed.cohort


def current_study() -> Study | None:
    confirmed = workspace().confirmed
    return result_of("study", confirmed, confirmed.work) if confirmed else None


def current_run(study: Study) -> Run | None:
    mine = workspace()
    if not mine.jobs.has("run", mine.search):
        mine.jobs.keep_only("study")  # all other work is about the settings that were just left
    run = result_of("run", mine.search, partial(study.run, mine.search))
    mine.shown = run or mine.shown
    return run


def study_and_run() -> tuple[Study, Run] | None:
    """For the pages that follow Subgroup."""
    study = confirmed_cohort() and current_study()
    run = current_run(study) if study else None
    if not study or not run:
        return None
    show.aside(describe(run.tuned))
    return study, run


def describe(settings: SearchSettings) -> str:
    """Names every setting that is not at its default, so that two runs never read alike."""
    model = "MLP" if settings.model == "mlp" else f"{settings.model} of depth {settings.depth}"
    parts = [model[0].upper() + model[1:], f"c = {100 * settings.min_size:g}%", f"α = {settings.alpha:g}"]
    always = {"model", "depth", "min_size", "alpha", "limits"}
    expert = settings.model_dump(exclude_defaults=True, exclude=always)
    parts += [f"{name.replace('_', ' ')} = {value}" for name, value in expert.items()]
    return " · ".join([*parts, *(settings.limits or ["no limits"])])
