import logging
import os
import re
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

from macropool.flows.server import prepare_prefect

# Nothing of the developer's own set-up may reach a test: not a server, a key or a workspace.
for name in [name for name in os.environ if name.startswith(("PREFECT_", "FRED_"))]:
    del os.environ[name]
os.environ.pop("MACROPOOL_WORKSPACE", None)
_PREFECT_HOME = tempfile.TemporaryDirectory()
os.environ["PREFECT_HOME"] = _PREFECT_HOME.name
os.environ["XDG_CACHE_HOME"] = str(Path(__file__).resolve().parents[1] / ".pytest_cache")
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
prepare_prefect()

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

# These run the pipeline, a server or a browser.
_SLOW = re.compile(
    r"tests/(tasks|flows|releases|docs|cli|report|replication|warehouse)/|.*test_(web|zew_table)"
)


def pytest_collection_modifyitems(items):
    for item in items:
        if _SLOW.match(item.nodeid):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def real_data():
    """Publishers' own files, which may not be redistributed and so live outside the project."""
    beside = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("MACROPOOL_TEST_DATA", beside))
    if not (folder / "2024").is_dir():
        stop = pytest.fail if os.environ.get("MACROPOOL_REQUIRE_TEST_DATA") else pytest.skip
        stop("no publishers' files: set MACROPOOL_TEST_DATA")
    return folder


@pytest.fixture(scope="session")
def mirror(tmp_path_factory):
    """A made-up economy in the publishers' layouts, with rounds from 1995Q1 to 2004Q4."""
    from tests.sources.files import write_mirror

    return write_mirror(tmp_path_factory.mktemp("mirror"))


@pytest.fixture(scope="session")
def older_mirror(tmp_path_factory):
    """The same files as they were a round earlier."""
    from tests.sources.files import write_mirror

    return write_mirror(tmp_path_factory.mktemp("older"), "2004Q3")


@pytest.fixture(scope="session")
def finished(tmp_path_factory, mirror):
    """A small workspace after a backfill. Never change it: `workspace` is a copy."""
    from tests.pipeline import configure, stages

    folder = configure(tmp_path_factory.mktemp("finished"))
    stages(folder, mirror=mirror)
    return folder


@pytest.fixture
def workspace(finished, tmp_path):
    return Path(shutil.copytree(finished, tmp_path / "workspace"))


@pytest.fixture(scope="session")
def first_desk(tmp_path_factory, mirror):
    from tests.desk import opened

    return opened(tmp_path_factory.mktemp("desk"), mirror)


@pytest.fixture
def desk(first_desk, tmp_path):
    """A workspace after its first update, which has issued a headline and a scenario."""
    return Path(shutil.copytree(first_desk, tmp_path / "desk"))


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Read a small file as `macropool import` would."""
    from tests.exchange.reading import reader

    return reader(tmp_path_factory.mktemp("files"))


@pytest.fixture(autouse=True)
def _logs_reach_pytest():
    """A run takes the logger for itself."""
    log = logging.getLogger("macropool")
    log.propagate = True
    log.handlers.clear()
