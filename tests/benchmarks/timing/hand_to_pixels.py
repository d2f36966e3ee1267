"""on RHC in Chromium, from the user's key or click to the frame that shows the result, against T (medians)"""

import tempfile
from pathlib import Path

import pandas as pd
from playwright.sync_api import sync_playwright

from mosic_core.experiments.reference import rhc
from mosic_core.settings import ScoreSettings
from mosic_core.study import Study
from tests.benchmarks.common import reference_folder, show
from tests.benchmarks.timing.yardstick import forest_seconds
from tests.browser.driver import Visitor, launch_chromium, serving

VISITS, IDLE_MS = 3, 3000
LIMIT = "share(scoma1 >= 89) <= 5%"
TREE = ".st-key-tree_panel svg:has(.node)"
TARGETS = {"slider, after an idle moment": 0.25, "slider, at once": 0.5, "first tree": 2, "full headline": 6}
# Notes, by the page's own clock, the next key or click, and the first frame after each part's text has changed.
STOPWATCH = """parts => {
  const text = part => document.querySelector(part)?.textContent ?? "";
  const watch = window.watch = {start: null, seconds: {}};
  for (const event of ["keydown", "pointerup"])
    addEventListener(event, ({timeStamp}) => watch.start ??= timeStamp, {capture: true, once: true});
  for (const part of parts) {
    const before = text(part), observer = new MutationObserver(() => {
      if (!text(part) || text(part) === before) return;
      observer.disconnect();
      requestAnimationFrame(() => setTimeout(() => watch.seconds[part] = (performance.now() - watch.start) / 1000));
    });
    observer.observe(document.body, {subtree: true, childList: true, characterData: true});
  }
}"""


def first_answer(user, path):
    """From confirming the roles, when scoring starts, with "Find" pressed at once."""
    headline = ".st-key-result .card .title"
    user.upload("Your cohort", path)
    user.finish()
    user.page.evaluate(STOPWATCH, [TREE, headline])
    user.page.get_by_role("button", name="Confirm these roles").click()
    user.page.get_by_role("button", name="Find the subgroup").click()
    user.page.wait_for_function("Object.keys(watch.seconds).length === 2", polling=200)
    seconds = user.page.evaluate("watch.seconds")
    return [("first tree", seconds[TREE]), ("full headline", seconds[headline])]


def move(user, slider, key):
    """None if the tree stays the same."""
    handle = user.page.get_by_role("slider", name=slider)
    handle.focus()
    user.page.evaluate(STOPWATCH, [TREE])
    user.page.keyboard.press(key)
    user.settle()
    user.page.wait_for_function("!document.querySelector('.out-of-date')", polling=100)
    user.settle()
    return user.page.evaluate("watch.seconds").get(TREE)


def moves(user):
    user.add_limit(LIMIT)
    for slider in ("Smallest subgroup", "Bound of limit 1") * 3:
        user.finish()
        user.page.wait_for_timeout(IDLE_MS)
        yield "slider, after an idle moment", move(user, slider, "ArrowRight")
    # Each of these changes what the curve is of, so it lands on work in progress, and on nothing searched ahead.
    move(user, "Overlap threshold", "ArrowRight")
    for slider in ("Bound of limit 1", "Smallest subgroup") * 3:
        yield "slider, at once", move(user, slider, "ArrowLeft")


def main():
    cohort = rhc(reference_folder())
    study, rows = Study(cohort, ScoreSettings(outcome_model="linear")), []
    frame = cohort.frame[list(cohort.covariates)].assign(treatment=1 * cohort.treated, died=cohort.outcome.astype(int))
    forests = [forest_seconds(study, seed) for seed in range(3)]
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright, serving() as address:
        frame.to_csv(path := Path(folder) / "rhc.csv", index=False)
        browser = launch_chromium(playwright)
        for visit in range(VISITS + 1):
            user = Visitor(browser, address)
            first = first_answer(user, path)
            rows += [*first, *moves(user)] if visit else [("first tree, in a new process", first[0][1])]
            user.press("rhc.csv")
            user.press("Forget this study now")  # and with it the search ahead
            user.leave()
    unit = pd.Series(forests + [forest_seconds(study, seed) for seed in range(3, 5)]).median()
    seconds = pd.DataFrame(rows, columns=["from hand to", "seconds"]).dropna().groupby("from hand to")["seconds"]
    print(f"T = {unit:.2f} s")
    table = {"times": seconds.count(), "seconds": seconds.median(), "in T": seconds.median() / unit}
    show(pd.DataFrame(table | {"slowest, in T": seconds.max() / unit, "at most": pd.Series(TARGETS)}))
