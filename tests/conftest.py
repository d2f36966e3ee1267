import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from playwright.sync_api import sync_playwright

from tests.browser.driver import launch_chromium

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference_data():
    folder = os.environ.get("MOSIC_REFERENCE_DATA")
    if not folder:
        pytest.skip("set MOSIC_REFERENCE_DATA to the folder of public cohorts (see docs/architecture.md)")
    return Path(folder)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        chromium = launch_chromium(playwright)
        if chromium is None:
            end = pytest.fail if os.environ.get("MOSIC_REQUIRE_BROWSER") else pytest.skip
            end("no Chromium was found: install it, or set MOSIC_CHROMIUM to its path")
        yield chromium
