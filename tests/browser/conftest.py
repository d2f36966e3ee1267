import sys

import pytest

from tests.browser.driver import Visitor, serving
from tests.evidence.cohorts import ward

# The launcher's own flags. Searching ahead for the usual time after every move would hold up the other tests.
BRIEFLY_AHEAD = """
import sys
from streamlit.web.cli import main
from mosic_core.cli.app import streamlit_command
from mosic_core.exploration import neighbours

neighbours._IDLE_SECONDS /= 20
command = streamlit_command(int(sys.argv[1]), browser=False)
main(command[command.index("run"):])
"""


@pytest.fixture(scope="session")
def server():
    with serving((sys.executable, "-c", BRIEFLY_AHEAD)) as address:
        yield address


@pytest.fixture
def visit(browser, request):
    """Opens the app as a new user. When the test ends, each visit is checked for errors and foreign requests."""
    visitors = []

    def open_page(path="", address=None):
        visitors.append(Visitor(browser, address or request.getfixturevalue("server"), path))
        return visitors[-1]

    yield open_page
    for visitor in visitors:
        visitor.leave()


@pytest.fixture
def cohort(tmp_path):
    ward().to_csv(path := tmp_path / "simulated_ward.csv", index=False)
    return path


@pytest.fixture
def user(visit, cohort):
    """Someone looking at their first result."""
    user = visit()
    user.upload("Your cohort", cohort)
    user.press("Confirm these roles")
    user.press("Find the subgroup")
    user.trees()
    return user
