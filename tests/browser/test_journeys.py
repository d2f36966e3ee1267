"""From a cohort to an exported rule, as a clinician would go."""

import pandas as pd
import pytest
from playwright.sync_api import expect

from mosic_core import load_rule
from mosic_core.baselines.registry import BASELINES
from tests.evidence.cohorts import ward
from tests.hospital_cohorts import complication

GCS = "share(gcs < 6) <= 5%"
COMA = "At most 1% with scoma1 89 or more"


def percent(cell):
    return float(cell.split("%")[0])


def assert_shows_shap_curve_and_dynamics(user):
    for tab, parts in (
        ("SHAP", ("Patient's value", "Mean absolute SHAP")),
        ("Training dynamics", ("γ-GDA", "95% band")),
    ):
        user.tab(tab)
        for part in parts:
            user.sees_chart(part)


@pytest.mark.filterwarnings("ignore:.*never saw")  # one rare diagnosis occurs only among the held-out patients
def test_rhc_from_upload_to_a_downloaded_rule(reference_data, visit, tmp_path):
    user, cohort = visit(), reference_data / "rhc" / "rhc.csv"
    user.upload("Your cohort", cohort)
    user.sees('Column "t3d30" all but gives away the outcome')
    user.press("Leave out t3d30")
    user.press("Leave out death")
    user.page.get_by_label("Role of adld3p", exact=True).select_option("ignore")
    user.settle()
    user.press("Confirm these roles")
    user.press("Find the subgroup")
    user.slide("Overlap threshold (α)", 4)
    user.unfold("Add a limit")
    user.choose("Patients whose", "scoma1")
    user.choose("Test", "is at least")
    user.type("Value", "89")
    user.type("At most (% of the subgroup)", "1")
    user.sees("Cohort 8.8%")
    user.press("Add this limit")
    user.finish()
    user.sees("The treatment appears to do harm overall")
    expect(user.main.locator(".tag")).to_have_text("Tentative")
    assert "Cohort 8.8% · subgroup" in user.limit(COMA).inner_text() and "In the subgroup" in user.trees()[0]
    user.tab("SHAP")
    user.sees_chart("Patient's value")

    user.go("Compare")
    user.finish()
    user.sees(f"c = 40% · α = 0.05 · {COMA}")
    without, limited = (user.key_figure(COMA, run) for run in (0, 1))
    assert percent(without) > percent(limited) and len(set(user.trees(2))) == 2

    user.go("Export")
    user.finish()
    user.press("Files for programs")
    rule, patients = (
        load_rule(user.download("rule.json", tmp_path)),
        pd.read_csv(user.download("patients.csv", tmp_path)),
    )
    assert rule.apply(cohort)["in_subgroup"].tolist() == patients["in_subgroup"].tolist()
    train = patients.join(pd.read_csv(cohort)["scoma1"]).query("split == 'train'")
    members = train.query("in_subgroup == 1")
    assert len(members) >= 0.4 * len(train) and (members["scoma1"] >= 89).mean() <= 0.01
    assert members["propensity"].between(0.05, 0.95).all()


def test_the_sepsis_example_shows_what_the_coma_limit_does(visit, tmp_path):
    user = visit()
    user.press("Steroids in sepsis")
    user.press("Find the subgroup")
    user.sees("This subgroup appears to benefit")
    user.finish()
    card = user.limit("At most 5% with").inner_text()
    sentence, cost = card.splitlines()[0], card.split("Binds: ")[1].strip()
    assert "gcs ≤ 5" in user.trees()[0].lower() and user.key_figure("Limits met").startswith("1 of 1")
    assert_shows_shap_curve_and_dynamics(user)

    user.go("Evidence")
    user.sees("Yes, it appears to benefit")
    user.sees_chart("One like Lactate")
    user.unfold("Does it differ from the rest?")
    user.sees("Yes, it fares better than the rest")

    user.go("Compare")
    user.finish()
    user.sees(f"Keeping the limit {cost}")  # one quantity, one value
    user.sees_chart("Your limit")
    without, limited = (user.key_figure(sentence, run) for run in (0, 1))
    assert percent(without) > 10 and percent(limited) <= 5
    assert ["gcs" in tree.lower() for tree in user.trees(2)] == [False, True]

    user.go("Export")
    user.finish()
    assert "gcs" in user.download("The query (SQL)", tmp_path).read_text(encoding="utf-8")
    assert "Simulated data" in user.download("Report (HTML)", tmp_path).read_text(encoding="utf-8")


def test_eicu_runs_untouched(reference_data, visit, tmp_path):
    user, cohort = visit(), reference_data / "eicu_demo" / "steroids.csv"
    user.upload("Your cohort", cohort)
    user.press("Treat -1 as missing")
    user.sees("patients by uniquepid")
    expect(user.page.get_by_label("Kind of age", exact=True)).to_have_value("number")  # in spite of "> 89"
    user.press("Confirm these roles")
    user.press("Find the subgroup")
    user.add_limit(GCS)
    user.go("Export")
    user.sees("Download everything")
    user.finish()
    user.press("Files for programs")
    patients = pd.read_csv(user.download("patients.csv", tmp_path))
    rows = pd.read_csv(cohort).iloc[patients["row"] - 1].reset_index().join(patients)
    assert (rows.groupby("uniquepid")["split"].nunique() == 1).all()
    assert (rows.query("split == 'train' and in_subgroup == 1")["gcs"] < 6).mean() <= 0.05


def test_a_rule_is_checked_on_other_patients_and_against_other_methods(visit, tmp_path):
    user, column = visit(), "*lactate* <b>:red[x]"
    first, second = (ward(seed=seed).rename(columns={"lactate": column}) for seed in (0, 1))
    first.to_csv(tmp_path / "simulated.csv", index=False)
    second.to_csv(tmp_path / "second.csv", index=False)
    user.upload("Your cohort", tmp_path / "simulated.csv")
    user.press("Confirm these roles")
    user.press("Find the subgroup")
    user.slide("Depth", -2)
    user.sees(f"{column} > 2")
    user.finish()

    user.go("Evidence")
    user.unfold("Would the same rule be found again?")
    user.press("Check stability")
    user.sees("Rules found on resampled patients overlap")
    user.unfold("Does it hold in a second cohort?")
    user.upload("Second cohort", tmp_path / "second.csv")
    user.sees("of 1,200 patients are in the subgroup")

    user.go("Compare")
    user.tab("Other methods")
    user.press("Run these methods")
    user.sees("At the size you asked for")
    assert user.row("MOSIC")[2].startswith("−") and user.row(BASELINES["baseline-risk"].title)  # fewer deaths


def test_a_limit_on_a_complication_is_put_right_and_a_failed_check_withholds_the_verdict(visit, tmp_path):
    frame = complication(1, rows=1500)[0].frame
    frame.assign(survived=1 - frame["died"]).to_csv(cohort := tmp_path / "simulated.csv", index=False)
    user = visit()
    user.upload("Your cohort", cohort)
    user.choose("Outcome", "died")
    user.press("Confirm these roles")
    user.press("Find the subgroup")
    user.sees("No verdict")
    expect(user.main.locator(".tag")).to_have_text("Unsupported")
    assert "no verdict" in user.key_figure("Number needed to treat")

    user.go("Cohort")
    user.press("Leave out survived")
    user.press("Confirm these roles")
    user.press("Find the subgroup")
    user.add_limit("share(bleed == 1) <= 8%")
    user.press("Use “")
    user.finish()
    expect(user.limit("bleed")).to_have_count(1)
    expect(user.limit("If all are treated, at most 8%")).to_contain_text("· subgroup")
    expect(user.main.get_by_text("No verdict")).to_have_count(0)
