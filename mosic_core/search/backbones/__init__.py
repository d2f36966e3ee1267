"""The kinds of rule. Each module has a `search` and an `optimism`, as `Backbone` describes."""

from typing import Protocol

from mosic_core.common.progress import Progress
from mosic_core.limits.programme import Relaxation
from mosic_core.search.backbones import forest, mlp, tree
from mosic_core.search.problem import Problem
from mosic_core.search.trace import Searched
from mosic_core.settings import SearchSettings


class Backbone(Protocol):
    def search(self, problem: Problem, warm: Relaxation | None, progress: Progress) -> Searched | None:
        """γ-GDA and then finishing; None if the constraints were not met. Without `warm`, γ-GDA alone, as published."""

    def optimism(self, settings: SearchSettings) -> float:
        """By how many standard errors the search flatters a limit on its training rows."""


BACKBONES: dict[str, Backbone] = {"tree": tree, "mlp": mlp, "forest": forest}
