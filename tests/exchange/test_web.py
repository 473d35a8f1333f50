"""Series from an address, against a server on loopback and through the warehouse."""

import json
from datetime import date

import numpy as np
import pandas as pd
import pytest
import time_machine

from macropool.config.loading import load_config
from macropool.errors import SourceError, UsageError
from macropool.exchange.importers.options import ImportOptions
from macropool.tasks.subscribing import import_url
from macropool.warehouse.layout import Layout
from tests.exchange.reading import rows as rows_of
from tests.pipeline import configure, rows, stages, value
from tests.sources.server import Server

MONTHS = pd.period_range("2015-01", "2025-12", freq="M")
PRICES = pd.Series(
    100 * np.exp(np.random.default_rng(0).normal(0.002, 0.002, 132).cumsum()), MONTHS
).round(2)
TOP = """
economies = []
start = "2025Q1"
default_pools = false
[pools.headline]
[sources.web]
backoff = 0.01
"""
TABLES = """
[series.prices]
url = "{url}/prices.csv"
frequency = "monthly"
lag = 10
[economies.mine]
[targets.prices]
economy = "mine"
series = "web:prices"
transform = "annualized_growth"
models = ["ar", "monthly"]
"""
KNOWN = "SELECT strftime(period, '%Y-%m'), value FROM as_of(?) ORDER BY 1"


def table(series):
    return series.rename("value").rename_axis("date").to_csv()


@pytest.fixture
def site(tmp_path):
    (tmp_path / "site").mkdir()
    with Server(tmp_path / "site") as server:
        yield server


@pytest.fixture
def fetch(site, tmp_path):
    """Serve a text on a day, and update the workspace, which is `fetch.workspace`."""

    def update(day, text):
        (site.folder / "prices.csv").write_text(text if isinstance(text, str) else table(text))
        with time_machine.travel(f"{day} 12:00"):
            return stages(update.workspace, offline=False, scored=False, command="update")

    update.workspace = configure(tmp_path / "workspace", TOP + TABLES.format(url=site.url))
    update("2025-10-20", PRICES[:"2025-09"])
    return update


def known(fetch, day):
    return dict(rows(fetch.workspace, KNOWN, day))


def test_history_is_dated_by_the_lag_and_each_later_fetch_is_a_vintage(fetch, site):
    later = PRICES[:"2025-10"].copy()
    later["2025-08"] += 0.3
    fetch("2025-11-03", PRICES[:"2025-09"])
    assert site.visits[-1].status == 304
    fetch("2025-11-18", later)
    assert max(known(fetch, "2025-09-09")) == "2025-07" == max(known(fetch, "2025-08-10"))
    assert known(fetch, "2025-11-17") == PRICES[:"2025-09"].rename(str).to_dict()
    assert known(fetch, "2025-11-18") == later.rename(str).to_dict()
    real_time = "SELECT bool_and(real_time) FROM outlooks WHERE model = 'ar' AND as_of = ?"
    assert not value(fetch.workspace, real_time, "2025-08-15")
    assert value(fetch.workspace, real_time, "2025-11-15")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table(PRICES[:"2022"]), "web:prices ends with 2022-12, and its stored copy with 2025-09"),
        (table(PRICES[:"2025-10"])[:-5], "web:prices: "),
        (table(PRICES[::3]), "its values are quarterly, and not monthly"),
        ("<html><body>Sorry</body></html>", "mend it under [series.prices]"),
    ],
    ids=["cut between lines", "cut in a number", "another frequency", "a web page"],
)
def test_a_bad_answer_is_named_and_changes_nothing(fetch, capsys, text, message):
    before = known(fetch, "2030-01-01")
    fetch("2025-11-18", text)
    assert message in capsys.readouterr().err
    assert known(fetch, "2030-01-01") == before


@pytest.mark.parametrize("first", ["2015-01", "2024-06"])
def test_a_new_base_is_named_and_leaves_earlier_vintages_and_all_growth(fetch, capsys, first):
    fetch("2025-11-18", 0.8 * PRICES[first:"2025-10"])
    assert "web:prices has changed its base" in capsys.readouterr().err
    assert known(fetch, "2025-11-17") == PRICES[:"2025-09"].rename(str).to_dict()
    now = pd.Series(known(fetch, "2025-11-18"))
    np.testing.assert_allclose(now.pct_change(), PRICES[:"2025-10"].pct_change(), atol=1e-12)


def test_a_key_that_stopped_and_a_predictor_that_ended_are_named(fetch, site, capsys):
    (site.folder / "old.csv").write_text(table(PRICES[:"2019"]))
    with (fetch.workspace / "macropool.toml").open("a") as config:
        config.write(f'predictors = ["web:old"]\n[series.old]\nurl = "{site.url}/old.csv"\n')
    assert fetch("2026-02-20", PRICES[:"2025-09"]).status == "succeeded"
    said = capsys.readouterr().err
    assert "web:prices ends on 2025-09-30" in said and "web:old ends on 2019-12-31" in said


def test_importing_an_address_writes_its_table_and_a_refusal_writes_nothing(site, tmp_path):
    layout, keys = Layout(configure(tmp_path / "new", TOP)), {"economy": "mine", "role": "prices"}
    keys["transform"], options = "annualized_growth", ImportOptions(name="p", lag=10)
    with pytest.raises(SourceError, match="404"):
        import_url(layout, f"{site.url}/p.csv", options, keys, dry_run=False)
    assert layout.config.read_text() == TOP
    (site.folder / "p.csv").write_text(table(PRICES))
    import_url(layout, f"{site.url}/p.csv", options, keys, dry_run=False)
    config = load_config(layout.config)
    assert (config.series["p"].lag, config.series["p"].frequency) == (10, "monthly")
    assert (config.targets["p"].series, config.targets["p"].role) == ("web:p", "prices")
    assert value(layout.root, "SELECT count(*) FROM observations") == len(PRICES)


def test_a_series_without_its_table_is_a_config_error(tmp_path):
    configure(tmp_path, '[targets.x]\nseries = "web:brnt"\n')
    with pytest.raises(UsageError, match=r'Did you mean "brent"\? It needs a table'):
        load_config(tmp_path / "macropool.toml")


def test_several_mirrors_serve_one_run(tmp_path):
    folders = [tmp_path / name for name in ("prices", "other")]
    for folder in folders:
        folder.mkdir()
        (folder / f"{folder.name}.csv").write_text(table(PRICES))
    tables = "".join(f'[series.{one.name}]\nfile = "{one.name}*"\n' for one in folders)
    stages(configure(tmp_path / "here", TOP + tables), folders, command="ingest")
    assert rows(tmp_path / "here", "SELECT series FROM series ORDER BY 1") == [
        ("web:other",),
        ("web:prices",),
    ]


@pytest.mark.parametrize(
    "values", [{"0": 1.5, "2": 1.7, "3": 2.5, "4": 2.6}, [1.5, None, 1.7, 2.5, 2.6, None]]
)
def test_json_stat_is_read_by_position(read, values):
    times = {"2024-03": 2, "2024-01": 0, "2024-02": 1}
    dimension = {
        "geo": {"category": {"index": ["AA", "BB"]}},
        "time": {"category": {"index": times}},
    }
    text = json.dumps({"id": ["geo", "time"], "dimension": dimension, "value": values})
    found = read(text, "x.json", frequency="monthly").records
    assert {one.series: one.as_of(date.max).rename(str).to_dict() for one in found} == {
        "user:AA": {"2024-01": 1.5, "2024-03": 1.7},
        "user:BB": {"2024-01": 2.5, "2024-02": 2.6},
    }
    with pytest.raises(SourceError, match="cut short"):
        read(text[:-9], "x.json")


LOG = """KEY,TIME_PERIOD,OBS_VALUE,ACTION,VALID_FROM,VALID_TO
K,2020-Q1,100,Replace,2020-06-03T15:30:00.000+02:00,
K,2020-Q2,90,Replace,2020-09-09T15:30:00.000+02:00,
K,2020-Q2,91,Replace,2021-01-20T14:31:00Z,
K,2020-Q3,98,Replace,2021-01-20T14:31:00Z,
K,2020-Q3,,Replace,2021-03-10T14:30:00Z,
K,2020-Q2,,Delete,,2021-01-20T15:30:00.000+01:00
K,2020-Q1,,Delete,,2021-04-21T15:30:00.000+02:00
"""


def test_the_ecbs_log_is_replayed_in_the_order_of_its_time_stamps(read):
    (series,) = read(LOG).records
    assert rows_of(series) == [
        ("2020-01-01", "2020-06-03", 100),
        ("2020-01-01", "2021-04-21", None),
        ("2020-04-01", "2020-09-09", 90),
        ("2020-04-01", "2021-01-20", 91),
        ("2020-07-01", "2021-01-20", 98),
        ("2020-07-01", "2021-03-10", None),
    ]


def test_a_log_that_lost_its_last_lines_is_left_out(site, tmp_path, capsys):
    here = configure(tmp_path / "here", f'{TOP}[series.log]\nurl = "{site.url}/log.csv"\n')
    found = []
    for lines in (None, -2):
        (site.folder / "log.csv").write_text("".join(LOG.splitlines(True)[:lines]))
        stages(here, offline=False, command="ingest")
        found.append(rows(here, "FROM observations ORDER BY ALL"))
    assert found[0] == found[1] and "web:log" in capsys.readouterr().err
