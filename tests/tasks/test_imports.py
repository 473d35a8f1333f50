"""Imported forecasts on their way through the stages, as members and as rivals."""

import logging
import shutil
from datetime import date

import numpy as np
import pandas as pd
import pytest

from macropool.errors import UsageError
from macropool.exchange.importers.options import ImportOptions
from macropool.tasks.importing import import_file
from macropool.tasks.news import completed
from macropool.warehouse.changes import read_change
from macropool.warehouse.files import open_published
from macropool.warehouse.layout import Layout
from tests.pipeline import configure, recomputed, rows, stages, value

CONFIG = """
start = "2001Q1"
outlook_start = "2004Q2"
default_targets = false
default_pools = false
extra_series = []
[targets.inflation]
models = ["ar", "kernel"]
[pools.headline]
[pools."linear.equal"]
"""
OTHERS = [
    "FROM store.forecasts WHERE model <> 'theirs' ORDER BY as_of, horizon, model",
    "FROM leaderboard WHERE model <> 'theirs' ORDER BY horizon, model",
    "FROM comparisons WHERE model <> 'theirs' ORDER BY ALL",
]


@pytest.fixture(scope="module")
def alone(tmp_path_factory, mirror):
    folder = configure(tmp_path_factory.mktemp("alone"), CONFIG)
    stages(folder, mirror)
    return folder


@pytest.fixture
def here(alone, tmp_path):
    return shutil.copytree(alone, tmp_path / "workspace")


def weekly():
    days = pd.date_range("1996-01-05", "2004-11-12", freq="7D")
    return pd.DataFrame({"forecast_date": days, "h0": 2 + np.arange(len(days)) / 1000, "h1": 2.0})


def bring(workspace, table, **flags):
    table.to_csv(workspace / "theirs.csv", index=False)
    options = ImportOptions(target="inflation", **flags)
    return " ".join(import_file(Layout(workspace), workspace / "theirs.csv", options).understood)


def pooled(workspace):
    return value(workspace, "SELECT count(*) FROM weights WHERE member = 'theirs'")


def test_a_rival_is_tested_against_the_headline_and_changes_nothing_else(here, alone):
    bring(here, weekly(), rival=True)
    stages(here)
    assert set(recomputed(here)["model"]) == {"theirs"}
    for query in OTHERS:
        assert rows(here, query) == rows(alone, query)
    assert rows(here, "SELECT DISTINCT kind FROM leaderboard WHERE model = 'theirs'") == [
        ("rival",)
    ]
    paired = """
        SELECT count(*), avg(a.crps - b.crps) FROM scores a JOIN scores b USING (origin, horizon)
        WHERE a.model = 'theirs' AND b.model = 'headline' AND horizon = 0"""
    tested = """
        SELECT n, mean_difference FROM comparisons WHERE model = 'theirs' AND horizon = 0
        AND benchmark = 'headline' AND score = 'crps' AND test = 'diebold_mariano'"""
    assert rows(here, tested)[0] == pytest.approx(rows(here, paired)[0])
    assert stages(here).cells_computed == 0
    bring(here, weekly().assign(h1=2.5), rival=True)
    stages(here)
    means = "SELECT avg(mean) FROM forecasts WHERE model = 'theirs' AND horizon = 1"
    assert value(here, means) == pytest.approx(2.5)


def test_each_outlook_has_the_newest_forecast_of_its_day(here):
    table = weekly()
    bring(here, table)
    stages(here, scored=False)
    query = "SELECT as_of, mean FROM outlooks WHERE model = 'theirs' AND horizon = 0"
    found = rows(here, f"{query} AND origin < '2005'")
    assert len(found) > 20 and pooled(here)
    for day, mean in found:
        newest = table[table["forecast_date"] <= pd.Timestamp(day)].iloc[-1]
        assert mean == pytest.approx(newest["h0"])
    with open_published(Layout(here)) as database:
        moves = [read_change(database, "inflation", date(2004, 11, d)) for d in (1, 15)]
        causes = [{c.cause for c in one.causes} for one in completed(Layout(here), database, moves)]
    assert ["theirs forecast" in named for named in causes] == [True, False]


@pytest.mark.parametrize("how", ["switched off", "made a rival"])
def test_a_member_can_leave_the_pools_and_come_back(here, alone, how):
    bring(here, weekly())
    stages(here, scored=False)
    if how == "switched off":
        configure(here, CONFIG + "[models.theirs]\nenabled = false\n")
        assert "switched off" in bring(here, weekly())
    else:
        bring(here, weekly(), rival=True)
    stages(here, scored=False)
    assert rows(here, OTHERS[0]) == rows(alone, OTHERS[0])
    configure(here, CONFIG + "[models.theirs]\nenabled = true\n")
    assert ("was a rival" in bring(here, weekly())) == (how == "made a rival")
    stages(here, scored=False)
    assert pooled(here)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("[models.their]\nenabled = false", 'Did you mean "theirs"'),
        ('[pools.mine]\nmembers = ["ar", "theirs"]', "is a rival"),
    ],
)
def test_the_config_is_checked_against_the_imports(here, table, message):
    bring(here, weekly(), rival=True)
    configure(here, CONFIG + table)
    with pytest.raises(UsageError, match=message):
        stages(here)


def test_a_later_import_replaces_only_what_it_dates_alike(here):
    def normal(origins, mean):
        return pd.DataFrame({"origin": origins, "target_period": "2004Q3", "mean": mean, "sd": 1})

    held = "SELECT mixture_means[1] FROM store.outside_forecasts ORDER BY origin, known_from"
    bring(here, normal(["2004Q1", "2004Q2"], 1))
    bring(here, normal(["2004-04-01", "2004-05-01"], 2))
    bring(here, normal(["2004-05-01"], 3))
    assert rows(here, held) == [(1,), (2,), (3,)]
    bring(here, normal(["2004Q2"], 4))
    assert rows(here, held) == [(1,), (4,)]


def test_a_slipped_decimal_point_draws_a_warning(here, mirror, tmp_path, monkeypatch):
    table = pd.DataFrame({"origin": ["2004Q1", "2004Q2"], "h": 0, "value": [2.4, 2.4]})
    assert "Warning" not in bring(here, table)
    slipped = table.assign(value=[2.4, 24])
    assert "in 1 of 2 forecasts: 24 for 2004Q2" in bring(here, slipped)
    fresh, logged = configure(tmp_path / "fresh", CONFIG), []
    assert "Warning" not in bring(fresh, slipped)
    logger = logging.getLogger("macropool.tasks.far_values")
    monkeypatch.setattr(logger, "warning", lambda _, text: logged.append(text))
    stages(fresh, mirror, first="2004Q1", models=["ar", "theirs"], scored=False)
    assert "24 for 2004Q2" in logged[0]
