import pytest

from mosic_core.icu.drugs.doses import amount, most_in_a_day, schedule
from mosic_core.icu.drugs.names import Formulary, is_local
from mosic_core.icu.protocol import Drug, load_protocol

STEROIDS = load_protocol("paper").treatment


@pytest.mark.parametrize(
    ("dose", "name", "milligrams"),
    [
        ("40 MG", None, 40),
        ("1,000 mg", None, 1000),
        ("1 GM", None, 1000),
        ("500mcg", None, 0.5),
        ("125 3", None, 125),
        ("2 TAB", "PREDNISONE 20 MG PO TABS", 40),
        ("2.5 ML", "DEXAMETHASONE 4 MG/ML IJ SOLN", 10),
        ("2 mL", "HYDROCORTISONE 100 MG/2 ML", 100),
        ("6 mL", "HYDROCORTISONE 100 MG IJ SOLR", None),
        ("43", None, None),
        ("20-40 mg", None, None),
        ("PYXIS", None, None),
        ("5 units", None, None),
    ],
)
def test_a_dose_is_read_only_where_it_is_certain(dose, name, milligrams):
    assert amount(dose, name, "mg") == milligrams


@pytest.mark.parametrize(
    ("frequency", "doses"),
    [
        *[(words, 4) for words in ("Q6H SCH", "q 6 hour", "6H", "Every 6 hours", "QID", "4 times a day")],
        *[(words, 3) for words in ("Q8", "TID Meals", "0600,1400,2200", "3xDaily")],
        *[(words, 2) for words in ("q 12 hour (BID)", "bid8,0800,1800 INDEF", "Q8H X2", "2 times per day")],
        *[(words, 1) for words in ("Daily X3", "Q48H", "Once X1", "1XONLY", "q1700 once", "DAILY (0900)")],
    ],
)
def test_a_frequency_gives_the_first_days_doses(frequency, doses):
    assert len(schedule(frequency).hours(5, 29)) == doses


def test_an_unknown_frequency_is_not_guessed():
    assert schedule("as directed") is schedule(None) is None


def test_a_daily_dose_is_not_doubled_by_a_window_longer_than_a_day():
    assert most_in_a_day([(-8, 100), (16, 100)], closes=24) == 100
    assert most_in_a_day([(-8, 100), (15, 100)], closes=24) == 200


def test_no_drug_is_found_inside_anothers_name():
    formulary = Formulary(STEROIDS, [])
    names = ("MethylPREDNISolone", "prednisoLONE", "Fludrocortisone")
    assert [formulary.drug(name, None) for name in names] == ["methylprednisolone", "prednisolone", None]


def test_another_drugs_code_is_learnt_from_its_named_orders():
    formulary = Formulary(STEROIDS.but(drugs={"furosemide": Drug(brands=("lasix",))}), [("LASIX", 3660, 30)])
    assert formulary.drug(None, 3660) == "furosemide"


@pytest.mark.parametrize(
    "route", ["PO/NG", "IV DRIP", "Per NG tube", "IV (injection)", "INTRAVENOU", "IM", "IV in line"]
)
def test_a_systemic_route_is_not_taken_for_a_local_one(route):
    assert not is_local("Dexamethasone", route)
