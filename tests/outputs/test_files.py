import csv
import io
import json
import zipfile
from datetime import date

import pytest

from mosic_core.outputs import files
from mosic_core.outputs.files import CARD, DOCUMENTS, FIGURES, MANUSCRIPT, NAMES, study_makers, summary_makers
from mosic_core.report import wording
from tests.report.results import hostile_study, released


def test_no_file_is_made_until_it_is_asked_for(monkeypatch):
    monkeypatch.setattr(files, "pack_study", lambda *_: pytest.fail("the study was packed"))
    monkeypatch.setattr("mosic_core.report.printed.catalogue.render", lambda *_: pytest.fail("a figure was drawn"))
    makers = study_makers(*hostile_study())
    assert json.loads(makers["rule.json"]())["evidence"]["supported"]
    assert makers.keys() == {*NAMES, MANUSCRIPT}


def test_the_patient_list_holds_only_numbers_and_the_two_split_names():
    header, *rows = csv.reader(io.StringIO(study_makers(*hostile_study())["patients.csv"]().decode()))
    assert header == ["row", "split", "propensity", "in_subgroup"]
    assert [row[0] for row in rows] == [str(number) for number in range(1, 1801)]
    assert {(row[1], row[3]) for row in rows} == {(split, flag) for split in ("train", "holdout") for flag in "01"}
    assert all(0 < float(row[2]) < 1 for row in rows)


def test_every_export_of_a_released_study_says_what_the_evidence_was():
    overview, findings = released()
    makers = summary_makers(overview, findings)
    texts = {name: makers[name]().decode() for name in ("rule.txt", "rule.sql", "rule.dot", "report.html")}
    with zipfile.ZipFile(io.BytesIO(makers[FIGURES]())) as figures:
        names = figures.namelist()
        texts |= {name: figures.read(name).decode() for name in names if not name.endswith(".png")}
    assert {"figure-01-flow.svg", "figure-01-flow.png", "legends.txt"} <= set(names)
    title = json.loads(makers["result.json"]())["answer"].split(".")[0]
    for name, text in texts.items():
        assert all(part in text for part in (title, overview.question.cohort, str(date.today()), "hypothesis")), name
    assert json.loads(makers["rule.json"]())["evidence"]["answer"].startswith(title)


def test_a_network_has_documents_but_no_card_and_they_are_written_only_on_request():
    overview, findings = released("mlp")
    assert summary_makers(overview, findings).keys() & set(DOCUMENTS) == set(DOCUMENTS) - {CARD}
    written = files.summary_files(overview, findings)
    assert not written.keys() & set(DOCUMENTS) and wording.CAVEAT in written["report.html"].decode()
