"""What an operator sees in Prefect of a run that was started by hand."""

import re

import httpx
import pytest

from tests.flows.processes import Started
from tests.pipeline import SMALL, configure, macropool, value
from tests.sources.server import Answer, Server

FAILING = """
from macropool import Model


class Failing(Model):
    def forecast(self, info, rng):
        raise ValueError("no luck")
"""
CONFIG = SMALL.replace('"2000Q1"', '"1998Q1"').replace('["ar",', '["failing", "ar",', 1)


@pytest.fixture(scope="module")
def shown(tmp_path_factory, mirror):
    """A manual update, in which a host is down at first, as the server of `serve` shows it."""
    workspace = tmp_path_factory.mktemp("shown")
    (workspace / "failing.py").write_text(FAILING)
    with Server(mirror) as publisher:
        publisher.faults["tb3ms.csv"] = [Answer(503)] * 3
        plugin = '[models.failing]\npath = "failing:Failing"\n'
        configure(workspace, CONFIG + plugin + publisher.config())
        flags = "--workspace", workspace, "--cron", "0 0 29 2 *", "--no-ui"
        with Started("serve", *flags, output=workspace / "output") as served:
            served.until(lambda: "asks for a password" in served.output, "its start")
            assert macropool("update", "--workspace", workspace, "--workers", 1).returncode == 1
            address = re.search(r"http://127\S+/api", served.output)[0]
            login = tuple((workspace / "prefect" / "password").read_text().strip().split(":"))
            with httpx.Client(base_url=address, auth=login, trust_env=False) as api:
                kinds = "flow_runs", "task_runs", "logs"
                found = {kind: api.post(f"/{kind}/filter").json() for kind in kinds}
    return found | {"tasks": {one["name"]: one for one in found["task_runs"]}, "folder": workspace}


def test_the_manual_run_is_in_the_schedules_history(shown):
    started = [run for run in shown["flow_runs"] if run["start_time"]]
    assert [(run["state_type"], run["deployment_id"]) for run in started] == [("FAILED", None)]


def test_our_log_lines_reach_the_task_that_wrote_them(shown):
    lines = {line["message"]: line["task_run_id"] for line in shown["logs"]}
    assert lines["Stored TB3MS.csv."] == shown["tasks"]["sources: fred"]["id"]
    assert any(message.startswith("Published.") for message in lines)


def test_a_failed_part_says_what_failed(shown):
    state = shown["tasks"]["members: us, 1990s"]["state"]
    assert state["type"] == "FAILED"
    assert "8 failed.\nfailing failed for inflation, 1998-02-" in state["message"]
    assert "ValueError: no luck" in state["message"]


def test_prefect_retries_a_download_whose_host_was_down(shown):
    tried = {name: task["run_count"] for name, task in shown["tasks"].items() if "download" in name}
    assert (tried.pop("download: fred"), set(tried.values())) == (2, {1})
    assert shown["tasks"]["download: fred"]["state_type"] == "COMPLETED"
    assert (
        value(shown["folder"], "SELECT status FROM downloads WHERE name = 'TB3MS.csv'") == "stored"
    )


def test_each_part_lasts_as_long_as_its_own_work(shown):
    first, second = (shown["tasks"][f"members: us, {decade}s"] for decade in (1990, 2000))
    assert first["end_time"] <= second["start_time"]
    failures = [line for line in shown["logs"] if line["message"].startswith("failing failed")]
    assert len(failures) > 20
    for line in failures:
        assert line["task_run_id"] == (first if ", 199" in line["message"] else second)["id"]
