"""The clinician has their say, and takes the rule to one patient and to a list."""

import pandas as pd
from playwright.sync_api import expect

from tests.evidence.cohorts import ward


def test_an_edited_threshold_changes_the_limits_and_the_evidence_and_reaches_the_ward(user, tmp_path):
    user.slide("Depth", -2)  # one question, so that the edit below does not depend on the tree's shape
    user.add_limit("mean(lactate) >= 2.8")
    user.finish()
    learned, risks = user.trees(), user.key_figure("Untreated → treated")
    looks = int(user.key_figure("Rules looked at").split()[0])
    assert user.key_figure("Limits met").startswith("1 of 1")

    user.tab("Edit")
    expect(user.page.get_by_role("button", name="Judge this rule")).to_be_disabled()
    threshold = user.page.get_by_role("spinbutton", name="lactate at most").first
    threshold.fill("0.83")
    threshold.press("Enter")
    user.settle()
    user.press("Round the thresholds")
    expect(threshold).to_have_value("1")
    user.press("Judge this rule")
    user.sees("Your own rule")
    user.finish()
    assert "lactate ≤ 1" in user.trees()[0]
    assert "1 broken" in user.key_figure("Limits met")
    assert user.key_figure("Untreated → treated") != risks
    assert int(user.key_figure("Rules looked at").split()[0]) > looks

    user.go("Compare")
    user.sees("The learned rule")
    assert ["lactate ≤ 1" in tree.replace("≤ 1.", "") for tree in user.trees(2)] == [False, True]

    user.go("Export")
    user.finish()
    user.type("lactate", "0.9")
    user.press("Check this patient")
    user.sees("Does not meet the criteria: lactate ≤ 1")
    expect(user.main.locator('.edge path[stroke-width="2"]').first).to_be_attached()
    new = ward(200, seed=5).drop(columns=["unit", "drug", "died"])
    new.rename(columns=str.upper).to_csv(tmp_path / "list.csv", index=False)
    user.upload("Patients to score", tmp_path / "list.csv")
    user.sees("The bedside rule was used")
    members = pd.read_csv(user.download("members.csv", tmp_path))["in_subgroup"] == 1
    assert members.any() and 1 < new["lactate"][members].min() < 1.5

    user.go("Subgroup")
    user.press("Back to the learned rule")
    user.finish()
    assert user.trees() == learned
