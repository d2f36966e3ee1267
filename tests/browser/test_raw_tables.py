from tests.icu.raw import Eicu
from tests.icu.simulation import simulate


def test_a_cohort_built_from_raw_tables_opens_with_its_roles_labels_and_limit(visit, tmp_path):
    folder = simulate(Eicu(), 500, seed=0).write(tmp_path / "raw")
    user = visit()
    user.unfold("raw tables")
    user.type("Folder of its tables", str(folder))
    user.type("Save the cohort in", str(tmp_path / "built"))
    user.press("Build the cohort")
    user.sees("This folder lacks what MIMIC-IV needs")
    assert not (tmp_path / "built").exists()

    user.choose("Database", "eICU")
    user.choose("GCS of an intubated patient", "15, as in mimic-code")
    user.press("Build the cohort")
    user.sees("of 500 stays are eligible")
    user.sees("Lowest MAP to 6 h")
    assert 'intubated_gcs = "normal"' in (tmp_path / "built" / "protocol_used.toml").read_text(encoding="utf-8")
    user.press("Find the subgroup")
    user.sees("Lowest GCS to 6 h")
