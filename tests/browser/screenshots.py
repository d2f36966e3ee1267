"""python -m tests.browser.screenshots: retake the pictures in the docs, on the simulated sepsis example."""

from playwright.sync_api import sync_playwright

from tests.browser.driver import ROOT, Visitor, launch_chromium, serving


def take(user, name, height):
    user.finish()
    user.page.set_viewport_size({"width": 1366, "height": height})
    user.page.mouse.move(900, 5)
    user.page.wait_for_timeout(1500)  # the figures redraw
    user.page.screenshot(path=ROOT / "docs" / "images" / f"{name}.png")


if __name__ == "__main__":
    with sync_playwright() as playwright, serving() as address:
        user = Visitor(launch_chromium(playwright), address)
        user.press("Steroids in sepsis")
        take(user, "cohort", 768)
        user.go("Subgroup")
        take(user, "subgroup", 768)
        user.go("Evidence")
        take(user, "evidence", 1420)
        user.go("Compare")
        take(user, "compare", 960)
        user.go("Export")
        take(user, "export", 900)
        user.leave()
