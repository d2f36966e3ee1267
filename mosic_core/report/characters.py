"""Users' text as a document can hold it."""

import re

_FORBIDDEN = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")  # XML refuses most of these


def printable(text: object) -> str:
    """On one line, without control characters."""
    return re.sub(" +", " ", _FORBIDDEN.sub(" ", str(text))).strip()
