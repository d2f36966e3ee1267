"""Protocol files and raw files as users bring them, and the files that a build leaves."""

import gzip
import threading

import pandas as pd
import pytest

from mosic_core.common.progress import Cancelled
from mosic_core.errors import InputError
from mosic_core.icu import database
from mosic_core.icu.protocol import load_protocol
from mosic_core.outputs.built_cohort import NAMES, build_into
from tests.icu.raw import Eicu, Mimic, by_stay

FUROSEMIDE = """
[eligibility]
sepsis = false
no_earlier_sepsis = false
[treatment]
name = "diuretic"
window = [12, 48]
daily_dose = 40
drugs = { furosemide = { brands = ["lasix"] }, bumetanide = { factor = 40 } }
[covariates]
window = [0, 12]
columns = ["age", "creatinine", "ventilated"]
[outcome]
name = "icu_free_days"
days = 28
"""


@pytest.fixture
def raw():
    tables = Mimic()
    tables.steroid(tables.septic(1), 8)
    tables.measure(tables.septic(2), 1, eyes=4, verbal=5, motor=6)
    return tables


@pytest.mark.parametrize("tables", [Mimic, Eicu])
def test_a_protocol_file_asks_about_another_drug_window_and_outcome(tables, tmp_path):
    raw = tables()
    for stay, hour, name, dose in (
        (1, 30, "Lasix", 40),
        (2, 30, "Bumetanide", 1),
        (3, 50, "Lasix", 80),
        (4, 8, "Lasix", 5),
    ):
        raw.stay(stay, icu=24 * (stay + 2), hospital=800)
        raw.order(stay, 0, "Aspirin")
        raw.order(stay, hour, name, f"{dose} mg")
    (tmp_path / "mine.toml").write_text(FUROSEMIDE)
    built = build_into(tmp_path / "out", raw.source, raw.write(tmp_path / "raw"), tmp_path / "mine.toml")
    assert by_stay(built)[["diuretic", "icu_free_days_28d"]].to_numpy().tolist() == [[1, 25], [1, 24], [0, 23]]
    assert (built.settings.roles.better, built.settings.search.limits) == ("higher", ())
    assert load_protocol(tmp_path / "out" / "protocol_used.toml") == built.protocol


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("[treatment]\nwindow = [24, 6]", "must begin before it ends"),
        ("[treatment]\nwindw = [0, 6]", "windw"),
        ("[treatment]\ndrugs = { heparin = {} }", "daily_dose"),
        ("[treatment]\nname = 'age'", "another column"),
        ("[covariates]\ncolumns = ['gcs', 'lactat']", 'Did you mean "lactate"'),
        ("[covariates]\ncolumns = ['age']", 'needs "gcs"'),
        ("[outcome]\ndays = 1", "past the treatment's window"),
        ("based_on = 'papers'", "Base it on"),
        ("[treatment", "not valid TOML"),
    ],
)
def test_a_faulty_protocol_is_refused_with_its_fault(tmp_path, text, complaint):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(InputError, match=complaint):
        load_protocol(tmp_path / "mine.toml")


def test_only_a_biased_protocol_is_warned_of():
    assert (len(load_protocol("sepsis-steroids").biases()), len(load_protocol("paper").biases())) == (0, 2)


def test_tables_are_found_in_physionets_folders_under_an_awkward_path(raw, tmp_path):
    top = tmp_path / "Bob's [data] x=1"
    hospital = raw.write(top / "physionet.org" / "files" / "mimiciv" / "3.1" / "hosp", "csv.gz")
    (hospital.parent / "icu").mkdir()
    (hospital / "icustays.csv.gz").rename(hospital.parent / "icu" / "ICUSTAYS.CSV.GZ")
    (hospital / "patients.csv.gz").write_bytes(gzip.decompress((hospital / "patients.csv.gz").read_bytes()))
    assert list(build_into(tmp_path / "out", "mimic-iv", top, "sepsis-steroids").cohort["steroid"]) == [1, 0]
    assert {path.name for path in (tmp_path / "out").iterdir()} == set(NAMES)
    raw.write(top / "2.2")
    with pytest.raises(InputError, match="There are two"):
        build_into(tmp_path / "out", "mimic-iv", top, "sepsis-steroids")


def test_all_that_is_missing_is_named_with_what_it_is_for(raw, tmp_path):
    def spoilt(name, frame):
        return None if name == "labevents" else frame.drop(columns="route") if name == "prescriptions" else frame

    with pytest.raises(InputError, match=r'"route" of prescriptions.csv, for the treatment.*labevents, for laboratory'):
        raw.build(tmp_path, change=spoilt)


def test_what_is_optional_degrades_with_a_warning(raw, tmp_path):
    optional = ("emar", "emar_detail", "inputevents", "outputevents", "diagnoses_icd")
    built = raw.build(
        tmp_path, change=lambda name, frame: None if name in optional else frame.drop(columns="dod", errors="ignore")
    )
    assert list(built.cohort["steroid"]) == [1, 0]
    for name in (*optional, '"dod"'):
        assert any(f" {name} " in text for text in built.warnings)
    assert "urine" not in built.settings.roles.covariates


@pytest.mark.parametrize(
    ("table", "spoil", "complaint"),
    [
        ("icustays", lambda frame: pd.concat([frame, frame]), "Stay 1 appears twice"),
        ("icustays", lambda frame: frame.assign(intime="01/03/2150 08:00"), "times that can be read"),
        ("microbiologyevents", lambda frame: frame[:0], "No stay is eligible.*Sepsis-3 by hour 6: 0"),
    ],
)
def test_tables_that_give_no_cohort_say_why(raw, tmp_path, table, spoil, complaint):
    with pytest.raises(InputError, match=complaint):
        raw.build(tmp_path, change=lambda name, frame: spoil(frame) if name == table else frame)


def test_a_download_cut_short_is_named_and_leaves_an_earlier_build_as_it_was(raw, tmp_path):
    for hour in range(3000):
        raw.measure(1, hour / 60, map=hour % 97)
    cut = raw.write(tmp_path / "raw", "csv.gz") / "chartevents.csv.gz"
    cut.write_bytes(cut.read_bytes()[:-500])
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "cohort.csv").write_text("earlier")
    with pytest.raises(InputError, match=r"chartevents.csv.gz” cannot be read"):
        build_into(tmp_path / "out", "mimic-iv", tmp_path / "raw", "paper")
    assert [path.read_text() for path in (tmp_path / "out").iterdir()] == ["earlier"]


def test_a_cancelled_build_leaves_nothing(raw, tmp_path):
    def cancel_late(fraction, activity):
        if fraction > 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        build_into(tmp_path / "new" / "out", "mimic-iv", raw.write(tmp_path / "raw"), "paper", progress=cancel_late)
    assert not (tmp_path / "new").exists()


@pytest.mark.timeout(60)
def test_cancelling_stops_a_query_under_way(tmp_path):
    def cancel(fraction, activity):
        raise Cancelled

    threads = threading.active_count()
    with pytest.raises(Cancelled), database.open_database(tmp_path, cancel) as db:
        db.run("SELECT sum(hash(range)) FROM range(1000000000000)")
    assert threading.active_count() == threads


def test_what_does_not_fit_in_memory_spills_into_the_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(database, "_MEMORY", "40MB")
    with database.open_database(tmp_path, lambda *_: None) as db:
        db.run("CREATE TABLE large AS SELECT hash(range) AS a, hash(-range) AS b FROM range(4000000)")
        assert any(tmp_path.iterdir())
