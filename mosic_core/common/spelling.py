"""The hint that follows a name that is not known."""

import difflib
from collections.abc import Iterable

from mosic_core.common.phrases import listed, quoted


def did_you_mean(typed: str, known: Iterable[str], what: str = "choices") -> str:
    """The nearest names, whatever their case and spacing; or, if none is near, what there is."""
    by_key = {" ".join(name.split()).casefold(): name for name in known}
    if close := difflib.get_close_matches(" ".join(typed.split()).casefold(), by_key, n=3):
        return f"Did you mean {' or '.join(quoted(by_key[key]) for key in close)}?"
    return f"The {what} are {listed(by_key.values(), 20)}."
