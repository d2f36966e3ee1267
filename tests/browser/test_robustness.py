"""What users do that the happy path does not: odd links, impatience, mistakes, coming back, and sharing a server."""

import sys

import pytest
from playwright.sync_api import expect

from tests.browser.driver import PLAIN_STREAMLIT, ROOT, serving

# Tuning lasts until it is cancelled, however quick the computer.
ENDLESS_TUNING = """
import time
from streamlit.web.cli import main
from mosic_core.search import solve

def tune(task, progress):
    while True:
        progress(0.5, "Tuning")
        time.sleep(0.1)

solve.tune = tune
main()
"""


@pytest.fixture
def tuning_user(visit, cohort):
    with serving((sys.executable, "-c", ENDLESS_TUNING, *PLAIN_STREAMLIT[3:])) as address:
        user = visit(address=address)
        user.upload("Your cohort", cohort)
        user.press("Confirm these roles")
        user.press("Find the subgroup")
        user.trees()
        user.unfold("More settings")
        user.pick("Tune by cross-validation")
        yield user
        user.leave()


def looks_seen_by(user):
    user.go("Subgroup")
    user.finish()
    return int(user.key_figure("Rules looked at").split()[0])


def test_a_deep_link_to_a_cold_server_opens_that_page_and_says_what_to_do(visit):
    pages = ["subgroup", "cohort", "evidence", "compare", "export"]
    assert sorted(path.stem[2:] for path in (ROOT / "pages").glob("[0-9]_*.py")) == sorted(pages)  # each can be first
    with serving(PLAIN_STREAMLIT) as address:
        for page in pages:
            user = visit(page, address)
            user.sees("Your cohort" if page == "cohort" else "Start with a cohort")
            expect(user.page.get_by_test_id("stTopNavLink")).to_have_count(5)
            assert user.page.url == f"{address}/{page}"
            user.leave()


def test_training_can_be_cancelled_survives_a_page_switch_and_a_reload_and_gives_way_to_a_slider_move(tuning_user):
    user = tuning_user
    user.press("Cancel")
    for text in ("Cancelled. Nothing is lost.", "Out of date", "This subgroup appears to benefit"):
        user.sees(text)
    user.press("Start again")
    user.go("Evidence")
    user.sees("Tuning")
    user.reload()
    user.sees("Tuning")
    user.go("Subgroup")
    expect(user.page.locator(".st-key-cancel_run")).to_be_visible()
    user.slide("Smallest subgroup (c)", 5)
    user.unfold("More settings")
    user.pick("Tune by cross-validation")
    expect(user.main.get_by_text("Out of date")).to_have_count(0)
    user.go("Compare")
    user.sees("Tree of depth 3 · c = 45%")


def test_clashing_limits_are_mended_in_one_click_and_the_two_runs_can_be_compared(user):
    user.add_limit("exclude(age > 40)")
    user.sees("These limits cannot hold together")
    user.sees("and keep “Nobody with age above 40”. With these limits the subgroup can be at most")
    user.press("Lower the smallest subgroup")
    expect(user.limit("Nobody with age above 40")).to_contain_text("subgroup 0.0% ✓")

    user.go("Compare")
    user.tab("Any two runs")
    user.choose("Run A", "1. Tree of depth 3 · c = 40% · α = 0.01 · no limits")
    user.sees("Against run A")
    assert [user.key_figure("Nobody with age above 40", run).split()[-1] for run in (0, 1)] == ["broken", "✓"]


def test_a_saved_study_reopens_with_its_rule_and_its_looks(user, visit, cohort, tmp_path):
    user.finish()
    rule, looks = user.trees(), looks_seen_by(user)
    user.go("Export")
    user.finish()
    bare = user.download("Save study", tmp_path)
    user.pick("Include the patient data")
    whole = user.download("Save study", tmp_path)

    for saved in (bare, whole):
        later = visit()
        later.upload("A saved study", saved)
        if saved == bare:
            later.sees("This study needs its cohort")
            assert later.trees() == rule
            later.upload("Your cohort", cohort)
        later.sees("Reopened, with 1 run")
        assert looks_seen_by(later) == looks > 1
        assert later.trees() == rule
        later.leave()


def test_a_bad_file_loses_nothing_and_is_freed_and_a_study_of_the_first_release_opens(user, tmp_path):
    def bytes_uploaded():
        metrics = user.context.request.get(f"{user.address}/_stcore/metrics").text()
        return sum(int(line.split()[-1]) for line in metrics.splitlines() if "UploadedFileManager" in line)

    (damaged := tmp_path / "damaged.mosic").write_bytes(b"PK\x03\x04" + bytes(size := 20_000_000))
    rule = user.trees()
    user.go("Cohort")
    user.unfold("choose another cohort")
    user.upload("A saved study", damaged)
    user.sees("The saved study is damaged or incomplete")
    user.go("Subgroup")
    assert user.trees() == rule
    user.go("Cohort")
    assert bytes_uploaded() < size

    user.unfold("choose another cohort")
    user.upload("A saved study", ROOT / "tests" / "samples" / "format1" / "study.mosic")
    user.sees("Reopened, with")
    for page in ("Evidence", "Compare", "Subgroup"):
        user.go(page)
        user.finish()
        expect(user.main.get_by_role("alert")).to_have_count(0)
    expect(user.limit("At most 20% with gcs below 6")).to_contain_text("· subgroup")
    expect(user.page.get_by_role("slider", name="Smallest subgroup")).to_have_value("30")


def test_two_users_at_once_see_nothing_of_each_other(user, visit):
    rule, other = user.trees(), visit("subgroup")
    other.sees("Start with a cohort")
    other.go("Cohort")
    other.press("Quitting smoking")
    other.press("Find the subgroup")
    other.slide("Smallest subgroup (c)", 10)
    user.go("Evidence")
    user.go("Subgroup")
    other.go("Compare")
    other.sees("c = 50%")
    assert user.trees() == rule and user.page.get_by_role("slider", name="Smallest subgroup").input_value() == "40"
    assert "NHEFS" not in user.page.content() and "simulated_ward" not in other.page.content()
