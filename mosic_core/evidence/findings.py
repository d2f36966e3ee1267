"""All the evidence on one run, with nothing about any one patient. Reports and saved studies are made from it."""

from mosic_core.cohort.model import Cohort
from mosic_core.common.arrays import Mask
from mosic_core.effects.scores import Scores
from mosic_core.evidence.checks.balance import Balance, balance_of
from mosic_core.evidence.checks.summary import Checks
from mosic_core.evidence.conclusion import Conclusion, conclude
from mosic_core.evidence.description.stability import Refits
from mosic_core.evidence.description.table_one import TableOne, against_rest
from mosic_core.evidence.estimates import Estimate, Verdict
from mosic_core.evidence.overview import Question
from mosic_core.evidence.run import Run
from mosic_core.evidence.sample import Sample
from mosic_core.evidence.subgroup.bootstrap import BootstrapTest, bootstrap_test
from mosic_core.evidence.subgroup.leaves import LeafEvidence, leaves_of
from mosic_core.evidence.subgroup.looks import Adjusted, CurvePoint
from mosic_core.evidence.subgroup.risks import GroupRisks, group_risks
from mosic_core.evidence.subgroup.validation import Validation
from mosic_core.evidence.whole_cohort.summary import WholeCohort
from mosic_core.search.prices import Price
from mosic_core.settings import Frozen

_NO_TABLE = TableOne(titles=("", ""), sizes=(0, 0), rows=())
NO_CLAIM = Verdict(benefit=False, differs=False)


class Evidence(Frozen):
    """What the held-out patients say of a rule. It never changes. A glance leaves out the last three."""

    risks: GroupRisks
    leaves: tuple[LeafEvidence, ...]
    bootstrap: BootstrapTest | None = None
    balance: Balance | None = None
    against_rest: TableOne = _NO_TABLE


class Findings(Frozen):
    """The fields from `curve` on take longer, and are filled only once they have been asked for."""

    run: Run
    adjusted: Adjusted
    evidence: Evidence
    # Studies that were saved before these three existed have none.
    whole_cohort: WholeCohort | None = None
    checks: Checks | None = None
    conclusion: Conclusion | None = None
    curve: tuple[CurvePoint, ...] = ()
    prices: tuple[Price, ...] = ()
    importance: dict[str, float] | None = None
    seeds: Refits | None = None
    resamples: Refits | None = None
    validations: tuple[Validation, ...] = ()

    @property
    def everyone(self) -> Estimate | None:
        return self.whole_cohort.effect if self.whole_cohort else self.run.holdout.effects.everyone

    def concluded(self, question: Question) -> Conclusion:
        """The conclusion; or, if none was saved, the one that the saved held-out figures allow."""
        return self.conclusion or conclude(question, self.adjusted, self.everyone, self.adjusted.verdict.differs)

    def claimed(self, verdict: Verdict) -> Verdict:
        return NO_CLAIM if self.conclusion and self.conclusion.doubt else verdict


def glance_at(cohort: Cohort, holdout: Sample, run: Run, members: Mask) -> Evidence:
    return Evidence(
        risks=group_risks(holdout, members, cohort.binary, cohort.sign), leaves=leaves_of(run.rule, cohort, holdout)
    )


def evidence_of(cohort: Cohort, scores: Scores, holdout: Sample, run: Run, members: Mask) -> Evidence:
    return glance_at(cohort, holdout, run, members).but(
        bootstrap=bootstrap_test(holdout, members, run.settings.min_size, cohort.sign, scores.settings.seed),
        balance=balance_of(scores, members & holdout.rows),
        against_rest=against_rest(cohort, members, holdout.rows),
    )
