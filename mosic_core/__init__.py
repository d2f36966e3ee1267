"""MOSIC: which patients benefit most from a treatment, within limits that you set.

The names in `__all__` are the supported API. They are imported on first use, so that importing the package is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mosic_core.errors import InputError, LimitsError, MosicError

if TYPE_CHECKING:
    from mosic_core.api import fit
    from mosic_core.rule.rule import Rule, load_rule

__all__ = ["InputError", "LimitsError", "MosicError", "Rule", "fit", "load_rule"]

_HOMES = {"fit": "mosic_core.api", "load_rule": "mosic_core.rule.rule", "Rule": "mosic_core.rule.rule"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mosic_core' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
