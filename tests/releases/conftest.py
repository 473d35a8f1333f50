import json
import shutil
import tarfile
from pathlib import Path

import pytest

from tests.pipeline import macropool

RELEASES = sorted(Path(__file__).parent.glob("[0-9]*"))


@pytest.fixture(scope="session", params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture(scope="session")
def promised(release):
    return json.loads((release / "surface.json").read_text("utf-8"))


@pytest.fixture(scope="session")
def released(release, tmp_path_factory):
    """The workspace as the release left it. Tests read it with DuckDB alone."""
    folder = tmp_path_factory.mktemp("released")
    with tarfile.open(release / "workspace.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture(scope="session")
def updated(released, tmp_path_factory):
    """A copy after today's `update --offline`, in which the user's model has to run again."""
    folder = Path(shutil.copytree(released, tmp_path_factory.mktemp("updated") / "workspace"))
    with (folder / "random_walk.py").open("a") as model:
        model.write("# An edit makes the model's cells stale.\n")
    result = macropool("update", "--offline", "--workers", 1, "--workspace", folder)
    assert result.returncode == 0, result.stderr
    return folder
