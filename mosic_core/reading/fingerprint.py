"""A hash of a table's values that does not depend on the file format or on the letter case of labels."""

import hashlib
import json
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from mosic_core.reading.table import Table, kind_of, label_key

_known: WeakKeyDictionary[Table, str] = WeakKeyDictionary()


def fingerprint_of(table: Table) -> str:
    """Worked out once for each table."""
    if table not in _known:
        _known[table] = fingerprint(table.frame)
    return _known[table]


def fingerprint(frame: pd.DataFrame) -> str:
    digest = hashlib.sha256()
    for name, column in frame.items():
        if kind_of(column) == "category":
            keys = [label_key(label) for label in column.cat.categories.tolist()]
            values = column.cat.codes.to_numpy().astype("<i4")
        else:
            keys = None
            values = np.where(column.isna(), np.inf, column + 0.0).astype("<f8")  # NaN has many bit patterns
        digest.update(json.dumps([name, len(column), keys]).encode())
        digest.update(values.tobytes())
    return digest.hexdigest()
