"""The way into the search: a rule for the settings, or the reason why there is none."""

from mosic_core.common.progress import Progress, portion, silent
from mosic_core.common.threads import single_threaded
from mosic_core.errors import LimitsError
from mosic_core.search.attempts import attempt
from mosic_core.search.found import Found
from mosic_core.search.promises.bedside import with_bedside
from mosic_core.search.refusals.reasons import impossible, not_found
from mosic_core.search.task import Task
from mosic_core.search.training import Training
from mosic_core.search.tuning import tune
from mosic_core.settings import SearchSettings

_NO_RULE = "No rule was found that keeps the limits. Ask for a smaller subgroup, or loosen a limit."


def solve(training: Training, settings: SearchSettings, progress: Progress = silent, explain: bool = True) -> Found:
    """Raises LimitsError rather than return a rule that is empty, or one of its own that breaks a limit.

    With `explain`, the error has remedies, which take further searches to find.
    """
    task = Task.of(training, settings)
    if clash := task.clash():
        raise impossible(task, clash, progress) if explain else LimitsError(_NO_RULE, impossible=True)
    if settings.tune and settings.subgroup is None:
        task, progress = tune(task, portion(progress, 0, 0.9)), portion(progress, 0.9, 1)
    if found := attempt(task, progress):
        with single_threaded():
            return with_bedside(task, found, progress)
    raise not_found(task, progress) if explain else LimitsError(_NO_RULE)


def find_rule(training: Training, settings: SearchSettings, progress: Progress = silent) -> Found | None:
    """For a rule that nobody will be shown, as in resampling: no tuning, no bedside form, and None for no rule."""
    return attempt(Task.of(training, settings), progress)
