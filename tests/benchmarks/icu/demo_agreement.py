"""the stays of the MIMIC-IV demo on which the paper's protocol agrees with mimic-code"""

import tempfile
from pathlib import Path

from tests.benchmarks.common import reference_folder
from tests.icu.agreement import agreement, side_by_side


def main():
    with tempfile.TemporaryDirectory() as scratch:
        agrees = agreement(*side_by_side(reference_folder() / "raw_icu", Path(scratch)))
    for name, column in agrees.items():
        print(f"{name:12} {column.sum()} of {len(column)}", *column.index[~column])
