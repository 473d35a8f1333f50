import pytest

from tests.exchange.reading import reader


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    return reader(tmp_path_factory.mktemp("files"))
