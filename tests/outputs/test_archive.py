import io
import json
import zipfile
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mosic_core import InputError
from mosic_core.cohort.build import build_cohort
from mosic_core.outputs import archive
from mosic_core.outputs.archive import pack_study, parse_study
from mosic_core.outputs.files import output_files, summary_files
from mosic_core.reading import fingerprint
from mosic_core.reading.reader import read_table
from mosic_core.settings import Reading
from mosic_core.study import Study
from tests.evidence.cohorts import LINEAR, ROLES, SEARCH, ward

SAMPLE = (Path(__file__).parents[1] / "samples" / "format1" / "study.mosic").read_bytes()


@pytest.fixture(scope="module")
def worked():
    frame = ward()
    frame = frame.assign(age=frame["age"].astype(str).replace("90", "> 89"), gcs=frame["gcs"].fillna(-1))
    frame.loc[:9, "died"] = None
    source = frame.to_csv(index=False).encode()
    table = read_table(source, Reading(missing=("-1",)), name="ward.csv")
    study = Study(build_cohort(table, ROLES), LINEAR)
    tree, _ = study.run(SEARCH), study.run(SEARCH.but(model="mlp"))
    study.band(tree, sizes=(0.7,))
    study.explanation(tree)
    return study, tree, table, source


def zipped(**parts):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as file:
        for name, text in parts.items():
            file.writestr(name.replace("_", "."), text)
    return content.getvalue()


def test_a_study_reopens_whole_and_exports_the_same_files_without_its_data(worked):
    study, tree, *_ = worked
    files = output_files(study, tree)
    saved = parse_study(files.pop("study.mosic"))
    assert saved.findings == tuple(study.findings(run) for run in study.asked)
    assert saved.current.run == tree and saved.current.adjusted.looks == len(saved.looks) == 3
    del files["patients.csv"]
    assert summary_files(saved.overview, saved.current) == files


def test_patient_data_are_saved_only_on_request(worked):
    study, tree, table, _ = worked
    with zipfile.ZipFile(io.BytesIO(pack_study(study))) as file:
        assert file.namelist() == ["study.json"] and b"MRN7" not in file.read("study.json")
    saved = parse_study(pack_study(study, tree, table))
    pd.testing.assert_frame_equal(saved.table.frame, table.frame)
    assert (saved.table.notes, saved.table.bounded) == (table.notes, ("age",))
    larger = SEARCH.but(min_size=0.7)
    assert saved.resume(saved.table).run(larger).rule == study.find(larger).rule


def test_with_the_same_cohort_a_study_goes_on_with_its_runs_and_looks(worked):
    study, tree, _, source = worked
    saved = parse_study(pack_study(study))
    resumed = saved.resume(saved.read(source, "renamed.csv"))
    assert resumed.asked == study.asked and resumed.findings(tree) == study.findings(tree)
    assert resumed.adjusted(resumed.run(SEARCH.but(min_size=0.2))).looks == 4


def test_reopening_hashes_the_cohort_once(worked, monkeypatch):
    saved, hashed = parse_study(pack_study(worked[0])), Mock(wraps=fingerprint.fingerprint)
    monkeypatch.setattr(fingerprint, "fingerprint", hashed)
    cohort = saved.cohort(saved.own(saved.read(worked[3], "ward.csv")))
    assert saved.resume(cohort).cohort is cohort and hashed.call_count == 1


def test_going_on_needs_the_very_same_cohort(worked):
    saved = parse_study(pack_study(worked[0]))
    with pytest.raises(InputError, match=r"its values differ.*ward\.csv"):
        saved.resume(saved.read(worked[3].replace(b"Female", b"Male", 1), "ward.csv"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not a saved study"),
        (b"age,died\n", "not a saved study"),
        (zipped(other_txt="x"), "not a saved study"),
        (SAMPLE[: len(SAMPLE) // 2], "damaged or incomplete"),
        (zipped(study_json="[" * 100_000), "damaged"),
        (zipped(study_json='{"format": 1}'), "damaged: overview"),
        (zipped(study_json=json.dumps({"format": 2})), "newer MOSIC"),
    ],
    ids=["empty", "csv", "other zip", "cut short", "nested", "hollow", "newer"],
)
def test_a_file_that_cannot_be_opened_says_why(content, message):
    with pytest.raises(InputError, match=message):
        parse_study(content)


def test_an_oversized_study_is_neither_opened_nor_saved(worked, monkeypatch):
    monkeypatch.setattr(archive, "MAX_RECORD_BYTES", 1000)
    for action in (lambda: parse_study(SAMPLE), lambda: pack_study(worked[0])):
        with pytest.raises(InputError, match="larger than the limit"):
            action()


@given(st.one_of(st.integers(0, len(SAMPLE) - 1), st.integers(-150, 60)), st.integers(1, 255))
def test_a_changed_byte_gives_the_same_study_or_our_own_error(place, change):
    content = np.frombuffer(SAMPLE, dtype=np.uint8).copy()
    content[place] ^= change
    try:
        saved = parse_study(content.tobytes())
    except InputError as error:
        assert "study" in str(error)
    else:
        assert saved.findings == parse_study(SAMPLE).findings
