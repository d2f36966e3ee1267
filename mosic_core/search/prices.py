"""The price of each limit: the benefit given up by keeping it, estimated on training rows."""

from collections.abc import Callable

from mosic_core.common.progress import Progress, portion
from mosic_core.errors import LimitsError
from mosic_core.limits.check import check
from mosic_core.rule.rule import Rule
from mosic_core.search.found import Found
from mosic_core.search.training import Training
from mosic_core.settings import Frozen, SearchSettings


class Price(Frozen):
    text: str
    binding: bool  # the limit changes the answer: without it, the rule breaks it or gains more
    given_up: float  # benefit per member on the outcome's scale; never negative
    value_without: float | None  # the limit's own statistic, for the rule found without it


_NOISE = 0.03  # of the gain over the cohort: two searches of one problem differ by less


def prices_of(
    training: Training,
    rule: Rule,
    settings: SearchSettings,
    search: Callable[[SearchSettings, Progress], Found],
    progress: Progress,
) -> list[Price]:
    """Search again without each limit in turn, and compare the two subgroups' denoised benefit."""
    target = training.target(denoise=True)
    measures = training.measures(settings.limits)
    kept = target[rule.membership(training.frame).in_subgroup].mean()
    prices = []
    for number, measure in enumerate(measures):
        others = settings.but(limits=tuple(text for text in settings.limits if text.strip() != measure.limit.text))
        try:
            without = search(others, portion(progress, number / len(measures), (number + 1) / len(measures))).rule
        except LimitsError:
            without = rule  # which keeps the other limits too
        members = without.membership(training.frame).in_subgroup
        lost, checked = float(target[members].mean() - kept), check(measure, members, training.patient)
        binding = bool(not checked.met or lost > _NOISE * abs(kept - target.mean()))
        given_up = max(lost, 0.0) if binding else 0.0
        prices.append(Price(text=checked.text, binding=binding, given_up=given_up, value_without=checked.value))
    return prices
