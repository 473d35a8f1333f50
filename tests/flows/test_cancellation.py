"""Real runs, cancelled through Prefect's API while a worker is busy with a member."""

import signal
import sys
from contextlib import closing

import duckdb
import httpx
import pytest

from macropool.flows.server import Server
from tests.flows.processes import Started
from tests.pipeline import configure, macropool, rows, stages

CONFIG = """
start = "2003Q1"
outlook_start = "2005Q1"
default_targets = false
default_pools = false
extra_series = []
[targets.inflation]
models = ["slow"]
[models.slow]
path = "slow:Slow"
"""
# Work is committed every five seconds, so the first rounds take longer. The last one hangs.
MODEL = """
import time
from pathlib import Path

from macropool import Forecast, Model, normal


class Slow(Model):
    def forecast(self, info, rng):
        hang = Path(__file__).with_name("hang")
        if hang.exists() and str(info.origin) in ("2003Q1", "2003Q2"):
            time.sleep(6)
        if hang.exists() and str(info.origin) == "2004Q4":
            hang.with_name("hanging").touch()
            time.sleep(600)
        return Forecast({0: normal(2, 1)})
"""


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.delitem(sys.modules, "slow", raising=False)
    configure(tmp_path, CONFIG)
    (tmp_path / "slow.py").write_text(MODEL)
    (tmp_path / "hang").touch()
    return tmp_path


@pytest.fixture(scope="module")
def team_server(tmp_path_factory):
    """The address of a server that outlives the runs, as a team's does."""
    home = tmp_path_factory.mktemp("server")
    with closing(Server(home, home / "log", 0, False, {"PREFECT_HOME": str(home)})) as server:
        server.start()
        server.wait()
        yield f"http://{server.address}/api"


@pytest.fixture
def api(team_server):
    with httpx.Client(base_url=team_server, trust_env=False, timeout=60) as client:
        yield client


@pytest.fixture
def start(workspace, mirror, team_server):
    def started(*arguments):
        flags = ("--workspace", workspace, "--mirror", mirror, "--workers", 2)
        env = {"PREFECT_API_URL": team_server}
        return Started(*arguments, *flags, output=workspace / "output", env=env)

    return started


def cancel(api, command, workspace, state):
    """Cancel the run that hangs, and give its id."""
    command.until((workspace / "hanging").exists, "the member that hangs")
    running = {"flow_runs": {"state": {"type": {"any_": ["RUNNING"]}}}}
    (run,) = api.post("/flow_runs/filter", json=running).json()
    answer = api.post(f"/flow_runs/{run['id']}/set_state", json={"state": {"type": state}})
    assert answer.json()["status"] == "ACCEPT"
    return run["id"]


def states(api, run):
    history = api.get("/flow_run_states/", params={"flow_run_id": run}).json()
    return [state["type"] for state in sorted(history, key=lambda state: state["timestamp"])]


def assert_stopped_cleanly(api, run, command, workspace, mirror):
    assert "Traceback" not in command.output
    history = states(api, run)
    assert history[-1] == "CANCELLED"
    assert not {"CRASHED", "FAILED"} & set(history)
    assert "it was interrupted" in macropool("status", "--workspace", workspace).stdout
    with duckdb.connect(workspace / "working.duckdb", read_only=True) as client:
        committed = client.sql("FROM store.cells").fetchall()
    assert 0 < len(committed) < 8
    (workspace / "hang").unlink()
    assert stages(workspace, mirror, scored=False).status == "succeeded"
    assert set(committed) < set(rows(workspace, "FROM store.cells"))


@pytest.mark.parametrize("state", ["CANCELLING", "CANCELLED"])
def test_a_single_run_stops_and_keeps_its_work(api, start, workspace, mirror, state):
    with start("update", "--offline") as update:
        run = cancel(api, update, workspace, state)
        assert update.ended() == 130, update.output
    assert "cancelled in Prefect" in update.output
    assert_stopped_cleanly(api, run, update, workspace, mirror)


def test_a_served_run_stops_and_the_deployment_stays(api, start, workspace, mirror):
    with start("serve", "--cron", "0 0 29 2 *") as served:
        (deployment,) = served.until(lambda: api.post("/deployments/filter").json(), "a deployment")
        served.until(lambda: "Ctrl-C stops" in served.output, "the runner")
        api.post(f"/deployments/{deployment['id']}/create_flow_run", json={})
        run = cancel(api, served, workspace, "CANCELLING")
        served.until(lambda: states(api, run)[-1] == "CANCELLED", "the state")
        served.until(lambda: not served.workers(), "the end of the run's processes")
        assert not api.get(f"/deployments/{deployment['id']}").json()["paused"]
        served.process.send_signal(signal.SIGTERM)
        assert served.ended() == 0
    assert_stopped_cleanly(api, run, served, workspace, mirror)
