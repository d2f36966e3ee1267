import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mosic_core.errors import InputError
from mosic_core.limits.check import check
from mosic_core.limits.limit import check_limit, measure
from mosic_core.limits.parser import parse_limit, quote_column, quote_text
from mosic_core.reading.reader import read_table

FRAME = read_table(
    pd.DataFrame(
        {
            "gcs": [3, 5, 6, 15, None],
            "sex": ["Female", "Male", None, "Female", "Male"],
            "cost": [10, 20, 30, None, 40],
            "do not resuscitate": ["Yes", "No", "No", "No", "No"],
        }
    )
).frame
EVERYONE = np.ones(5, dtype=bool)


def laid(text):
    limit = parse_limit(text)
    check_limit(limit, FRAME)
    return measure(limit, FRAME)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("share(gcs < 6) <= 5%", 3 / 5),
        ("share(gcs < 6) >= 5%", 2 / 5),
        ("share(not gcs >= 6) <= 0.05", 3 / 5),
        ("share(gcs < 6) between 10% and 90%", 2 / 4),
        ('share(sex == "female") between 49% and 51%', 2 / 4),
        ('share(sex != "Female") <= 1', 3 / 5),
        ("share(gcs in (3, 15)) >= 0", 2 / 5),
        ("share(gcs not in (3, 15)) >= 0", 2 / 5),
        ("share(gcs is missing) <= 1", 1 / 5),
        ("share(sex is not missing) <= 1", 4 / 5),
        ('share(gcs < 6 and sex == "Female") <= 1', 1 / 5),
        ('share(gcs > 9 or sex == "Male") >= 0', 3 / 5),
        ('share(gcs == 3 or gcs == 5 and sex == "Male") >= 0', 2 / 5),
        ('share((gcs == 3 or gcs == 5) and sex == "Male") >= 0', 1 / 5),
        ("mean(cost) <= 25", 140 / 5),
        ("mean(cost) >= 25", 110 / 5),
        ("mean(cost) between 0 and 99", 100 / 4),
        ("SUM(cost) ≤ 2500", 140),
        ('exclude(gcs < 4 or `do not resuscitate` == "Yes")', 2 / 5),
    ],
)
def test_a_limit_has_the_value_worked_out_by_hand_with_the_unknown_counted_against_it(text, value):
    assert laid(text).value(EVERYONE) == pytest.approx(value)


def test_a_percentage_and_a_fraction_are_the_same_bound():
    assert parse_limit("share(gcs < 6) <= 7%").high == parse_limit("share(gcs < 6) <= 0.07").high


def test_a_budget_is_prorated_by_rows():
    assert laid("sum(cost) <= 100").among(np.array([True, True, False, False, False])).high == pytest.approx(40)


def test_a_value_on_the_bound_meets_it_unless_the_limit_is_strict():
    assert check(laid("share(gcs < 6) <= 60%"), EVERYONE, np.arange(5)).met
    assert not check(laid("share(gcs < 6) < 60%"), EVERYONE, np.arange(5)).met


def test_the_check_counts_members_with_missing_values():
    assert check(laid("mean(cost) <= 99"), EVERYONE, np.arange(5)).missing == 1


@pytest.mark.parametrize(("flagged", "status"), [(20, "met"), (28, "within sampling error"), (29, "broken")])
def test_a_held_out_share_is_judged_by_the_binomial_error(flagged, status):
    # 5% of 400 is 20, with a standard deviation of 4.36; 1.96 of those reach 28.5.
    frame = pd.DataFrame({"gcs": np.where(np.arange(400) < flagged, 3.0, 15.0)})
    limit = measure(parse_limit("share(gcs < 6) <= 5%"), frame)
    assert check(limit, np.ones(400, dtype=bool), np.arange(400), sampled=True).status == status


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("share(gsc < 6) <= 5%", 'Did you mean "gcs"'),
        ('share(sex == "Femal") <= 5%', 'Did you mean "Female"'),
        ("share(gcs < 6) <= 5", "add %"),
        ("share(sex < 6) <= 5%", "categories"),
        ("mean(sex) <= 1", "categories"),
        ('share(gcs == "low") <= 5%', "holds numbers"),
        ("share(sex == Female) <= 5%", "quotes"),
        ("share(do not resuscitate == 1) <= 5%", "backticks"),
        ("share(gcs < 6) between 60% and 40%", "wrong way round"),
        ("sum(cost) <= 2,500", "end of the limit"),
        ("__import__('os').getcwd()", "share, mean, sum, risk, excess or exclude"),
        ("exclude(" + "(" * 30 + "gcs < 6" + ")" * 31, "nested"),
        ("exclude(" + "gcs < 6 or " * 100 + "gcs < 6)", "1,000"),
    ],
)
def test_a_bad_limit_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError, match=message):
        laid(text)


@given(st.text(min_size=1, max_size=20), st.text(max_size=20))
def test_any_name_and_label_can_be_written_in_a_limit(name, label):
    subject = parse_limit(f"exclude({quote_column(name)} == {quote_text(label)})").subject
    assert (subject.column, subject.values[0].text) == (name, label)


PIECES = [
    "share(",
    "mean(",
    "sum(",
    "exclude(",
    "(",
    ")",
    "gcs",
    "sex",
    "cost",
    "<",
    "<=",
    ">=",
    "==",
    "6",
    "5%",
    "1e999",
]
PIECES += [
    '"Male"',
    "`",
    '"',
    ",",
    " in ",
    " is ",
    " missing",
    " not ",
    " and ",
    " or ",
    " between ",
    "gcs < 6",
    ") <= 1",
]


@settings(max_examples=600)
@given(
    st.lists(st.sampled_from(PIECES) | st.text(max_size=2), max_size=10), st.sampled_from(["", "share(", "exclude("])
)
def test_any_text_gives_a_limit_or_our_own_error(pieces, start):
    try:
        limit = laid(start + "".join(pieces))
    except InputError as error:
        assert "limit" in str(error)
    else:
        assert np.isfinite(limit.values).all()
