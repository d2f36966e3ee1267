"""The study and the run that every page is about; or, if there are none yet, what to do first."""

from functools import partial

from mosic_core.cohort.model import Cohort
from mosic_core.common.progress import Progress
from mosic_core.errors import InputError
from mosic_core.evidence.overview import Question
from mosic_core.evidence.run import Run
from mosic_core.reading.glossary import Glossary
from mosic_core.report import wording
from mosic_core.rule.limit_words import condition_in_words, limit_in_words
from mosic_core.settings import SearchSettings
from mosic_core.study import Study
from pages.shared import show
from pages.shared.navigation import link
from pages.shared.waiting import result_of
from pages.shared.workspace import workspace

_LASTING = ("study", "curve")  # the slots of work that may outlast a change of settings
_EXPERT = {
    "confidence": "{:.1%} confidence in the limits",
    "width": "width {}",
    "beta": "β = {:g}",
    "min_leaf": "leaves of {} or more",
    "denoise": "raw scores",
    "tune": "tuned",
    "search_seed": "search seed {}",
}
_PATIENCE = 1.0  # seconds for which the last page stays as it is, so that a quick search takes one drawing and not two


def confirmed_cohort() -> Cohort | None:
    mine = workspace()
    if mine.confirmed is None:
        first = "Confirm the roles of your columns" if mine.draft else "Load a cohort, or open an example,"
        show.card("negative", f"{first} on the Cohort page. This page then fills in.", "Start with a cohort")
        link("cohort", "Go to Cohort")
        return None
    show.text(wording.comparing(Question.of(mine.confirmed.cohort)), "aside question")
    return mine.confirmed.cohort


def current_study() -> Study | None:
    mine = workspace()
    try:
        mine.study = result_of("study", *mine.scoring_work()) if mine.confirmed else None
    except InputError as error:  # limits that contradict each other, which the page must still let the user mend
        show.problem(str(error))
        mine.study = None
    return mine.study


def current_run(study: Study) -> Run | None:
    mine = workspace()
    if not mine.jobs.has("run", mine.search):
        mine.jobs.keep_only(*_LASTING)  # all other work is about the settings that were just left
    run = result_of("run", mine.search, partial(_run_with_evidence, study, mine.search), _PATIENCE)
    if run and not (mine.shown and mine.shown.settings == run.settings):
        mine.before, mine.shown = mine.shown, run
    return run


def study_and_run() -> tuple[Study, Run] | None:
    """For the pages that follow Subgroup."""
    study = confirmed_cohort() and current_study()
    run = current_run(study) if study else None
    if not study or not run:
        return None
    show.text(describe(run.tuned, study.question.glossary), "aside settings")
    return study, run


def describe(settings: SearchSettings, glossary: Glossary | None = None) -> str:
    """Names every setting that is not at its default, so that two runs never read alike."""
    glossary = glossary or Glossary()
    limits = [limit_in_words(text, glossary) for text in settings.limits] or ["no limits"]
    if settings.subgroup:
        return " · ".join([f"Your own rule: {condition_in_words(settings.subgroup, glossary)}", *limits])
    model = "MLP" if settings.model == "mlp" else f"{settings.model} of depth {settings.depth}"
    parts = [model[0].upper() + model[1:], f"c = {100 * settings.min_size:g}%", f"α = {settings.alpha:g}"]
    expert = settings.model_dump(exclude_defaults=True, include=set(_EXPERT))
    parts += [_EXPERT[name].format(value).replace(".0%", "%") for name, value in expert.items()]
    if settings.rule_columns:
        parts.append(f"asking only about {', '.join(map(glossary.label, settings.rule_columns))}")
    return " · ".join([*parts, *limits])


def _run_with_evidence(study: Study, settings: SearchSettings, progress: Progress) -> Run:
    run = study.run(settings, progress)
    study.glance(run)  # here, where a large cohort's can be watched and cancelled
    return run
