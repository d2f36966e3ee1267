import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mosic_core.outputs.spreadsheet import to_csv


@pytest.mark.parametrize("dtype", [object, "str", "category"])
@given(text=st.text("=+-@ \t\r\n;,\"'A(", min_size=1, max_size=6))
def test_no_name_or_value_starts_a_formula_whichever_separator_opens_the_file(dtype, text):
    exported = to_csv(pd.DataFrame({"row": [1], text: pd.Series([text], dtype=dtype)})).decode()
    for separator in ",;\t":
        cells = [cell for row in csv.reader(io.StringIO(exported, newline=""), delimiter=separator) for cell in row]
        assert not any(cell.lstrip().startswith(("=", "+", "-", "@")) for cell in cells)


def test_numbers_stay_numbers_and_ordinary_text_is_unchanged():
    frame = pd.DataFrame({"effect": [-0.1, np.nan], "mixed": [-2, "=1+1"], "site": ["Zürich", None]}, index=[5, 5])
    assert to_csv(frame) == "effect,mixed,site\n-0.1,-2,Zürich\n,'=1+1,\n".encode()
