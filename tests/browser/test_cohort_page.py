"""Seeing and correcting a file on the Cohort page."""

import numpy as np
import pandas as pd
from playwright.sync_api import expect

LABEL = "=1+1 <b>Lactate</b> *x* :red[y]"


def cell(user, field, column):
    return user.page.get_by_label(f"{field} of {column}", exact=True)


def correct(user, field, column, value):
    if field in ("Role", "Kind"):
        cell(user, field, column).select_option(label=value)
    else:
        cell(user, field, column).fill(value)
        cell(user, field, column).press("Enter")
    user.settle()


def patients(rows=1500):
    """The treatment helps only where the route is coded 2 and lactate is above 2."""
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"age": rng.integers(18, 90, rows), "lac": rng.lognormal(0.9, 0.5, rows).round(1)})
    frame = frame.assign(v3=rng.choice([1, 2, 3], rows, p=[0.15, 0.7, 0.15]), treated=rng.integers(0, 2, rows))
    helped = (frame.v3 == 2) & (frame.lac > 2) & (frame.treated == 1)
    return frame.assign(died=(rng.random(rows) < np.where(helped, 0.05, 0.7)).astype(int))


def test_a_kind_a_label_and_a_unit_corrected_in_the_table_reach_the_tree_and_the_report(visit, tmp_path):
    patients().to_csv(cohort := tmp_path / "simulated.csv", index=False)
    user = visit()
    user.upload("Your cohort", cohort)
    expect(cell(user, "Kind", "v3")).to_have_value("number")
    correct(user, "Kind", "v3", "Category")
    correct(user, "Label", "v3", "Route")
    correct(user, "Label", "lac", LABEL)
    correct(user, "Unit", "lac", "mmol/L")
    user.press("Confirm these roles")
    expect(cell(user, "Label", "lac")).to_have_value(LABEL)
    user.press("Find the subgroup")
    user.finish()
    tree = " ".join(user.trees()[0].split())
    assert (
        "<b>Lactate</b>" in tree
        and "=1+1" in tree
        and "mmol/L" in tree
        and "Route is" in tree
        and "Route ≤" not in tree
    )

    user.go("Export")
    user.finish()
    report = user.download("Report (HTML)", tmp_path).read_text(encoding="utf-8")
    assert "=1+1 &lt;b&gt;Lactate&lt;/b&gt;" in report and "<b>Lactate" not in report
    assert "mmol/L" in report and "Route is" in report


def test_doubts_are_settled_with_one_click_each_and_eligibility_is_counted(visit, tmp_path):
    first = patients().assign(k=lambda frame: frame.index + 500, days=lambda frame: 400 - 300 * frame.died + frame.age)
    pd.concat([first.assign(m=1), first.assign(m=2)]).to_csv(cohort := tmp_path / "simulated.csv", index=False)
    (dictionary := tmp_path / "dictionary.csv").write_text("column,label,unit\nage,Age on arrival,years\n")
    user = visit()
    user.upload("Your cohort", cohort)
    user.sees("They look like stacked imputations")
    user.press("Keep only m == 1")
    user.sees('Column "days" looks like follow-up time')
    user.press("Leave out days")
    expect(cell(user, "Role", "days")).to_have_value("ignore")
    correct(user, "Role", "v3", "Site")
    user.sees("3 sites by v3")

    user.unfold("Eligibility and design")
    user.type("Eligibility", "m == 1 and age >= 40")
    user.choose("Site", "None")
    expect(cell(user, "Role", "v3")).to_have_value("covariates")
    user.choose("Site", "v3")
    eligible = first.query("age >= 40").treated
    assert user.row("Analysed")[1:] == [f"{count:,}" for count in (len(eligible), eligible.sum(), (1 - eligible).sum())]
    user.unfold("How to read the file")
    user.upload("Data dictionary", dictionary)
    expect(cell(user, "Label", "age")).to_have_value("Age on arrival")

    user.page.get_by_label("Select age").click()
    user.page.get_by_label("Select lac").click(modifiers=["Shift"])
    user.press("Leave them out")
    user.sees("No covariate is left")
    correct(user, "Role", "age", "Covariate")
    user.sees("1 covariate")
