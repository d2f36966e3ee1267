"""The flow of patients, from the source to the subgroup: one account for the table, the figure and the text."""

from collections.abc import Mapping
from dataclasses import dataclass

from mosic_core.evidence.overview import Overview
from mosic_core.evidence.run import Performance, Run


@dataclass(frozen=True)
class Step:
    title: str
    rows: int
    detail: str = ""
    lost: "tuple[Step, ...]" = ()  # on the way to this step, each with its reason as the title


def is_trial(overview: Overview) -> bool:
    return overview.scoring.randomised or overview.scoring.allocation is not None


def steps_to_analysis(overview: Overview) -> list[Step]:
    """An earlier attrition table ends with the rows of the file, so it takes the place of "Read from the file"."""
    steps: list[Step] = []
    for earlier in overview.roles.attrition:
        lost = steps[-1].rows - earlier.remaining if steps else 0
        steps.append(Step(earlier.step, earlier.remaining, lost=(Step("", lost),) if lost > 0 else ()))
    question, (treated, untreated) = overview.question, overview.by_arm.sizes
    arms = f"{treated:,} treated ({question.treated}) and {untreated:,} not ({question.control})"
    repeats = f"; from {overview.patients:,} patients" if overview.patients < overview.rows_used else ""
    dropped = (Step(each.reason, sum(each.by_arm.values()), _by_arm(each.by_arm)) for each in overview.dropped)
    analysed = Step("Analysed", overview.rows_used, arms + repeats, tuple(dropped))
    return [*(steps or [Step("Read from the file", overview.rows_read)]), analysed]


def split_steps(run: Run) -> tuple[Step, Step]:
    purpose = "Training set" if run.settings.subgroup else "Training set, to find the rule"
    return _part(purpose, run.train), _part("Held-out set, to test the rule", run.holdout)


def _part(title: str, part: Performance) -> Step:
    gated = f"; {part.gated_out:,} more meet the criteria but fail the overlap gate" if part.gated_out else ""
    return Step(title, part.rows, f"{part.members:,} in the subgroup{gated}")


def _by_arm(counts: Mapping[str, int]) -> str:
    return "; ".join(f"{arm}: {count:,}" for arm, count in counts.items())
