import numpy as np
import pandas as pd
import pytest

from mosic_core.cohort.build import build_cohort
from mosic_core.cohort.guards import screening
from mosic_core.cohort.guards.screening import screen_columns
from mosic_core.cohort.suggest import Suggestion, levels_of, suggest_roles, suspect_codes
from mosic_core.reading.reader import read_table
from mosic_core.settings import Roles
from tests.reading.variants import sample_cohort

ROWS = 600
rng = np.random.default_rng(0)
DAYS = pd.Series(pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(0, 900, ROWS), unit="D"))
AGE, NOISE = rng.integers(18, 95, ROWS), rng.normal(size=ROWS)
TREATED, DIED = rng.random(ROWS) < 0.4, rng.random(ROWS) < 0.3
NOT_COVARIATES = {
    "n": (np.arange(1, ROWS + 1), screening.ROW_NUMBER),
    "ticket": (rng.permutation(ROWS) + 5000, screening.IDENTIFIER),
    "hadm_id": (rng.integers(1e5, 2e5, ROWS), screening.IDENTIFIER),
    "PatientNo": (np.arange(ROWS) // 3, screening.IDENTIFIER),
    "code": ([f"A{row:04}" for row in range(ROWS)], screening.IDENTIFIER),
    "seen": (DAYS, screening.DATE),
    "british": (DAYS.dt.strftime("%d/%m/%Y"), screening.DATE),
    "sas": (DAYS.dt.strftime("%d%b%Y"), screening.DATE),
    "compact": (DAYS.dt.strftime("%Y%m%d"), screening.DATE),
    "admitdate": (rng.integers(44000, 45000, ROWS), screening.DATE),
    "comment": ([f"seen on the ward {row} times" for row in range(ROWS)], screening.FREE_TEXT),
    "country": ("UK", screening.CONSTANT),
    "blank": (np.nan, screening.EMPTY),
}


def build(columns, outcome=DIED, **roles):
    frame = pd.DataFrame({"age": AGE, "t": TREATED, "y": outcome} | columns)
    return build_cohort(read_table(frame), Roles(treatment="t", outcome="y", better="lower", **roles))


def alarms(cohort):
    return {note.column: note.text for note in cohort.notes if note.level == "alarm"}


def test_ids_dates_text_and_constants_are_left_out_with_their_reasons():
    cohort = build({name: values for name, (values, _) in NOT_COVARIATES.items()})
    assert cohort.covariates == ("age",)
    assert cohort.left_out == {name: reason for name, (_, reason) in NOT_COVARIATES.items()}
    assert set(NOT_COVARIATES) <= set(cohort.frame.columns) & {note.column for note in cohort.notes}


@pytest.mark.parametrize("rows", [30, ROWS])
def test_real_covariates_are_not_mistaken_for_ids_or_dates(rows):
    rng = np.random.default_rng(1)
    names = ["creatinine_acid", "valid", "lipid", "thyroid", "update", "exudate", "opioid", "fluid", "x1", "dt_ms"]
    columns = {name: rng.integers(20, 400, rows) for name in names} | {
        "candidate": rng.integers(2000, 9000, rows),
        "lab": rng.normal(size=rows),
        "platelets": rng.integers(100_000, 450_000, rows),
        "days_since_index_date": rng.integers(1000, 3000, rows),
        "year": rng.integers(2015, 2024, rows),
        "id_consult": rng.integers(0, 2, rows),
        "site_id": rng.choice(["A", "B", "C"], rows),
        "band": rng.choice(["18-39", "40-64", "65-79"], rows),
        "ticked": rng.choice(["Yes", ""], rows),
    }
    assert screen_columns(read_table(pd.DataFrame(columns))) == {}


@pytest.mark.parametrize("roles", [{"keep": ("n",)}, {"covariates": ("age", "n")}])
def test_the_user_can_keep_a_column_that_would_be_left_out(roles):
    cohort = build({"n": np.arange(ROWS)}, **roles)
    assert (cohort.covariates, cohort.left_out) == (("age", "n"), {})


@pytest.mark.parametrize(
    ("leak", "sign"),
    [
        (np.where(DIED, "Morgue", rng.choice(["Home", "Rehab"], ROWS)), "outcome.*AUC"),
        (np.where(DIED, rng.integers(0, 30, ROWS), 30), "outcome.*AUC"),
        (np.where(DIED, np.nan, NOISE), "outcome.*whether it is missing"),
        (DIED | (rng.random(ROWS) < 0.5), 'outcome: 0 of the .* where it is "False"'),
        (np.where(TREATED, 50 + NOISE, 0), "treatment.*AUC"),
    ],
)
def test_a_column_that_gives_the_answer_away_raises_an_alarm_but_stays(leak, sign):
    cohort = build({"later": leak})
    assert list(alarms(cohort)) == ["later"] and "later" in cohort.covariates
    assert pd.Series([alarms(cohort)["later"]]).str.contains(sign).all()


def test_a_copy_of_a_continuous_outcome_raises_an_alarm():
    assert list(alarms(build({"later": np.exp(NOISE)}, outcome=NOISE))) == ["later"]


def test_strong_predictors_and_many_small_categories_raise_no_alarm():
    columns = {"severity": NOISE + 1.5 * DIED + TREATED, "hospital": [f"H{row % 100}" for row in range(ROWS)]}
    assert alarms(build(columns)) == {}


def test_the_covariates_do_not_depend_on_the_outcomes():
    columns = {"later": DIED, "n": np.arange(ROWS)}
    assert build(columns).covariates == build(columns, outcome=DIED[::-1]).covariates == ("age", "later")


def test_codes_are_pointed_out_only_where_they_are_out_of_place():
    coded = np.arange(ROWS) % 20 == 0
    columns = {
        "urine": np.where(coded, -1, np.abs(NOISE)),
        "weight": np.where(coded, 999, AGE + 20),
        "smoker": np.where(coded, 9, TREATED),
        "heart_rate": AGE + 40,
        "oldest": np.where(coded, 99, AGE),
        "base_excess": (NOISE * 4).round(),
        "trend": AGE % 3 - 1,
        "score": AGE % 10,
    }
    assert suspect_codes(read_table(pd.DataFrame(columns))) == {"-1": ["urine"], "999": ["weight"], "9": ["smoker"]}
    cohort = build(columns)
    assert cohort.frame["weight"].max() == 999
    assert any("--missing 999" in note.text and note.level == "warning" for note in cohort.notes)


def test_roles_are_suggested_from_names_and_values():
    frame = sample_cohort().assign(subject_id=np.arange(200) // 2)
    assert suggest_roles(read_table(frame)) == Suggestion("arm", "Steroid", "died", ("1",), "lower", "subject_id")
    frame = pd.DataFrame({"given": np.where(TREATED, "Drug", "Placebo"), "survived": np.where(DIED, "no", "yes")})
    assert suggest_roles(read_table(frame)) == Suggestion("given", "Drug", "survived", ("yes",), "higher")
    assert suggest_roles(read_table(pd.DataFrame({"x1": NOISE, "x2": DIED}))) == Suggestion()


def test_menus_list_values_as_the_user_wrote_them():
    table = read_table(sample_cohort())
    assert [levels_of(table, name) for name in ("died", "sex", "cost")] == [["0", "1"], ["Female", "Male"], []]
