"""What each module's own `raw` tables give."""

import pytest

from tests.icu.raw import by_stay


@pytest.fixture(scope="module")
def built(raw, tmp_path_factory):
    return raw.build(tmp_path_factory.mktemp("raw"))


@pytest.fixture(scope="module")
def default(built):
    return by_stay(built)


@pytest.fixture(scope="module")
def paper(raw, tmp_path_factory):
    return by_stay(raw.build(tmp_path_factory.mktemp("raw"), "paper"))
