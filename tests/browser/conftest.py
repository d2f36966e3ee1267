import pytest

from tests.browser.driver import Visitor, serving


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
