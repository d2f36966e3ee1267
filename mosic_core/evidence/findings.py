"""All the evidence on one run, with nothing about any one patient. Reports and saved studies are made from it."""

from mosic_core.cohort.model import Cohort
from mosic_core.common.arrays import Mask
from mosic_core.effects.scores import Scores
from mosic_core.evidence.checks.balance import Balance, balance_of
from mosic_core.evidence.description.stability import Refits
from mosic_core.evidence.description.table_one import TableOne, against_rest
from mosic_core.evidence.estimates import Sample
from mosic_core.evidence.run import Run
from mosic_core.evidence.subgroup.bootstrap import BootstrapTest, bootstrap_test
from mosic_core.evidence.subgroup.leaves import LeafEvidence, leaves_of
from mosic_core.evidence.subgroup.looks import Adjusted, CurvePoint
from mosic_core.evidence.subgroup.risks import GroupRisks, group_risks
from mosic_core.evidence.subgroup.validation import Validation
from mosic_core.search.prices import Price
from mosic_core.settings import Frozen


class Evidence(Frozen):
    """What the held-out patients say of a rule. It is quick to compute, and never changes."""

    risks: GroupRisks
    leaves: tuple[LeafEvidence, ...]
    bootstrap: BootstrapTest | None
    balance: Balance | None
    against_rest: TableOne


class Findings(Frozen):
    """The fields with defaults take longer, and are filled only once they have been asked for."""

    run: Run
    adjusted: Adjusted
    evidence: Evidence
    curve: tuple[CurvePoint, ...] = ()
    prices: tuple[Price, ...] = ()
    importance: dict[str, float] | None = None
    seeds: Refits | None = None
    resamples: Refits | None = None
    validations: tuple[Validation, ...] = ()


def evidence_of(cohort: Cohort, scores: Scores, holdout: Sample, run: Run, members: Mask) -> Evidence:
    return Evidence(
        risks=group_risks(holdout, members, cohort.binary, cohort.sign),
        leaves=leaves_of(run.rule, cohort, holdout),
        bootstrap=bootstrap_test(holdout, members, run.settings.min_size, cohort.sign, scores.settings.seed),
        balance=balance_of(scores, members & holdout.rows),
        against_rest=against_rest(cohort, members, holdout.rows),
    )
