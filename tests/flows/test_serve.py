import re
import signal

import httpx

from tests.flows.processes import Started
from tests.pipeline import configure, macropool, rows, value
from tests.sources.server import Server

CONFIG = """
start = "2020Q1"
default_targets = false
default_pools = false
extra_series = []
[targets.inflation]
models = ["ar", "kernel"]
[pools."linear.equal"]
"""
EVERY_FIVE_SECONDS = "* * * * * */5"


def test_schedule_fires_picks_up_new_files_and_stops_cleanly(real_data, tmp_path):
    workspace = tmp_path / "workspace"

    def newest():
        published = (workspace / "macropool.duckdb").exists()
        return published and value(workspace, "SELECT max(origin) FROM issued_forecasts")

    with Server(real_data / "2022") as publisher:
        configure(workspace, CONFIG + publisher.config())
        flags = ("--workspace", workspace, "--cron", EVERY_FIVE_SECONDS, "--no-ui", "--workers", 1)
        with Started("serve", *flags, output=tmp_path / "output") as served:
            first = served.until(newest, "the first run")
            issued = rows(workspace, "FROM issued_forecasts ORDER BY ALL")
            publisher.folder = real_data / "2024"
            served.until(lambda: newest() == "2024Q2", "the new rounds")
            served.until(lambda: served.output.count("Completed. Files") >= 2, "the summaries")

            address = re.search(r"http://\S+/api", served.output)[0]
            with httpx.Client(base_url=address, trust_env=False) as api:
                runs = api.post("/flow_runs/filter", json={"sort": "START_TIME_ASC"}).json()
                tasks = api.post("/task_runs/filter").json()
                artifacts = api.post("/artifacts/filter").json()
            served.process.send_signal(signal.SIGTERM)
            assert served.ended() == 0
            assert "Traceback" not in served.output

    assert first.startswith("2022")
    assert rows(workspace, "FROM issued_forecasts WHERE origin = ? ORDER BY ALL", first) == issued
    completed = [run for run in runs if run["state_type"] == "COMPLETED"]
    assert all(run["name"].startswith("update as of 20") for run in completed)
    assert completed[0]["end_time"] < completed[1]["start_time"]
    assert not [run for run in runs if run["state_type"] == "FAILED"]
    parts = {"members: 2020 to 2024", "pools: inflation", "scores: inflation", "tests: inflation"}
    stages = {"ingest", "forecast", "combine", "evaluate", "publish"}
    assert stages | parts <= {task["name"] for task in tasks}
    assert all("**Succeeded.**" in artifact["data"] for artifact in artifacts)
    assert len(artifacts) >= 2


def test_unreachable_server_of_ones_own_is_one_clear_error(tmp_path):
    with Server(tmp_path) as closed:
        env = {"PREFECT_API_URL": f"{closed.url}/api", "PREFECT_CLIENT_MAX_RETRIES": "0"}
    result = macropool("update", "--offline", "--workspace", tmp_path, env=env)
    assert result.returncode == 1
    assert result.stderr.startswith(f"Error: The Prefect server at {closed.url}/api")
    assert len(result.stderr.splitlines()) == 1
