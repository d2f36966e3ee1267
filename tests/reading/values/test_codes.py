import numpy as np
import pandas as pd
import pytest

from mosic_core.errors import InputError
from mosic_core.reading.reader import read_table
from mosic_core.reading.table import kind_of
from mosic_core.settings import Reading
from tests.reading.columns import doubts, table_of, values

RNG = np.random.default_rng(0)
SITES = RNG.integers(1, 13, 400).tolist()
ICD9 = ["0389", "4019", "486", "25000", "51881", "5849", "4280"] * 20


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("icd9_code", ICD9),
        ("x", ICD9),
        ("dx1", ["4019", "486", "25000", "51881"] * 20),
        ("reason_icd9", ["4019", "486", "25000"] * 20),
        ("diag_1", ["250.00", "250.0", "250", "038.9", "428"] * 20),
        ("x", ["V58.61", "E888.9", "250.00", *(f"4{number}.1" for number in range(10, 50))] * 3),
        ("DRG", ["871", "470", "291", "unknown"] * 20),
        ("zip", ["02139", "10001", "94305"] * 20),
        ("site", ["01", "02", "03", "10"] * 20),
    ],
)
def test_codes_are_categories_and_keep_every_digit(name, cells):
    assert values(table_of(name, cells).frame[name]) == cells


@pytest.mark.parametrize(
    "name", ["site", "SITEID", "centre_no", "Study Center", "hospital", "hospitalid", "ward", "race", "drug_code"]
)
def test_numbered_places_and_groups_are_categories_in_text_and_in_typed_files(name):
    for table in (table_of(name, SITES), read_table(pd.DataFrame({name: np.array(SITES, dtype=float)}))):
        assert values(table.frame[name]) == list(map(str, SITES)) and not doubts(table)
    [remedy] = [remedy for note in table.notes for remedy in note.remedies]
    assert values(table_of(name, SITES, Reading(**{remedy.setting: (remedy.value,)})).frame[name]) == SITES


@pytest.mark.parametrize(
    ("name", "numbers"),
    [
        *((name, SITES) for name in ("hospital_days", "n_sites", "units", "ward_stay", "gcs", "mrs_code", "n_icd10")),
        ("hospital", RNG.poisson(0.8, 400)),
        ("icu", RNG.geometric(0.3, 400)),
        ("icu", RNG.integers(0, 2, 400)),
        ("diagnosis", RNG.integers(1995, 2020, 400)),
        ("drg_weight", RNG.integers(50, 400, 400) / 100),
        ("hospital_no", RNG.permutation(400) + 70_000),
        ("pressure", [f"{number:03}" for number in RNG.integers(80, 190, 400)]),
        ("infant", [f"{number:04}" for number in 50 * RNG.integers(10, 90, 400)]),
        ("ptid", [f"{number:05}" for number in RNG.permutation(10_000)[:400]]),
        ("month", [f"{number:02}" for number in SITES]),
    ],
)
def test_counts_scales_and_padded_measurements_stay_numbers_without_a_word(name, numbers):
    table = table_of(name, numbers)
    assert values(table.frame[name]) == list(map(float, numbers))
    assert [note.kind for note in table.notes] == ["summary"]


def test_the_user_can_name_codes_and_a_misspelt_or_contradictory_name_is_refused():
    assert kind_of(table_of("group", SITES, Reading(categorical=("Group",))).frame["group"]) == "category"
    with pytest.raises(InputError, match=r'no column "grup".*group'):
        table_of("group", SITES, Reading(categorical=("grup",)))
    with pytest.raises(InputError, match="both"):
        table_of("group", SITES, Reading(categorical=("group",), numeric=("group",)))


def test_a_rule_that_took_codes_for_numbers_still_gets_numbers():
    assert values(table_of("site", SITES, kinds={"site": "number"}).frame["site"]) == SITES


def test_codes_that_lost_their_zeros_in_a_spreadsheet_regain_the_rules_spelling():
    rule = {"kinds": {"dx": "category"}, "categories": {"dx": ["0389", "250.00", "486"]}}
    assert values(table_of("dx", [389, 250, 486, 5], **rule).frame["dx"]) == ["0389", "250.00", "486", "5"]
    assert values(table_of("dx", ["0389", "389"], **rule).frame["dx"]) == ["0389", "389"]
