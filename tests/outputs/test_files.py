import csv
import io
import json
import re
import zipfile
from datetime import date
from functools import partial

import pytest

from mosic_core.outputs import files
from mosic_core.outputs.files import CARD, DOCUMENTS, FIGURES, MANUSCRIPT, NAMES, study_makers, summary_makers
from mosic_core.report import wording
from mosic_core.report.documents.card import PAGE, draw_card
from mosic_core.report.stamp import Stamp
from mosic_core.rule.sql.query import bedside_sql
from tests.evidence.cohorts import SEARCH, study_of, ward
from tests.report.results import drawn, hostile_study, released, words_of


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


def test_every_export_of_a_rule_that_breaks_a_limit_says_so():
    study = study_of(ward(1200))
    run = study.run(SEARCH.but(subgroup="lactate > 2", limits=("share(gcs < 6) <= 1%", "mean(lactate) >= 2")))
    overview, findings = study.overview, study.findings(run)
    makers, rule = summary_makers(overview, findings), files.stamped_rule(overview, findings)
    assert rule.evidence.broken_limits == ("share(gcs < 6) <= 1%",)
    texts = [makers[name]().decode() for name in ("rule.txt", "rule.sql", "rule.dot", "report.html")]
    card = partial(draw_card, overview=overview, findings=findings, stamp=Stamp.of(overview, findings))
    for text in (*texts, bedside_sql(rule), words_of(drawn(card, *PAGE)[0])):
        assert re.search(r"breaks\W.{,40}limit", text, re.DOTALL)


def test_a_network_has_documents_but_no_card_and_they_are_written_only_on_request():
    overview, findings = released("mlp")
    assert summary_makers(overview, findings).keys() & set(DOCUMENTS) == set(DOCUMENTS) - {CARD}
    written = files.summary_files(overview, findings)
    assert not written.keys() & set(DOCUMENTS) and wording.CAVEAT in written["report.html"].decode()
