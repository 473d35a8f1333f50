import json
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from macropool.errors import MacropoolError
from tests.flows.processes import Started, wait_until
from tests.pipeline import PATHS, SMALL, assert_same_results, configure, stages
from tests.sources.server import Server

DASK = Path(sys.executable).with_name("dask")
LOOPBACK = ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard")
MODULE = """
import os
import pathlib
import time

from macropool import Forecast, Model, normal


class Walk(Model):
    def forecast(self, info, rng):
        if "DIES_IN" in os.environ and str(info.origin) >= os.environ["DIES_IN"]:
            os._exit(9)
        # Or one worker may do every job before the other is given any.
        time.sleep(0.1)
        return Forecast({0: normal(info.history.iloc[-1] + rng.normal(), 1)})
"""
MORE = """
[models.walk]
path = "walking:Walk"
[targets.gdp]
models = ["ar", "kernel"]
[targets.gdp_yoy]
[events.recession]
[pools.headline]
"""
CONFIG = SMALL.replace('["ar",', '["walk", "ar",') + MORE


def test_cluster_gives_the_local_numbers_though_a_worker_dies_halfway(
    tmp_path, mirror, monkeypatch
):
    """The workers have neither the workspace nor the user's module."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    for name in ("local", "cluster"):
        (configure(tmp_path / name, CONFIG) / "walking.py").write_text(MODULE)
    stages(tmp_path / "local", mirror)

    with ExitStack() as stack:

        def dask(name, *arguments, env=None):
            place = {"output": tmp_path / f"{name}.log", "cwd": tmp_path, "env": env}
            return stack.enter_context(Started(*arguments, *LOOPBACK, program=DASK, **place))

        note = tmp_path / "scheduler.json"
        dask("scheduler", "scheduler", "--port", 0, "--scheduler-file", note)
        wait_until(lambda: note.exists() and note.read_text().endswith("}"), "the scheduler")
        address = json.loads(note.read_text())["address"]
        worker = (
            "worker",
            address,
            "--nthreads",
            1,
            "--no-nanny",
            "--preload",
            "macropool.models.registry",
        )
        workers = [dask("steady", *worker), dask("doomed", *worker, env={"DIES_IN": "2002Q1"})]
        for one in workers:
            one.until(lambda one=one: "Registered to" in one.output, "its start")

        assert stages(tmp_path / "cluster", mirror, dask=address).status == "succeeded"
        assert [one.process.poll() for one in workers] == [None, 9]

        other = tmp_path / "other" / "macropool"
        for folder in other, other / "tasks", other / "warehouse":
            folder.mkdir(parents=True)
            (folder / "__init__.py").touch()
        stranger = dask("stranger", *worker, env={"PYTHONPATH": str(other.parent)})
        stranger.until(lambda: "Registered to" in stranger.output, "its start")
        with pytest.raises(MacropoolError, match=r"has macropool \S+ \(code.*Install this mach"):
            stages(tmp_path / "cluster", dask=address)
    assert_same_results(tmp_path / "cluster", tmp_path / "local")
    assert_same_results(tmp_path / "cluster", tmp_path / "local", PATHS)


def test_unreachable_scheduler_is_named(workspace, tmp_path, monkeypatch):
    monkeypatch.setattr("macropool.tasks.execution.cluster._CONNECT_SECONDS", 0.2)
    with Server(tmp_path) as closed:
        address = closed.url.replace("http", "tcp")
    with pytest.raises(MacropoolError, match=f"No Dask workers can be reached at {address}"):
        stages(workspace, dask=address)
