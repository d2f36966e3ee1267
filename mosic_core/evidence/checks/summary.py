"""What could have fooled us."""

from mosic_core.cohort.model import Cohort
from mosic_core.effects.scores import Scores
from mosic_core.evidence.checks.doubts import Doubt, cohort_doubts
from mosic_core.evidence.checks.models import ModelComparison, compare_models
from mosic_core.evidence.checks.negative_control import NegativeControl, negative_control_of
from mosic_core.evidence.checks.sensitivity import Sensitivity
from mosic_core.evidence.sample import Sample
from mosic_core.settings import Frozen


class Checks(Frozen):
    models: ModelComparison | None
    negative_control: NegativeControl | None
    doubts: tuple[Doubt, ...]  # about the cohort, whatever the rule
    sensitivity: Sensitivity | None = None  # of the headline's estimate; None in a trial


def checks_of(cohort: Cohort, scores: Scores, sample: Sample) -> Checks:
    """The sample has every row of the cohort."""
    control = negative_control_of(cohort, scores, sample)
    doubts = tuple(cohort_doubts(cohort, scores, sample, control))
    return Checks(models=compare_models(sample, scores), negative_control=control, doubts=doubts)
