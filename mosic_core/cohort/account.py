"""What became of the file, for the terminal: what was changed in reading it, and who is analysed."""

from collections.abc import Mapping

from mosic_core.cohort.model import Cohort
from mosic_core.common.phrases import counted, quoted

_MOST_CHANGES = 15
_TOLD_ELSEWHERE = ("summary", "flow", "left out")


def account_of(cohort: Cohort) -> str:
    """Doubts are warned of one by one, and the result lists the columns that were left out."""
    notes = [note for note in cohort.notes if note.level == "info" and note.kind not in _TOLD_ELSEWHERE]
    changes = [note.text for note in notes if note.column not in cohort.roles.ignore]
    if len(changes) > _MOST_CHANGES:  # those about rows and roles come last, and matter most
        changes[:-_MOST_CHANGES] = [f"result.json has {counted(len(changes) - _MOST_CHANGES, 'more note')}."]
    treated = int(cohort.treated.sum())
    arms = {cohort.treated_label: treated, cohort.control_label: len(cohort) - treated}
    lines = [
        *(note.text for note in cohort.notes if note.kind == "summary"),
        *(f"  {text}" for text in changes),
        *(f"  Set aside {_by_arm(step.by_arm)}: {step.reason}." for step in cohort.dropped),
        f"Analysing {_by_arm(arms)}, with {counted(len(cohort.covariates), 'covariate')}.",
    ]
    return "\n".join([*lines, ""])


def _by_arm(counts: Mapping[str, int]) -> str:
    arms = ", ".join(f"{quoted(arm)}: {count:,}" for arm, count in counts.items())
    return f"{counted(sum(counts.values()), 'row')} ({arms})"
