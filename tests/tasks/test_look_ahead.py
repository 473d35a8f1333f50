"""Walks the registries, so every model and pool that is ever added is covered."""

import shutil
from datetime import date, timedelta
from itertools import cycle, islice
from typing import NamedTuple

import duckdb
import numpy as np
import pandas as pd
import pytest

from macropool.config.loading import load_config
from macropool.errors import Skip
from macropool.exchange.importers.options import ImportOptions
from macropool.models.imported import Imported
from macropool.models.outlook import Outlook
from macropool.models.registry import MODELS
from macropool.pools.registry import METHODS, WEIGHTINGS
from macropool.pools.spec import DEFAULT_POOLS
from macropool.tasks.importing import import_file
from macropool.time.forecast_date import ForecastDate
from macropool.warehouse.database import Database
from macropool.warehouse.fingerprints import fingerprint
from macropool.warehouse.layout import Layout
from macropool.warehouse.records import read_archive
from tests import economy
from tests.pipeline import configure, rows, stages, value


class Setting(NamedTuple):
    start: str
    last_clean: str
    closed: str
    first_dirty: str
    pools: dict
    lacks_data_for: tuple = ()


GARBAGE = """
UPDATE store.revisions SET value = 50 + hash(series, period, known_from) % 100
WHERE known_from > '{closed}';
UPDATE store.vintages SET code = 1 WHERE known_from > '{closed}' AND code IS NOT NULL;
UPDATE store.revisions SET value = 0.2 + (series LIKE '%.same')::INTEGER * 0.4
WHERE known_from > '{closed}' AND series LIKE 'shares:%';
UPDATE store.survey_points SET value = 50 + hash(origin, forecaster, target_period) % 100
WHERE known_from > '{closed}';
UPDATE store.survey_bins SET bin_low = bin_low + 7, bin_high = bin_high + 7
WHERE known_from > '{closed}';
UPDATE store.outside_forecasts SET point = point + 50, mixture_means = [50]
FROM store.calendar c
WHERE c.origin = outside_forecasts.origin AND coalesce(known_from, c.as_of) > '{closed}';
"""
IMPORTS = {"weekly_points", "by_round", "rival_points"}
# Every method and every weighting, in two pairings each.
POOLS = {
    f"{method}-{weights}": (method, weights)
    for method, weights in islice(
        zip(cycle(METHODS), cycle(WEIGHTINGS)), 2 * max(len(METHODS), len(WEIGHTINGS))
    )
}
FORECASTS = "FROM store.forecasts WHERE as_of <= ? ORDER BY target, as_of, horizon, model"
SETTINGS = {
    "made_up": Setting(
        "2000Q1", "2003Q1", "2003-02-15", "2003Q2", POOLS, ("spf_annual", "components")
    ),
    # A round that a shutdown delayed: February's panel is out by then, and March's is not.
    "real": Setting("2016Q1", "2019Q1", "2019-03-22", "2019Q2", {}),
}


def config(setting):
    lines = [
        f'start = "{setting.start}"',
        f'outlook_start = "{setting.last_clean}"',
        "default_targets = false",
        "extra_series = []",
    ]
    lines += ["[targets.cpi]", 'predictors = ["zew:expectations"]', "[targets.gdp_annual]"]
    lines += [
        "[targets.cpi_monthly]",
        'series = "rtdsm:cpi"',
        'transform = "growth"',
        'frequency = "monthly"',
        'economy = "us"',
        "[targets.gdp]",
        'models = ["components"]',
    ]
    lines += ["[targets.unemployment]", 'models = ["activity_nowcast"]']
    lines += ["[targets.rate]", 'series = "user:daily"', 'models = ["market"]']
    for name, kind in MODELS.items():
        lines += [f"[models.{name}]", "draws = 800"] * ("draws" in kind.model_fields)
    for name, (method, weights) in setting.pools.items():
        lines += [f"[pools.{name}]", f'method = "{method}"', f'weights = "{weights}"']
        lines += ["min_history = 4"]
    return "\n".join(lines)


def import_shares(workspace):
    days = pd.date_range("1998-01-10", "2020-12-10", freq=pd.DateOffset(months=1))
    up, down = np.random.default_rng(0).integers(10, 40, (2, len(days)))
    table = {"date": days, "variable": "cpi", "up": up, "same": 100 - up - down, "down": down}
    pd.DataFrame(table).to_csv(workspace / "shares.csv", index=False)
    import_file(Layout(workspace), workspace / "shares.csv", ImportOptions(kind="shares"))


def import_forecasts(workspace):
    rng = np.random.default_rng(1)
    days, rounds = (
        pd.date_range("1996", "2020", freq="9D"),
        pd.period_range("1996", "2020", freq="Q"),
    )
    points = pd.DataFrame(rng.normal(2, 1, (len(days), 3)), columns=["backcast", "h0", "h1"])
    points = points.assign(forecast_date=days)
    normals = pd.DataFrame(
        {"origin": rounds, "horizon": 1, "mean": rng.normal(2, 1, len(rounds)), "sd": 1}
    )
    for name in sorted(IMPORTS):
        (points if "points" in name else normals).to_csv(workspace / f"{name}.csv", index=False)
        options = ImportOptions(target="cpi", rival="rival" in name)
        import_file(Layout(workspace), workspace / f"{name}.csv", options)


@pytest.fixture(scope="module", params=SETTINGS)
def setting(request):
    return SETTINGS[request.param]


@pytest.fixture(scope="module")
def clean_and_dirty(setting, request, tmp_path_factory):
    clean = configure(tmp_path_factory.mktemp("clean"), config(setting))
    if setting is SETTINGS["real"]:
        mirror = [request.getfixturevalue("real_data") / name for name in ("2024", "components")]
    else:
        mirror = request.getfixturevalue("mirror")
        economy.store(clean, economy.other_surveys())
    import_shares(clean)
    import_forecasts(clean)
    economy.store(clean, [economy.daily_rate()])
    targets = ["cpi", "cpi_monthly", "gdp", "gdp_annual", "unemployment"]
    stages(clean, mirror, targets=targets, first="2100Q1", scored=False)
    if setting is SETTINGS["made_up"]:
        economy.store(clean, [economy.payrolls()])
    dirty = shutil.copytree(clean, tmp_path_factory.mktemp("dirty"), dirs_exist_ok=True)
    with duckdb.connect(dirty / "working.duckdb") as client:
        client.execute(GARBAGE.format(**setting._asdict()))
    for workspace in (clean, dirty):
        stages(workspace, first=setting.last_clean, last=setting.first_dirty, scored=False)
    return clean, dirty


def test_the_walk_reaches_every_model_and_a_fitted_form_of_every_pool(setting, clean_and_dirty):
    clean, _ = clean_and_dirty
    closed = value(clean, "SELECT as_of FROM rounds WHERE origin = ?", setting.last_clean)
    assert str(closed) == setting.closed
    assert rows(clean, "FROM store.cells WHERE status = 'failed' OR reason LIKE '%diverged%'") == []
    made = "SELECT DISTINCT model FROM store.forecasts WHERE as_of = ? AND "
    made += "coalesce(note, '') NOT LIKE '%outturns known%'"
    reached = {model for (model,) in rows(clean, made, closed)}
    expected = {*MODELS, *DEFAULT_POOLS, *setting.pools, *IMPORTS}
    assert reached == expected.difference(setting.lacks_data_for)


def test_garbage_after_a_date_changes_no_forecast_up_to_it(setting, clean_and_dirty):
    clean, dirty = (rows(one, FORECASTS, setting.closed) for one in clean_and_dirty)
    assert len(clean) == len(dirty) > 500
    assert [ours[:5] for ours, theirs in zip(clean, dirty, strict=True) if ours != theirs] == []


def test_the_walk_reaches_monthly_targets(setting, clean_and_dirty):
    query = "SELECT DISTINCT model FROM outlooks WHERE target = 'cpi_monthly' AND as_of <= ?"
    reached = {model for (model,) in rows(clean_and_dirty[0], query, setting.closed)}
    assert reached >= {"ar", "monthly", "inflation_nowcast", "headline"}


def test_the_garbage_does_change_the_next_round(setting, clean_and_dirty):
    later = "SELECT target, horizon, model, mean, sd FROM forecasts WHERE origin = ?"
    clean, dirty = (set(rows(one, later, setting.first_dirty)) for one in clean_and_dirty)
    assert clean
    assert not clean & dirty


def inputs_on(database, config, day):
    """A hash of everything that any member reads on the day."""
    outlook, read = Outlook(read_archive(database), ForecastDate(day)), {}
    models = [*config.models.values(), *(Imported(name=name) for name in IMPORTS)]
    for target in config.targets.values():
        # The other targets have shown what the members that these two lack would read.
        own = config.members(target).values() if target.name in ("gdp", "cpi_monthly") else models
        for need in (need for model in own for need in model.needs(target)):
            try:
                read[need] = fingerprint(outlook.read(need).value)
            except Skip as skip:
                read[need] = str(skip)
    return read


@pytest.mark.parametrize("days", [-44, -1, 13, 45, 88])
def test_garbage_after_any_day_reaches_no_member_on_it(setting, clean_and_dirty, days):
    layout = Layout(clean_and_dirty[0])
    day, config = date.fromisoformat(setting.closed) + timedelta(days), load_config(layout.config)
    later = day + timedelta(100)
    with Database.writer(layout.working) as database:
        clean = [inputs_on(database, config, one) for one in (day, later)]
        database.connection.begin()
        database.connection.execute(GARBAGE.format(closed=day))
        assert inputs_on(database, config, day) == clean[0]
        assert inputs_on(database, config, later) != clean[1]
        database.connection.rollback()
