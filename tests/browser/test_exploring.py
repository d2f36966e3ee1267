"""The Subgroup page's main loop: on one screen, by mouse or by keyboard, and across a reload."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

GCS = "with gcs below 6"


def expect_no_serious_barriers(page):
    """By axe-core, in our own markup. Streamlit's widgets are not ours to mend."""
    ours = '[data-testid="stHtml"], [data-testid="stGraphVizChart"], [data-testid="stPlotlyChart"]'
    found = Axe().run(page, context=ours, options={"resultTypes": ["violations"]}).response["violations"]
    serious = [(each["id"], each["nodes"][0]["html"]) for each in found if each["impact"] in ("serious", "critical")]
    assert serious == []


def size_asked(user):
    return user.page.get_by_role("slider", name="Smallest subgroup")


def test_one_screen_holds_the_loop_and_a_limit_is_added_and_moved_without_typing(user):
    user.finish()
    free = user.trees()
    user.press(f"At most 5% {GCS}")
    user.finish()
    expect(user.limit(GCS)).to_contain_text("Binds")
    user.sees(" entered and ")
    assert user.trees() != free
    parts = (".card .title", ".figures", ".st-key-tree_panel svg:has(.node)", ".st-key-curve .js-plotly-plot")
    for part in (*map(user.main.locator, parts), user.limit(GCS), user.page.locator('[class*="st-key-setting_depth"]')):
        expect(part).to_be_in_viewport(ratio=0.99)

    track = user.limit(GCS).get_by_test_id("stSlider")
    box = track.bounding_box()
    track.click(position={"x": 0.15 * box["width"], "y": 0.55 * box["height"]})
    expect(user.limit(GCS)).not_to_contain_text("At most 5%")
    user.finish()
    moved = user.trees()
    user.limit(GCS).get_by_text(GCS).click()  # the switch
    user.finish()
    assert user.trees() == free
    user.press("Undo")
    user.finish()
    assert user.trees() == moved

    point = user.main.locator(".st-key-curve .trace .point").nth(6).bounding_box()
    user.page.mouse.click(point["x"] + point["width"] / 2, point["y"] + 40, delay=50)  # near it is enough
    expect(size_asked(user)).to_have_value("70")
    user.finish()
    assert int(user.key_figure("Subgroup").split("%")[0]) > 60


def test_the_main_loop_works_by_keyboard_and_every_page_is_free_of_serious_barriers(user):
    def tab_to(control):
        for _ in range(60):
            user.page.keyboard.press("Tab")
            if control.evaluate("control => control === document.activeElement"):
                return
        pytest.fail("the keyboard cannot reach it")

    def key(name):
        user.page.keyboard.press(name)
        user.finish()

    tab_to(size_asked(user))
    for size in ("41", "42"):  # the focus stays while the page is drawn again
        key("ArrowRight")
        expect(size_asked(user)).to_have_value(size)
    tab_to(user.page.get_by_role("button", name=GCS))
    key("Enter")
    tab_to(user.page.get_by_role("slider", name="Bound of limit 1"))
    key("ArrowRight")
    key("ArrowRight")
    expect(user.limit(f"At most 7% {GCS}")).to_contain_text("Binds")
    tab_to(user.page.get_by_role("tab", name="The rule in words"))
    key("End")
    key("Enter")
    user.sees_chart("γ-GDA")
    for page in ("Subgroup", "Evidence", "Compare", "Export", "Cohort"):
        user.go(page)
        user.finish()
        expect_no_serious_barriers(user.page)


def test_a_reload_keeps_the_study_which_no_other_browser_or_port_can_reach(user, visit):
    user.press(f"At most 5% {GCS}")
    user.slide("Smallest subgroup (c)", 1)
    user.finish()
    rule, looks = user.trees(), user.key_figure("Rules looked at")
    user.reload()
    user.finish()
    assert (user.trees(), user.key_figure("Rules looked at")) == (rule, looks)
    expect(size_asked(user)).to_have_value("41")

    secret = user.page.evaluate("sessionStorage.getItem('mosic')")
    assert len(secret) == 64 and secret not in user.page.url + str(user.context.storage_state())
    other = visit("subgroup")
    other.context.add_cookies(user.context.cookies())  # all that a program on another port is sent
    other.reload()
    other.sees("Start with a cohort")
    assert other.page.url == user.page.url and "simulated_ward" not in other.page.content()

    with user.page.expect_popup() as opened:  # which copies the tab's storage, as duplicating it does
        user.page.evaluate("window.open(location.href)")
    twin = opened.value
    twin.get_by_role("slider", name="Smallest subgroup").press("ArrowRight")
    expect(twin.get_by_text(" entered and ").or_(twin.get_by_text("The same patients")).first).to_be_visible()
    twin.get_by_role("link", name="Compare", exact=True).click()
    expect(twin.get_by_text("c = 42%").first).to_be_visible()
    twin.close()
    user.tab("SHAP")
    expect(size_asked(user)).to_have_value("42")

    user.press("simulated_ward")
    user.press("Forget this study now")
    user.reload()
    user.sees("Start with a cohort")
