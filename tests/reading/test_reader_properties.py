import csv
import io
from operator import itemgetter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mosic_core.cohort.build import build_cohort
from mosic_core.cohort.suggest import suggest_roles, suspect_codes
from mosic_core.errors import InputError
from mosic_core.reading.fingerprint import fingerprint
from mosic_core.reading.reader import read_table
from mosic_core.reading.table import kind_of, label_key
from mosic_core.settings import Reading, Roles
from tests.reading.columns import doubts, table_of, values
from tests.reading.variants import sample_cohort, variants

FILES = {name: content for name, content, _ in variants(sample_cohort(12))}
PIECES = [*',;\t|"\n\r .-+<>=%#0159aé−\0', "NA", "1,234", "1.5", "e9", "inf", "sep=", "age", "\ufeff", "9" * 20]
PIECES += [" mmHg", "kg", " lb", " H", "L", "/", "120/80", "0389", "V58.61", "30:15", "'", "(", ")", "IV", "Mean"]
TEXT = st.lists(st.sampled_from(PIECES), max_size=40).map("".join)
CELLS = st.one_of(
    st.none(),
    st.booleans(),
    st.integers(),
    st.floats(),
    st.dates(),
    st.times(),
    st.timedeltas(),
    st.decimals(allow_nan=False),
    st.binary(max_size=3),
    st.text(max_size=4),
    st.lists(st.sampled_from(PIECES), max_size=3).map("".join),
    st.lists(st.integers(), max_size=2),
)
READINGS = st.builds(
    Reading, missing=st.sampled_from([(), ("-1", "a", "")]), decimal=st.sampled_from([None, None, ".", ","])
)
KINDS = st.sampled_from([None, {"age": "number"}, {"age": "category"}])


def read_soundly(source, reading=None, kinds=None):
    """The table, checked against its contract, or None after a refusal."""
    try:
        table = read_table(source, reading or Reading(), kinds=kinds)
    except InputError as error:
        assert str(error).endswith((".", "?"))
        return None
    assert table.frame.columns.is_unique and table.frame.index.equals(pd.RangeIndex(len(table.frame)))
    for name, column in table.frame.items():
        assert name and isinstance(name, str)
        if isinstance(column.dtype, pd.CategoricalDtype):
            keys = [label_key(label) for label in column.cat.categories]
            assert keys == sorted(set(keys))
        else:
            assert column.dtype == np.float64 and not np.isinf(column).any()
    return table


@settings(max_examples=300)
@given(st.sampled_from(["", "age,sex\n", "age;sex;gcs\n", "age,bp (mmHg),dx,mrs\n"]), TEXT, READINGS, KINDS)
def test_any_text_gives_a_sound_table_or_our_own_error(header, text, reading, kinds):
    read_soundly((header + text).encode(), reading, kinds)


@given(st.binary(max_size=60))
def test_any_bytes_give_a_sound_table_or_our_own_error(content):
    read_soundly(content)


@settings(max_examples=200)
@given(st.sampled_from(sorted(FILES)), st.floats(0, 1), st.binary(max_size=3), st.integers(0, 3))
def test_a_damaged_file_gives_a_sound_table_or_our_own_error(name, where, inserted, removed):
    content = FILES[name]
    place = int(where * len(content))
    read_soundly(content[:place] + inserted + content[place + removed :])


@given(st.lists(st.lists(CELLS, min_size=1, max_size=3), min_size=3, max_size=3), READINGS, KINDS)
def test_any_dataframe_gives_a_cohort_or_our_own_error(pools, reading, kinds):
    frame = pd.DataFrame({"t": [0, 1] * 20, "y": [0, 0, 1, 1] * 10, "x": np.sin(np.arange(40))})
    for name, pool in zip(("age", "arm", "died"), pools, strict=True):
        frame[name] = pd.Series([pool[row % len(pool)] for row in range(40)], dtype=object)
    if (table := read_soundly(frame, reading, kinds)) is None:
        return
    assert len(table.frame) == 40
    assert suggest_roles(table).treatment in ("t", "arm")
    assert all(suspect_codes(table).values())
    for treatment, outcome in (("t", "y"), ("arm", "y"), ("t", "died")):
        try:
            cohort = build_cohort(table, Roles(treatment=treatment, outcome=outcome, better="lower"))
        except InputError:
            continue
        assert np.isfinite(cohort.outcome).all() and 0 < cohort.treated.sum() < len(cohort)


@settings(max_examples=200)
@given(
    st.lists(
        st.tuples(
            st.floats(allow_nan=False, allow_infinity=False),
            st.sampled_from(["a b", "a, b", "a;b", "a|b", 'a "b"', "type 2 diabetes", "None"]),
        ),
        min_size=1,
        max_size=8,
    ),
    st.sampled_from(",;\t| "),
    st.sampled_from(".,"),
)
def test_numbers_and_labels_survive_any_separator_and_decimal_mark(rows, separator, mark):
    text = io.StringIO()
    cells = [(repr(number).replace(".", mark), label) for number, label in rows]
    csv.writer(text, delimiter=separator).writerows([("dose", "group"), *cells])
    frame = read_table(text.getvalue().encode(), Reading(decimal=mark)).frame
    assert list(zip(frame["dose"], frame["group"], strict=True)) == rows


@given(
    st.lists(
        st.tuples(st.integers(1, 9999), st.sampled_from(["", " H", " (L)", "*"])), min_size=7, unique_by=itemgetter(0)
    ),
    st.sampled_from(["", " mmol/L", "kg", " mL/min", " days"]),
    st.sampled_from(".,"),
)
def test_a_number_survives_any_unit_and_flag(cells, unit, mark):
    written = [f"{tenths / 10}".replace(".", mark) + unit + flag for tenths, flag in cells]
    table = table_of("x", written)
    assert values(table.frame["x"]) == [tenths / 10 for tenths, _ in cells]
    assert table.units.get("x", "") == unit.strip()


GRAMS = {"kg": 1000, "g": 1, "lb": 453.59237, "mL": None, "mmol/L": None}


@given(st.lists(st.tuples(st.integers(1, 500), st.sampled_from(list(GRAMS))), min_size=7, unique_by=itemgetter(0)))
def test_values_in_different_units_are_converted_or_kept_apart_and_always_reported(cells):
    table = table_of("x", [f"{number} {unit}" for number, unit in cells])
    for name in table.frame.columns[1:]:
        own = table.units[name]
        for (number, unit), value in zip(cells, values(table.frame[name]), strict=True):
            if value is not None:
                assert value == pytest.approx(number if unit == own else number * GRAMS[unit] / GRAMS[own], rel=1e-6)
    assert bool(doubts(table)) == (len({unit for _, unit in cells}) > 1)


ICD9 = st.tuples(st.sampled_from("024V"), st.integers(10, 99).map(str), st.sampled_from(["", ".0", ".00", ".1", ".10"]))


@settings(max_examples=40)
@given(st.lists(ICD9.map("".join), max_size=20))
def test_diagnosis_codes_keep_every_character_also_when_a_saved_study_is_opened(codes):
    codes = ["038.9", "250.00", "486", *codes]
    frame = table_of("icd9", codes).frame
    assert values(frame["icd9"]) == codes
    kinds = {name: kind_of(column) for name, column in frame.items()}
    assert fingerprint(read_table(frame.to_parquet(), kinds=kinds).frame) == fingerprint(frame)


def test_a_cohort_as_clinicians_type_it_gives_the_same_values_in_every_variant():
    rng = np.random.default_rng(0)
    low, lactate, minutes = rng.integers(50, 100, 60), rng.integers(5, 80, 60) / 10, rng.integers(10, 3000, 60)
    site, codes = rng.integers(1, 7, 60), rng.choice(["038.9", "250.00", "V58.61", "486"], 60)
    typed = {
        "weight": [f"{number} kg" for number in low],
        "bp": [f"{number + 45}/{number}" for number in low],
        "lactate": [f"{number}{' H' * int(number > 2)}" for number in lactate],
        "delay": [f"{number // 60}:{number % 60:02}:00" for number in minutes],
        "dx": codes,
        "site": site,
    }
    meant = {"weight": low, "bp_systolic": low + 45, "bp_diastolic": low, "lactate": lactate, "delay": minutes / 60}
    meant = {name: column.tolist() for name, column in (meant | {"dx": codes, "site": site.astype(str)}).items()}
    for name, content, reading in variants(pd.DataFrame(typed)):
        table = read_table(content, reading)
        assert table.frame.to_dict("list") == meant, name
        assert table.units == {"weight": "kg", "bp_systolic": "mmHg", "bp_diastolic": "mmHg", "delay": "h"}, name
