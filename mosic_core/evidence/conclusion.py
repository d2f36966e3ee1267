"""The headline that sums up the three questions, unless a check shows that the data cannot support one."""

from collections.abc import Iterable
from typing import Literal

from mosic_core.evidence.checks.doubts import Doubt, model_doubt
from mosic_core.evidence.checks.models import ModelComparison
from mosic_core.evidence.estimates import Estimate
from mosic_core.evidence.overview import Question
from mosic_core.evidence.subgroup.looks import Adjusted
from mosic_core.settings import Frozen

Headline = Literal["subgroup", "overall", "harm", "inconclusive", "withheld"]


class Conclusion(Frozen):
    headline: Headline
    tentative: bool  # the rule is a best guess: nothing shows that these patients differ from the others
    doubt: Doubt | None = None  # why the verdict is withheld

    @property
    def supported(self) -> bool:
        """Whether the rule is a finding."""
        return self.headline == "subgroup"


def conclude(
    question: Question,
    adjusted: Adjusted,
    everyone: Estimate | None,
    varies: bool,
    doubts: Iterable[Doubt] = (),
    models: ModelComparison | None = None,
) -> Conclusion:
    doubt = next(iter(doubts), None)
    headline = _headline(adjusted.effect, everyone, varies, question.sign)
    claim = adjusted.effect if headline == "subgroup" else everyone
    if not doubt and models and claim and (models.overturns(claim, 1) or models.overturns(claim, -1)):
        doubt = model_doubt(models, question.binary)
    if doubt:
        return Conclusion(headline="withheld", tentative=True, doubt=doubt)
    return Conclusion(
        headline=headline, tentative=not (headline == "subgroup" and (varies or adjusted.verdict.differs))
    )


def _headline(subgroup: Estimate | None, everyone: Estimate | None, varies: bool, sign: int) -> Headline:
    all_benefit = bool(everyone and everyone.favours(sign))
    if subgroup and subgroup.favours(sign) and (varies or not all_benefit):
        return "subgroup"
    if all_benefit:
        return "overall"
    return "harm" if everyone and everyone.favours(-sign) else "inconclusive"
