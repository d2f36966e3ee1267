import os
from contextlib import ExitStack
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
    """Skips the test where there is no Chromium that starts, unless MOSIC_REQUIRE_BROWSER is set."""
    end = pytest.fail if os.environ.get("MOSIC_REQUIRE_BROWSER") else pytest.skip
    with ExitStack() as stack:
        try:
            chromium = launch_chromium(stack.enter_context(sync_playwright()))
        except Exception as error:  # such as a missing system library, or a stub that only offers to install it
            end(f"Chromium did not start ({str(error).strip()[:200]}): set MOSIC_CHROMIUM to one that does")
        if chromium is None:
            end("no Chromium was found: install it, or set MOSIC_CHROMIUM to its path")
        yield chromium
