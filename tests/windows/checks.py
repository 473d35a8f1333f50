"""What differs on Windows, tried through the command line. `make windows` runs these under Wine."""

import ctypes
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress

import duckdb
import psutil
import pytest

CONFIG = """
start = "2017Q1"
default_targets = false
default_pools = false
extra_series = []
[targets.prices]
label = "ИПЦ"
series = "user:prices"
transform = "annualized_growth"
models = ["ar", "kernel"]
[pools.headline]
"""
HANGING_MODEL = """
import pathlib, time
from macropool import Model

class Hanging(Model):
    def forecast(self, info, rng):
        pathlib.Path(__file__).with_name("hanging").touch()
        time.sleep(600)
"""
COMMAND = [sys.executable, "-P", "-m", "macropool"]


def macropool(workspace, *arguments, code=0):
    command = [*COMMAND, *arguments, "--workspace", workspace]
    # Wine's desktop process would inherit a pipe, and never close it.
    with tempfile.TemporaryFile() as file:
        result = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=file, stderr=file)
        file.seek(0)
        output = file.read()
    assert result.returncode == code, output.decode("cp1252", "replace")
    return output


@contextmanager
def updating(workspace):
    """Give a running update, and a function that waits for a condition on what it printed."""
    output = workspace / "output"
    command = [*COMMAND, "update", "--offline", "--workers", "2", "--workspace", workspace]
    with output.open("wb") as file:
        run = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=file, stderr=file)

    def until(condition):
        while True:
            over, text = run.poll() is not None, output.read_text("cp1252", "replace")
            if condition(text):
                return text
            assert not over, text
            time.sleep(0.2)

    try:
        yield run, until
    finally:
        run.kill()
        run.wait()


def forecasts(workspace):
    with duckdb.connect(workspace / "macropool.duckdb", read_only=True) as client:
        return client.sql("SELECT count(*) FROM forecasts").fetchall()[0][0]


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    assert sys.platform == "win32"
    folder = tmp_path_factory.mktemp("with a space")
    (folder / "macropool.toml").write_text(CONFIG, "utf-8")
    lines = [f"{2000 + k // 4}Q{k % 4 + 1};{100 + k},{k * k % 7}" for k in range(72)]
    (folder / "prices.csv").write_text("\n".join(["date;prices", *lines]), "utf-16")
    assert b"72 periods" in macropool(folder, "import", folder / "prices.csv")
    return folder


@pytest.fixture
def workspace(imported, tmp_path):
    return shutil.copytree(imported, tmp_path / "my workspace")


def test_the_demo(tmp_path):
    assert b"Leaderboard" in macropool(tmp_path, "demo", "--workers", "2")
    assert (tmp_path / "report.html").stat().st_size > 10_000


def test_an_import_comes_back_in_any_script(workspace):
    query = "SELECT label, max(value) AS last FROM targets, observations GROUP BY label"
    assert (
        macropool(workspace, "sql", query, "--format", "csv") == "label,last\nИПЦ,171.1\n".encode()
    )
    assert b"\\u0418" in macropool(workspace, "sql", query)


@pytest.mark.parametrize("read_only", [True, False])
def test_an_update_publishes_once_a_client_lets_go(workspace, read_only):
    client = duckdb.connect(workspace / "macropool.duckdb", read_only=read_only)
    with updating(workspace) as (run, until):
        said = until(lambda text: "Another program has" in text)
        assert ("Pools" in said) == read_only
        assert client.sql("SELECT count(*) FROM forecasts").fetchall() == [(0,)]
        if not read_only:
            assert b"open for writing" in macropool(workspace, "show", "prices", code=1)
        client.close()
        assert run.wait() == 0
        assert "free space" not in until(lambda text: "free again" in text and "Published" in text)
    assert forecasts(workspace) > 0
    assert not list(workspace.glob("*.old"))


def test_a_run_that_is_killed_while_it_waits_keeps_its_work(workspace):
    with (
        duckdb.connect(workspace / "macropool.duckdb", read_only=True),
        updating(workspace) as (_, until),
    ):
        until(lambda text: "Another program has" in text)
    assert b"Cells: 0 computed" in macropool(workspace, "update", "--offline")
    assert forecasts(workspace) > 0


def test_a_killed_run_leaves_no_process(workspace):
    config = CONFIG.replace('"kernel"', '"hanging"') + '[models.hanging]\npath = "hang:Hanging"'
    (workspace / "macropool.toml").write_text(config, "utf-8")
    (workspace / "hang.py").write_text(HANGING_MODEL)
    # Wine starts its desktop as a child of the first process that needs it, so ask for it here.
    ctypes.windll.user32.GetDesktopWindow()
    with updating(workspace) as (run, until):
        until(lambda _: (workspace / "hanging").exists())
        children = psutil.Process(run.pid).children(recursive=True)
    _, alive = psutil.wait_procs(children, timeout=30)
    for child in alive:
        with suppress(psutil.Error):
            child.kill()
    # These are the Prefect server and at least one worker.
    assert len(children) >= 2
    assert alive == []
    assert b"it was killed" in macropool(workspace, "status", code=1)
