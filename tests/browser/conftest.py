import pytest

from tests.browser.driver import Visitor, serving
from tests.evidence.cohorts import ward


@pytest.fixture(scope="session")
def server():
    with serving() as address:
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
