import struct

import numpy as np
import pytest

from mosic_core.errors import InputError
from mosic_core.reading.reader import list_sheets, read_table
from tests.reading.columns import doubts, values


# R's serialisation, as "R Internals" describes it. No Python library writes these classes.
def ints(*numbers):
    return struct.pack(f">{len(numbers)}i", *numbers)


NULL, UNBOUND, BASE_NAMESPACE = ints(254), ints(252), ints(250)


def string(text):
    return ints(9 | 8 << 12, len(text.encode())) + text.encode()


def pairs(**items):
    tagged = (ints(2 | 1 << 10, 1) + string(tag.rstrip("_")) + vector(item) for tag, item in items.items())
    return b"".join(tagged) + NULL


def vector(items, **attributes):
    if isinstance(items, bytes):
        return items
    items = [items] if isinstance(items, str) else items
    kind, write = {
        str: (16, string),
        int: (13, ints),
        float: (14, lambda number: struct.pack(">d", number)),
        np.int64: (14, lambda number: struct.pack(">q", number)),
        bytes: (19, bytes),
    }[type(items[0])]
    content = ints(kind | bool(attributes) << 9, len(items)) + b"".join(map(write, items))
    return content + (pairs(**attributes) if attributes else b"")


def frame(**columns):
    return vector([*map(vector, columns.values())], names=[*columns], class_="data.frame")


def rds(content):
    return b"X\n" + ints(2, 0x040300, 0x020300) + content


def read(**columns):
    return read_table(rds(frame(**columns)))


def test_64_bit_integers_are_their_values():
    counts = vector([*np.array([0, 3, -2, -(2**63)])], class_="integer64")
    ids = vector([*np.arange(4) + 2**60], class_="integer64")
    table = read(counts=counts, ids=ids)
    assert (values(table.frame["counts"]), table.frame["ids"].nunique()) == ([0, 3, -2, None], 4)


def test_havens_labels_and_declared_missing_values_are_used():
    spss = ["haven_labelled_spss", "haven_labelled"]
    table = read(
        sbp=vector([120.0, 888.0, 950.0], na_range=[888.0, 999.0], label="Systolic (mmHg)", class_=spss),
        gcs=vector([3, 99, 15], na_values=[99], class_=spss),
        sex=vector([2.0, 1.0, 7.0], labels=vector([1.0, 2.0, 7.0], names=["M", "F", "Refused"]), class_=spss[1]),
        ward=vector(["A", "B", "X"], na_values="X", class_=spss),
    )
    assert [values(column) for _, column in table.frame.items()] == [
        [120, None, None],
        [3, None, 15],
        ["F", "M", None],
        ["A", "B", None],
    ]
    assert table.glossary.heading("sbp") == "Systolic (mmHg)" and table.units == {"sbp": "mmHg"}


def test_durations_units_dates_and_ordered_factors_keep_their_meaning():
    ordered = ["ordered", "factor"]
    table = read(
        stay=vector([30.0, 2.0, 1.5], units="hours", class_="difftime"),
        kg=vector([70.0, 80.0, 90.0], label="Weight", units="kg", class_=["labelled", "numeric"]),
        seen=vector([18_809.0, 1e9, 0.0], class_=["labelled", "Date"]),
        walks=vector([3, 1, 2], levels=["No", "Aided", "Alone"], class_=ordered),
        mrs=vector([3, 1, 2], levels=["0", "1", "2"], class_=ordered),
    )
    assert (table.units, table.labels, table.dates) == ({"stay": "h", "kg": "kg"}, {"kg": "Weight"}, ("seen",))
    assert table.frame.drop(columns="seen").iloc[0].tolist() == [30, 70, 3, 2]
    assert (table.frame["seen"][0], table.glossary.value_label("walks", 3)) == ("2021-07-01", "Alone")


def test_a_matrix_a_surv_object_and_an_inner_frame_give_their_columns_and_a_list_is_named():
    table = read(
        z=vector([-1.0, 1.0], dim=[2, 1]),
        s=vector([30.0, 9.0, 0.0, 1.0], dim=[2, 2], dimnames=[NULL, vector(["time", "status"])], class_="Surv"),
        lab=frame(na=[140.0, 135.0]),
        drugs=[vector(["a", "b"]), vector("c")],
    )
    assert table.frame.to_dict("list") == {"z": [-1, 1], "s_time": [30, 9], "s_status": [0, 1], "lab_na": [140, 135]}
    assert table.parts["s"] == ("s_time", "s_status") and '"drugs"' in doubts(table)


def test_a_cohort_saved_as_a_matrix_is_read():
    content = rds(vector([50.0, 60.0, 0.0, 1.0], dim=[2, 2], dimnames=[NULL, vector(["age", "died"])]))
    assert read_table(content).frame.to_dict("list") == {"age": [50, 60], "died": [0, 1]}


def test_a_workspace_is_read_whatever_else_it_holds():
    promise = ints(5 | 1 << 10) + BASE_NAMESPACE + UNBOUND + NULL
    call = ints(244, 0, 6) + NULL + ints(0) + vector([1.0]) + ints(0) + NULL
    compiled = ints(21, 1) + vector([12, 1]) + ints(3) + call + ints(243, 0) + ints(3) + ints(3) + NULL + NULL
    others = {f"x{number}": [number] for number in range(2000)}
    objects = pairs(lazy=promise, code=compiled, raw=ints(24, 3) + b"abc", **others, cohort=frame(age=[50.0, 60.0]))
    assert list_sheets(b"RDX2\n" + rds(objects)) == ["cohort"]
    assert values(read_table(b"RDX2\n" + rds(objects)).frame["age"]) == [50, 60]
    with pytest.raises(InputError, match='no data frame, only "lazy"'):
        read_table(b"RDX2\n" + rds(pairs(lazy=promise)))
