"""Real runs that meet a fault at a seeded moment. `make soak` has twenty moments of each kind."""

import itertools
import os
import random
import re
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from datetime import datetime

import duckdb
import pytest

from tests.flows.processes import Started
from tests.pipeline import assert_same_results, configure, macropool, rows, stages, value
from tests.sources.files import write_mirror

SOAK = bool(os.environ.get("MACROPOOL_SOAK"))
STAGES = ("ingest", "forecast", "combine", "derive", "evaluate", "publish")


def moments(*in_ci, stages=STAGES):
    """A stage, and the share of its usual time that has passed."""
    draw = random.Random(0).random
    names = [stages[k % len(stages)] for k in range(20)] if SOAK else in_ci
    return [(name, round(0.9 * draw(), 2)) for name in names]


class Update:
    """From a workspace published in 2002 to the files of 2004."""

    def __init__(self, folder, mirror):
        self.mirror = mirror
        self._reruns = itertools.count()
        self.before = configure(folder / "before")
        older = write_mirror(folder / "older", "2002Q4")
        assert macropool("update", "--workspace", self.before, "--mirror", older).returncode == 0
        (self.before / "logs" / "macropool.log").write_text("")
        self.undisturbed = shutil.copytree(self.before, folder / "undisturbed")
        with self.start(self.undisturbed) as run:
            assert run.ended() == 0
        log = (self.undisturbed / "logs" / "macropool.log").read_text()
        stamps = re.findall(r"^(.{23}) INFO (?:Stage|Published)", log, re.MULTILINE)
        times = [datetime.fromisoformat(stamp).timestamp() for stamp in stamps]
        self.seconds = {name: times[k + 1] - times[k] for k, name in enumerate(STAGES)}

    def start(self, workspace):
        flags = ("--workspace", workspace, "--mirror", self.mirror, "--workers", 2)
        return Started("update", *flags, output=self.before.with_name("output"))

    @contextmanager
    def at(self, workspace, stage, share):
        """The run, held still until `ended`, so that a slow machine cannot miss the moment."""
        shutil.copytree(self.before, workspace, dirs_exist_ok=True)
        log = workspace / "logs" / "macropool.log"
        with self.start(workspace) as run:
            run.until(lambda: f"Stage {stage}." in log.read_text(), stage)
            moment = time.monotonic() + share * self.seconds[stage]
            over = re.compile(rf"Stage {stage}\..*INFO (Stage|Published)", re.DOTALL)
            run.until(lambda: time.monotonic() > moment or over.search(log.read_text()), "its time")
            run.process.send_signal(signal.SIGSTOP)
            yield run

    def assert_recovers(self, workspace):
        """The published file is the old or the new one, whole, and a rerun finishes the job."""
        done = value(workspace, "SELECT count(*) FROM runs") == 2
        assert_same_results(workspace, self.undisturbed if done else self.before)
        with duckdb.connect(workspace / "working.duckdb", read_only=True) as client:
            committed = client.sql("FROM store.cells").fetchall()
        if SOAK and next(self._reruns) % 7 == 0:
            with self.start(workspace) as rerun:
                assert rerun.ended() == 0, rerun.output
        else:
            stages(workspace, self.mirror)
        assert_same_results(workspace, self.undisturbed)
        assert set(committed) <= set(rows(workspace, "FROM store.cells"))
        assert value(workspace, "SELECT count(*) FROM runs WHERE status = 'running'") == 0


@pytest.fixture(scope="module")
def update(tmp_path_factory, mirror):
    return Update(tmp_path_factory.mktemp("faults"), mirror)


def test_the_flow_gives_what_its_stages_give(update, finished):
    assert_same_results(update.undisturbed, finished)
    assert (update.undisturbed / "report.html").stat().st_size > 10_000


@pytest.mark.parametrize(("stage", "share"), moments("ingest", "combine", "publish"))
def test_kill_9(update, tmp_path, stage, share):
    with update.at(tmp_path, stage, share) as run:
        run.process.kill()
        assert run.ended() == -signal.SIGKILL
    status = macropool("status", "--workspace", tmp_path)
    assert status.returncode == 1
    assert "it was killed" in status.stdout
    update.assert_recovers(tmp_path)


@pytest.mark.parametrize(("stage", "share"), moments("forecast"))
def test_ctrl_c(update, tmp_path, stage, share):
    with update.at(tmp_path, stage, share) as run:
        os.killpg(run.process.pid, signal.SIGINT)
        assert run.ended() == 130, run.output
        assert "Traceback" not in run.output
    update.assert_recovers(tmp_path)


@pytest.mark.parametrize(("stage", "share"), moments("forecast", stages=STAGES[1:3]))
def test_killed_worker_costs_nothing_and_a_second_writer_is_refused(update, tmp_path, stage, share):
    with update.at(tmp_path, stage, share) as run:
        second = macropool("update", "--workspace", tmp_path, "--offline")
        workers = run.workers()
        run.process.send_signal(signal.SIGCONT)
        (workers or run.until(run.workers, "a worker"))[0].kill()
        assert run.ended() == 0
    assert second.returncode == 1
    assert f"locked by `update` (process {run.process.pid} on" in second.stderr
    assert_same_results(tmp_path, update.undisturbed)


@pytest.fixture
def small_disk(tmp_path):
    mount = ["mount", "-t", "tmpfs", "-o", "size=64m", "tmpfs", tmp_path]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("mounting a small disk needs root on Linux")
    yield tmp_path
    subprocess.run(["umount", "--lazy", tmp_path], check=True)


@pytest.mark.parametrize(("stage", "share"), moments("forecast", stages=STAGES[:4]))
def test_full_disk(update, small_disk, stage, share):
    workspace, ballast = small_disk / "workspace", small_disk / "ballast"
    with update.at(workspace, stage, share) as run:
        with suppress(OSError):
            ballast.write_bytes(bytes(64 << 20))
        assert run.ended() == 1
        assert "free space" in run.output
        assert "Traceback" not in run.output
    assert macropool("status", "--workspace", workspace).returncode == 1
    ballast.unlink()
    update.assert_recovers(workspace)
