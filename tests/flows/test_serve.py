import re
import signal
from pathlib import Path

import httpx
import numpy as np
import pandas as pd

from macropool.data.revisions import Revisions
from tests import economy
from tests.flows.processes import Started
from tests.pipeline import configure, macropool, rows, value
from tests.sources import files
from tests.sources.server import Server

CONFIG = """
start = "2020Q1"
outlook_start = "2024Q1"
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
            password = Path(re.search(r"password, which is in (.+)", served.output)[1]).read_text()
            login = tuple(password.strip().split(":"))
            with httpx.Client(base_url=address, auth=login, trust_env=False) as api:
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
    parts = {"download: spf", "members: us, 2020s", "pools: us", "scores: us", "tests: us"}
    stages = {"ingest", "forecast", "combine", "derive", "evaluate", "publish"}
    assert stages | parts <= {task["name"] for task in tasks}
    assert all("**Succeeded.**" in artifact["data"] for artifact in artifacts)
    assert len(artifacts) >= 2


TODAYS_CPI = """
start = "{start}"
default_targets = false
default_pools = false
extra_series = []
[targets.cpi]
series = "user:cpi"
feeds = ["fred:CPIAUCSL"]
models = ["ar", "monthly"]
[pools.headline]
"""


def test_schedule_picks_up_a_new_month_of_cpi_moves_the_nowcast_and_says_why(tmp_path):
    workspace, fred, today = tmp_path / "workspace", tmp_path / "fred", pd.Timestamp.today()
    months = pd.period_range(end=today.to_period("M") - 1, periods=300)
    rises = np.append(np.random.default_rng(0).normal(0.002, 0.001, 299), 0.03)
    prices = pd.Series(100 * np.exp(rises.cumsum()), months).round(3)
    starts = months.start_time.to_numpy().astype("datetime64[D]")
    own = Revisions.from_lag("user:cpi", "M", starts, prices.to_numpy(), lag_days=40, revised=False)
    fred.mkdir()
    (fred / "CPIAUCSL.csv").write_bytes(files.fred("CPIAUCSL", prices[:-1]))
    nowcast = "SELECT mean FROM latest_outlooks WHERE model = 'headline' AND horizon = 0"

    with Server(fred) as publisher:
        config = TODAYS_CPI.format(start=today.to_period("Q") - 3) + publisher.config()
        economy.store(configure(workspace, config), [own])
        flags = ("--workspace", workspace, "--cron", EVERY_FIVE_SECONDS, "--no-ui", "--workers", 1)
        with Started("serve", *flags, output=tmp_path / "output") as served:
            served.until(lambda: "Completed. Files" in served.output, "the first run")
            before = value(workspace, nowcast)
            (fred / "next").write_bytes(files.fred("CPIAUCSL", prices))
            (fred / "next").replace(fred / "CPIAUCSL.csv")
            news = f"{months[-1].strftime('%B')}'s CPI came out"
            served.until(lambda: news in served.output, "the news")

    assert value(workspace, nowcast) > before + 1
    assert value(workspace, "SELECT max(as_of) FROM issued_outlooks") == today.date()
    assert re.search(rf"CPI {today.to_period('Q')}: [\d.]+, was [\d.]+; {news}", served.output)


def test_unreachable_server_of_ones_own_is_one_clear_error(tmp_path):
    with Server(tmp_path) as closed:
        env = {"PREFECT_API_URL": f"{closed.url}/api", "PREFECT_CLIENT_MAX_RETRIES": "0"}
    result = macropool("update", "--offline", "--workspace", tmp_path, env=env)
    assert result.returncode == 1
    assert result.stderr.startswith(f"Error: The Prefect server at {closed.url}/api")
    assert len(result.stderr.splitlines()) == 1


OWN_ADDRESS = """
economies = []
start = "{start}"
default_pools = false
[pools.headline]
[series.prices]
url = "{url}/prices.csv"
lag = 0
[economies.mine]
[targets.prices]
economy = "mine"
series = "web:prices"
transform = "annualized_growth"
models = ["ar", "monthly"]
"""


def test_schedule_picks_up_a_new_month_from_a_users_address_and_says_why(tmp_path):
    workspace, today = tmp_path / "workspace", pd.Timestamp.today()
    months = pd.period_range(end=today.to_period("M") - 1, periods=200, name="date")
    rises = np.append(np.random.default_rng(0).normal(0.002, 0.001, 199), 0.03)
    prices = pd.Series(100 * np.exp(rises.cumsum()), months, name="value").round(3)
    prices[:-1].to_csv(tmp_path / "prices.csv")
    nowcast = "SELECT mean FROM latest_outlooks WHERE model = 'headline' AND horizon = 0"

    with Server(tmp_path) as office:
        configure(workspace, OWN_ADDRESS.format(start=today.to_period("Q") - 3, url=office.url))
        flags = ("--workspace", workspace, "--cron", EVERY_FIVE_SECONDS, "--no-ui", "--workers", 1)
        with Started("serve", *flags, output=tmp_path / "output") as served:
            served.until(lambda: "Completed. Files" in served.output, "the first run")
            before = value(workspace, nowcast)
            prices.to_csv(tmp_path / "next")
            (tmp_path / "next").replace(tmp_path / "prices.csv")
            news = f"{months[-1].strftime('%B')}'s prices came out"
            served.until(lambda: news in served.output, "the news")

    assert value(workspace, nowcast) > before + 1
