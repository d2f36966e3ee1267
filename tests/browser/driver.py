"""Start the app, and use it in Chromium as a person would."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import expect

ROOT = Path(__file__).resolve().parents[2]
PATIENCE = 240_000  # milliseconds; the first search on a new machine compiles
LAUNCHER = (sys.executable, "-m", "mosic_core", "app", "--no-browser", "--port")
PLAIN_STREAMLIT = (sys.executable, "-m", "streamlit", "run", "app.py", "--server.headless=true", "--server.port")
expect.set_options(timeout=PATIENCE)


def launch_chromium(playwright):
    """None if there is none."""
    names = (os.environ.get("MOSIC_CHROMIUM"), "chromium", "chromium-browser", playwright.chromium.executable_path)
    path = next(filter(None, map(shutil.which, filter(None, names))), None)
    flags = ["--disable-background-networking", "--disable-gpu"]
    return path and playwright.chromium.launch(executable_path=path, args=flags)


@contextmanager
def serving(command=LAUNCHER, folder=ROOT, environment=None):
    """Yields the address of a new server. The command ends with the flag that takes the port."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    server = subprocess.Popen(
        [*command, str(port)], cwd=folder, env=environment or os.environ, stdin=subprocess.DEVNULL
    )
    try:
        while not _listens(port):
            assert server.poll() is None, "the server stopped"
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.kill()
        server.wait()


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Visitor:
    def __init__(self, browser, address, path="", width=1366, height=768):
        self.context = browser.new_context(viewport={"width": width, "height": height}, reduced_motion="reduce")
        self.context.add_init_script(path=Path(__file__).with_name("activity.js"))
        self.context.set_default_timeout(PATIENCE)
        self.page, self.address, self.foreign = self.context.new_page(), address, []
        self.context.route(self._is_foreign, self._refuse)
        self.page.on("websocket", lambda opened: self._is_foreign(opened.url) and self.foreign.append(opened.url))
        self.page.goto(f"{address}/{path}")
        self.main = self.page.get_by_test_id("stMain")
        expect(self.main.locator("h1")).to_be_attached()
        self.settle()

    def _is_foreign(self, url):
        return urlsplit(url).scheme not in ("data", "blob") and urlsplit(url).netloc != urlsplit(self.address).netloc

    def _refuse(self, route):
        self.foreign.append(route.request.url)
        route.abort()

    def leave(self):
        """Every visit ends with these checks."""
        if self.page.is_closed():
            return
        text = self.page.locator("body").inner_text()
        self.context.close()
        assert self.foreign == []
        assert not any(sign in text for sign in ("Traceback", "went wrong", "encountered an error", "Page not found"))

    def settle(self):
        """Wait until the server has answered all that the user did, though not for background work."""
        self.page.evaluate(f"window.settled({PATIENCE})")

    def finish(self):
        """Wait for background work too."""
        working = self.page.locator('[class*="st-key-cancel_"], .working, [data-testid="stSkeleton"]')
        self.settle()
        while working.count():  # one job's end may start the next
            expect(working).to_have_count(0)
            self.settle()

    def sees(self, text):
        expect(self.page.get_by_text(text).locator("visible=true").first).to_be_visible()

    def sees_chart(self, text):
        """A figure that has this text, and has drawn some data."""
        drawn = self.main.locator(".js-plotly-plot").filter(has=self.page.locator(".trace"), has_text=text)
        expect(drawn.locator("visible=true").first).to_be_visible()

    def trees(self, count=1):
        drawings = self.main.get_by_test_id("stGraphVizChart").locator("svg").locator("visible=true")
        expect(drawings).to_have_count(count)
        return ["\n".join(drawing.locator("text").all_text_contents()) for drawing in drawings.all()]

    def key_figure(self, name, number=0):
        """A value in a strip of key figures, with its small print."""
        named = self.page.locator("dt").get_by_text(name, exact=True)
        return self.main.locator(".figures > div").filter(has=named).nth(number).locator("dd").inner_text()

    def limit(self, sentence):
        """A limit's card in the sidebar."""
        return self.page.locator('[class*="st-key-card_"]').filter(has_text=sentence)

    def reload(self):
        self.page.reload()
        expect(self.main.locator("h1")).to_be_attached()
        self.settle()

    def tab(self, title):
        self.page.get_by_role("tab", name=title).click()
        self.settle()

    def press(self, name):
        self.page.get_by_role("button", name=name).locator("visible=true").first.click()
        self.settle()

    def unfold(self, title):
        self.page.locator("summary").filter(has_text=title).locator("visible=true").first.click()
        self.settle()

    def go(self, title):
        self.page.get_by_test_id("stTopNavLink").filter(has_text=title).click()
        self.settle()

    def upload(self, label, path):
        self._widget("stFileUploader", label).locator("input[type=file]").set_input_files(path)
        self.settle()

    def choose(self, label, *options, widget="stSelectbox"):
        for option in options:
            box = self._widget(widget, label).locator("input")
            box.click()
            box.fill(option)
            self.page.get_by_role("option", name=option, exact=True).click()
            if widget == "stMultiSelect":  # its menu stays open
                self.page.keyboard.press("Escape")
            self.settle()

    def tick(self, label, *options):
        self.choose(label, *options, widget="stMultiSelect")

    def type(self, label, text):
        box = self.page.get_by_label(label, exact=True).locator("visible=true")
        box.fill(text)
        box.press("Enter")
        self.settle()

    def slide(self, label, steps):
        slider = self.page.get_by_role("slider", name=label)
        slider.focus()
        for _ in range(abs(steps)):
            self.page.keyboard.press("ArrowRight" if steps > 0 else "ArrowLeft")
        self.settle()

    def pick(self, text):
        """A radio button, a toggle or a segment."""
        self.page.get_by_text(text, exact=True).locator("visible=true").first.click()
        self.settle()

    def add_limit(self, text):
        self.unfold("Add a limit")
        self.choose("Kind of limit", "Type a limit")
        self.type("Limit", text)
        self.press("Add this limit")

    def download(self, name, folder):
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=name).click()
        started.value.save_as(path := folder / started.value.suggested_filename)
        return path

    def row(self, first_cell):
        return (
            self.main.get_by_role("row")
            .filter(has_text=first_cell)
            .locator("visible=true")
            .first.get_by_role("cell")
            .all_inner_texts()
        )

    def _widget(self, kind, label):
        named = self.page.get_by_test_id("stWidgetLabel").get_by_text(label, exact=True)
        return self.page.get_by_test_id(kind).filter(has=named).first
