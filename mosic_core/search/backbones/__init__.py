"""The kinds of rule. Each module has a `search` and an `optimism`, as `Backbone` describes."""

from typing import Protocol

from mosic_core.common.progress import Progress
from mosic_core.limits.margins import Optimism
from mosic_core.search.backbones import forest, mlp, tree
from mosic_core.search.problem import Problem
from mosic_core.search.relaxation import Relaxation
from mosic_core.search.trace import Searched
from mosic_core.settings import SearchSettings


class Backbone(Protocol):
    def search(self, problem: Problem, warm: Relaxation | None, progress: Progress) -> Searched | None:
        """γ-GDA and then finishing; None if the constraints were not met. Without `warm`, γ-GDA alone, as published."""

    def optimism(self, settings: SearchSettings) -> Optimism:
        """By how much the search flatters a rule on its training rows, as measured by the `margins` benchmark."""


BACKBONES: dict[str, Backbone] = {"tree": tree, "mlp": mlp, "forest": forest}
