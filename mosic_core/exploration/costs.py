"""What a limit costs on the held-out patients. The rule without it is one more look.

The search's own estimate, in `search.prices`, rests on smoothed training scores, which flatten differences.
"""

from dataclasses import dataclass

from mosic_core.common.progress import Progress, silent
from mosic_core.evidence.estimates import Estimate
from mosic_core.evidence.run import Run
from mosic_core.exploration.neighbours import has_rule, swapped
from mosic_core.search.prices import Price
from mosic_core.study import Study


@dataclass(frozen=True)
class Cost:
    price: Price
    change: Estimate | None  # the effect with the limit less the effect without; None if it does not bind, or too few


def costs_of(study: Study, run: Run, progress: Progress = silent) -> dict[str, Cost]:
    """By the limit's text, as in the settings."""
    prices = {price.text: price for price in study.prices(run, progress)}
    costs = {}
    for text in run.settings.limits:
        price, change = prices[text.strip()], None
        if price.binding and has_rule(study, without := swapped(run.tuned, text, None), progress):
            change = study.compare(study.look(without), run).difference
        costs[text] = Cost(price, change)
    return costs
