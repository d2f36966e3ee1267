"""Every download of the Export page, opened as its reader would open it."""

import io
import json
import sqlite3
import tomllib
import zipfile
from datetime import date
from xml.etree import ElementTree

import docx
import pandas as pd
from PIL import Image

from mosic_core import load_rule
from mosic_core.outputs.archive import parse_study


def test_each_export_downloads_and_opens(user, cohort, browser, tmp_path):
    user.go("Export")
    user.finish()

    def get(button):
        return user.download(button, tmp_path)

    card = get("One-page card").read_bytes()
    assert card.startswith(b"%PDF") and b"/Count 1 " in card
    words = get("The rule in words").read_text(encoding="utf-8")
    assert "lactate" in words and str(date.today()) in words

    user.choose("Database", "SQLite")
    user.type("Table", "icu_stays")
    database = sqlite3.connect(":memory:")
    pd.read_csv(cohort).to_sql("icu_stays", database)
    queried = pd.read_sql(get("The query").read_text(encoding="utf-8"), database)

    manuscript = docx.Document(get("Manuscript"))
    assert manuscript.tables[0].cell(1, 0).text == "age"
    with zipfile.ZipFile(get("Figures")) as figures:
        pictures = [name.removesuffix(".png") for name in figures.namelist() if name.endswith(".png")]
        for name in pictures:
            Image.open(io.BytesIO(figures.read(f"{name}.png"))).verify()
            assert "hypothesis" in "".join(ElementTree.fromstring(figures.read(f"{name}.svg")).itertext())
    assert len(pictures) == len(manuscript.inline_shapes) and any("effect-by-size" in name for name in pictures)
    report = browser.new_page()
    report.goto(get("Report").as_uri())
    assert report.locator("figure svg").count() == len(pictures)
    report.close()

    assert parse_study(get("Save study").read_bytes()).table is None
    with zipfile.ZipFile(get("Download everything")) as everything:
        assert everything.testzip() is None and b"hypothesis" in everything.read("README.txt")
        assert {"rule-sqlite.sql", "rule-card.pdf", "draft-manuscript.docx", "study.mosic"} < set(everything.namelist())

    user.press("Files for programs")
    rule = load_rule(get("rule.json"))
    members = pd.read_csv(get("patients.csv"))["in_subgroup"].tolist()
    assert queried["in_subgroup"].tolist() == rule.apply(cohort)["in_subgroup"].tolist() == members
    assert json.loads(get("result.json").read_bytes())["answer"] == rule.evidence.answer
    assert tomllib.loads(get("study.toml").read_text(encoding="utf-8"))["roles"]["treatment"] == "drug"
    assert all("lactate" in get(name).read_text(encoding="utf-8") for name in ("rule.sql", "rule.dot"))
