"""What a search returns."""

from mosic_core.rule.rule import Rule
from mosic_core.search.trace import Phase
from mosic_core.settings import Frozen, SearchSettings


class Found(Frozen):
    settings: SearchSettings  # after tuning, with the values that were chosen
    rule: Rule
    phases: tuple[Phase, ...]
    warnings: tuple[str, ...] = ()
