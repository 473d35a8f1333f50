"""Ruritania, which is defined in TOML alone, without any US file and beside the US."""

import shutil
from datetime import date

import duckdb
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.ar_model import AutoReg

import macropool as mp
from macropool.config.loading import load_config
from macropool.data.gate import Gate
from macropool.data.revisions import Revisions
from macropool.errors import UsageError
from macropool.exchange.importers.options import ImportOptions
from macropool.tasks import forecast
from macropool.tasks.importing import import_file
from macropool.tasks.report import write_report
from macropool.time.calendar import Calendar, SurveyDates
from macropool.warehouse.layout import Layout
from tests import economy
from tests.pipeline import (
    SMALL,
    configure,
    frame,
    macropool,
    rows,
    stages,
    value,
)

TOP = """
economies = []
start = "2000Q1"
outlook_start = "2002Q1"
default_pools = false
[pools.headline]
[pools."linear.equal"]
"""
RURITANIA = """
[models.bvar_sv]
draws = 320
extensions = 0
[models.ucsv]
enabled = false

[economies.ruritania]
label = "Ruritania"
indicators = ["user:orders", "user:confidence"]

[targets.r_gdp]
economy = "ruritania"
role = "output"
series = "user:gdp"
transform = "annualized_growth"

[targets.r_jobless]
economy = "ruritania"
role = "unemployment"
series = "user:jobless"

[targets.r_gdp_yoy]
of = "r_gdp"
transform = "year_over_year"

[targets.r_prices]
economy = "ruritania"
role = "prices"
series = "user:prices"
transform = "growth"
frequency = "monthly"
"""
MONTHS = np.arange("1975-01", "2004-10", dtype="datetime64[M]")
CLOSED = date(2003, 5, 15)


def series():
    """Confidence leads orders and output by a quarter, and unemployment follows Okun's law."""
    noise = np.random.default_rng(0).normal(size=(5, len(MONTHS)))
    cycle = lfilter([1], [1, -0.8], noise[0])
    growth = 0.2 + 0.2 * np.roll(cycle, 3) + 0.1 * noise[1]
    output = 100 * np.exp(growth.cumsum() / 100)
    monthly = {
        "confidence": (cycle, 1),
        "orders": (output * np.exp(noise[2] / 200), 25),
        "jobless": (8 + lfilter([1], [1, -0.97], 0.08 - 0.4 * growth + 0.02 * noise[3]), 20),
        "prices": (100 * np.cumprod(1.002 + lfilter([1], [1, -0.5], noise[4]) / 500), 40),
    }
    for name, (values, lag) in monthly.items():
        yield Revisions.from_lag(f"user:{name}", "M", MONTHS, values, lag_days=lag, revised=False)
    quarters = output.reshape(-1, 3).mean(axis=1)
    yield Revisions.from_lag("user:gdp", "Q", MONTHS[::3], quarters, lag_days=30, revised=False)


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    folder = configure(tmp_path_factory.mktemp("alone"), TOP + RURITANIA)
    economy.store(folder, series())
    assert stages(folder).status == "succeeded"
    return folder


def test_its_quarterly_targets_get_the_members_that_it_can_feed_and_no_cell_is_skipped(alone):
    members = "SELECT list(DISTINCT model) FROM scores WHERE kind = 'member' AND target = ?"
    common = {"ar", "kernel", "gap_var", "bvar_sv", "quantile_regression", "factor_regression"}
    common |= {"activity_nowcast"}
    assert set(value(alone, members, "r_gdp")) == common
    assert set(value(alone, members, "r_jobless")) == common | {"monthly"}
    assert rows(alone, "SELECT model, reason FROM store.cells WHERE reason IS NOT NULL") == []
    assert rows(alone, "SELECT target, economy, role, frequency FROM targets") == [
        ("r_gdp", "ruritania", "output", "quarterly"),
        ("r_jobless", "ruritania", "unemployment", "quarterly"),
        ("r_gdp_yoy", "ruritania", None, "quarterly"),
        ("r_prices", "ruritania", "prices", "monthly"),
    ]


def test_the_factor_of_its_indicators_beats_the_benchmark_where_they_lead(alone):
    query = (
        "SELECT rmse_ratio FROM leaderboard WHERE target = 'r_gdp' AND horizon = 0 AND model = ?"
    )
    assert value(alone, query, "factor_regression") < 0.8


def test_its_paths_are_joint(alone):
    paths = (
        mp.open_workspace(alone).paths().pivot(index="draw", columns=["target", "target_period"])
    )
    assert paths["value", "r_gdp", "2005Q1"].corr(paths["value", "r_jobless", "2005Q1"]) < -0.2
    assert set(paths.columns.get_level_values("target")) == {"r_gdp", "r_jobless", "r_gdp_yoy"}


def test_a_monthly_target_forecasts_the_next_three_unpublished_months_as_statsmodels_does(alone):
    prices = next(one for one in series() if one.series == "user:prices").as_of(date(2003, 5, 31))
    fit = AutoReg((100 * prices.pct_change()).to_numpy()[-240:], 12).fit()
    query = "FROM outlooks WHERE target = 'r_prices' AND model = 'ar' AND as_of = '2003-05-31'"
    found = frame(alone, f"{query} ORDER BY horizon")
    assert found[["origin", "horizon", "target_period"]].to_numpy().tolist() == [
        ["2003-05", -1, "2003-04"],
        ["2003-05", 0, "2003-05"],
        ["2003-05", 1, "2003-06"],
    ]
    assert found["period"].dt.strftime("%Y-%m").equals(found["target_period"])
    np.testing.assert_allclose(found["mean"], fit.forecast(3), atol=1e-9)
    above = "SELECT outlook_prob_above('r_prices', '2003-05-31', '2003-04', 'ar', ?)"
    assert value(alone, above, found["q75"][0]) == pytest.approx(0.25, abs=1e-5)


def test_it_is_scored_and_ranked_on_its_month_ends_and_is_in_no_view_of_rounds(alone):
    own = "target = 'r_prices' AND model = 'ar' AND horizon = 0"
    scored = rows(alone, f"SELECT count(*), avg(crps) FROM outlook_scores WHERE {own}")
    assert scored[0][0] == 33
    assert rows(alone, f"SELECT n, crps FROM leaderboard WHERE {own}")[0] == pytest.approx(
        scored[0]
    )
    assert value(alone, f"SELECT n FROM leaderboard_between('2003Q1', '2003Q4') WHERE {own}") == 12
    assert rows(alone, f"FROM calibration WHERE {own}")
    for view in "forecasts", "scores", "weights", "issued_forecasts", "skipped":
        assert rows(alone, f"FROM {view} WHERE target = 'r_prices'") == []


def test_an_update_and_every_command_take_a_monthly_target(alone, tmp_path):
    here = shutil.copytree(alone, tmp_path / "here")
    said = stages(here, command="update", as_of=date(2004, 6, 10)).changes
    assert "r_prices 2004-05" in said and "April's r_prices came out" in said
    issued = "SELECT list(target_period ORDER BY 1) FROM issued_outlooks WHERE target = 'r_prices'"
    assert sorted(value(here, issued)) == ["2004-05", "2004-06", "2004-07"]
    write_report(Layout(here))
    commands = [
        ("show", "r_prices", "--above", 0.2),
        ("changes", "r_prices"),
        ("status",),
        ("export", tmp_path / "hub", "--format", "hubverse"),
        ("export", tmp_path / "csv", "--format", "csv", "--target", "r_prices"),
    ]
    done = [macropool(*command, "--workspace", here) for command in commands]
    assert [(one.returncode, one.stderr) for one in done] == [(0, "")] * len(done)
    assert "2004-10" in done[0].stdout


def test_garbage_after_a_date_changes_nothing_up_to_it(alone, tmp_path):
    dirty = shutil.copytree(alone, tmp_path / "dirty")
    with duckdb.connect(dirty / "working.duckdb") as client:
        garbage = "UPDATE store.revisions SET value = 50 + hash(series, period) % 100"
        client.execute(f"{garbage} WHERE known_from > ?", [CLOSED])
        for table in "cells", "forecasts", "dependence":
            client.execute(f"DELETE FROM store.{table}")
    stages(dirty, last="2003Q3", scored=False)
    for table, order in ("forecasts", ", horizon, model"), ("dependence", ""):
        query = f"FROM store.{table} WHERE as_of <= ? ORDER BY target, as_of{order}"
        clean, other = (repr(rows(folder, query, CLOSED)) for folder in (alone, dirty))
        assert clean == other and "r_gdp_yoy" in clean
    later = "SELECT target, model, mean FROM outlooks WHERE as_of = '2003-08-31'"
    clean, other = (set(rows(folder, later)) for folder in (alone, dirty))
    assert len({target for target, *_ in clean}) == 4 and not clean & other


@pytest.fixture(scope="module")
def beside_the_us(tmp_path_factory, mirror):
    """The US alone, then with Ruritania, and the targets whose cells that second run checked."""
    config, checked, check = SMALL + "[pools.headline]\n", set(), forecast._check
    before = configure(tmp_path_factory.mktemp("us"), config)
    stages(before, mirror)
    late = {pd.Period("2004Q4"): SurveyDates(date(2004, 11, 10), date(2004, 11, 22))}
    economy.store(before, [Calendar(late, "spf")])
    stages(before)
    both = configure(
        shutil.copytree(before, tmp_path_factory.mktemp("both") / "w"), config + RURITANIA
    )
    economy.store(both, series())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(forecast, "_check", lambda c, *more: checked.add(c.target) or check(c, *more))
        stages(both)
    return before, both, checked


def test_another_economy_rechecks_no_us_cell_and_leaves_its_paths_alone(beside_the_us):
    before, both, checked = beside_the_us
    assert checked == {"r_gdp", "r_jobless", "r_prices"}
    for view in "outlooks", "paths", "store.cells":
        query = f"FROM {view} WHERE target NOT LIKE 'r\\_%' ESCAPE '\\' ORDER BY ALL"
        assert rows(before, query) == rows(both, query) != []
    assert rows(before, "FROM rounds") == rows(both, "FROM rounds")


def test_each_economy_has_its_own_rounds_and_its_own_draws(beside_the_us):
    _, both, _ = beside_the_us
    last = "SELECT day(max(as_of)) FROM outlooks WHERE schedule = 'round' AND target = ?"
    assert (value(both, last, "r_gdp"), value(both, last, "tbill")) == (15, 22)
    workspace = mp.open_workspace(both)
    paths = workspace.paths(given="r_gdp 2005Q1 < 0")
    assert paths.query("target == 'r_gdp' and target_period == '2005Q1'")["value"].max() < 0
    wide = workspace.paths().pivot(
        index="draw", columns=["target", "target_period"], values="value"
    )
    assert (
        wide.corr().loc[["inflation", "tbill"], ["r_gdp", "r_jobless"]].abs().max(axis=None) < 0.07
    )
    with pytest.raises(UsageError, match="ruritania and us are not joint"):
        workspace.outlook("tbill", given="r_gdp 2005Q1 < 0")


def test_no_member_reads_a_series_that_its_targets_fingerprint_leaves_out(
    tmp_path, mirror, monkeypatch
):
    read, current, release, check = set(), [None], Gate.release, forecast._check
    config = 'start = "2004Q3"\noutlook_start = "2004Q4"\ndefault_pools = false\n'
    stages(configure(tmp_path, config), mirror, first="2100Q1")
    economy.store(tmp_path, [economy.payrolls(), *economy.other_surveys()])

    def spied(cell, *more):
        current[0] = cell.target
        try:
            return check(cell, *more)[0], None
        finally:
            current[0] = None

    def noting(self, name):
        if current[0] and name in self._archive.series:
            read.add((current[0], name))
        return release(self, name)

    monkeypatch.setattr(forecast, "_check", spied)
    monkeypatch.setattr(Gate, "release", noting)
    stages(tmp_path, scored=False)
    declared = set(rows(tmp_path, "SELECT target, unnest(reads) FROM store.targets"))
    assert len(read) > 15 and read <= declared


def test_an_import_writes_the_economy_and_the_role(tmp_path):
    pd.Series(
        np.arange(40.0) + 100, pd.period_range("2000Q1", periods=40, freq="Q"), name="value"
    ).rename_axis("date").to_csv(tmp_path / "x.csv")
    layout = Layout(configure(tmp_path, "economies = []\n"))

    def bring(name, role):
        options = ImportOptions(name=name)
        import_file(layout, tmp_path / "x.csv", options, "growth", economy="mine", role=role)

    with pytest.raises(UsageError, match='Did you mean "output"'):
        bring("gdp_of_mine", "outpt")
    assert not layout.published.exists()
    for name, role in ("a", "output"), ("b", "prices"), ("a", "output"):
        bring(name, role)
    roles = load_config(layout.config).targets["a"].home.roles
    assert {role: one.series for role, one in roles.items()} == {
        "output": "user:a",
        "prices": "user:b",
    }


def test_its_indicators_nowcast_its_output(alone):
    query = (
        "SELECT sum(crps) FROM outlook_scores WHERE target = 'r_gdp' AND horizon = 0 AND model = ?"
    )
    assert value(alone, query, "activity_nowcast") < 0.6 * value(alone, query, "ar")
