from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.pipeline import SMALL, configure, frame, rows, stages, value


@pytest.fixture
def own_csv(tmp_path):
    quarters = pd.period_range("1985Q1", "2004Q3", freq="Q").astype(str)
    levels = 100 * np.exp(np.random.default_rng(0).normal(0.005, 0.004, len(quarters)).cumsum())
    pd.DataFrame({"date": quarters, "value": levels}).to_csv(tmp_path / "own.csv", index=False)
    return tmp_path / "own.csv"


def test_own_series_becomes_a_pooled_and_scored_pseudo_real_time_target(cli, workspace, own_csv):
    imported = cli("import", own_csv, "--name", "prices", "--transform", "annualized_growth")
    assert "Next: macropool backfill --target prices --offline" in imported.out
    assert '[targets."prices_yoy"]\n  of = "prices"' in imported.out
    with (workspace / "macropool.toml").open("a") as config:
        config.write('models = ["ar", "kernel"]\n')
    stages(workspace, targets=["prices"])
    query = "SELECT DISTINCT model, real_time FROM leaderboard WHERE target = 'prices'"
    assert {("ar", False), ("linear.equal", False)} < set(rows(workspace, query))
    assert "Pseudo-real-time" in cli("show", "prices").out


def test_importing_twice_changes_nothing(cli, workspace, own_csv):
    def state():
        tables = [
            rows(workspace, f"FROM {view} ORDER BY ALL") for view in ("observations", "downloads")
        ]
        return tables, (workspace / "macropool.toml").read_text()

    command = ("import", own_csv, "--name", "it's", "--lag", 30)
    assert cli(*command).code == 0
    first = state()
    assert "imported before" in cli(*command).out
    assert state() == first
    assert value(workspace, "SELECT count(*) FROM observations WHERE series = 'user:it''s'") == 79


def test_outside_forecasts_join_the_pools_and_the_leaderboard(cli, workspace, tmp_path):
    origins = pd.period_range("2001Q1", "2004Q4", freq="Q").astype(str)
    table = pd.DataFrame({"origin": origins, "horizon": 1, "mean": 2.0, "sd": 0.5})
    table.to_csv(tmp_path / "staff.csv", index=False)
    configure(workspace, SMALL + '[pools.both]\nmembers = ["staff", "ar"]\n')
    command = ("import", tmp_path / "staff.csv", "--target", "inflation", "--name")
    assert cli(*command, "ar").code == 2
    assert cli(*command, "staff").code == 0
    stages(workspace)
    assert rows(workspace, "SELECT horizon, n FROM leaderboard WHERE model = 'staff'") == [(1, 14)]
    shares = "SELECT DISTINCT model, weight FROM weights WHERE member = 'staff'"
    assert {("both", 0.5), ("linear.equal", 0.25)} < set(rows(workspace, shares))


@pytest.mark.parametrize("ending", ["csv", "parquet"])
def test_exported_views_hold_every_digit(cli, workspace, tmp_path, ending):
    assert cli("export", tmp_path / "out", "--format", ending, "--target", "tbill").code == 0
    path = tmp_path / "out" / f"scores.{ending}"
    read = pd.read_csv(path) if ending == "csv" else pd.read_parquet(path)
    stored = frame(workspace, "FROM scores WHERE target = 'tbill'")
    assert sorted(read["crps"]) == sorted(stored["crps"])


def test_exported_hub_loads_with_hubdata_and_comes_back_the_same(cli, workspace, tmp_path):
    from hubdata import connect_hub

    assert cli("export", tmp_path / "hub", "--format", "hubverse", "--model", "kernel").code == 0
    exported = connect_hub(tmp_path / "hub").to_table().to_pandas()
    assert len(exported) == 2 * 20 * 5 * 23
    assert cli("import", tmp_path / "hub", "--name", "back").code == 0
    stages(workspace, models=["back"])
    pairs = frame(
        workspace,
        "SELECT level, a.value AS sent, b.value AS back FROM forecast_quantiles a "
        "JOIN forecast_quantiles b USING (target, origin, horizon, level) "
        "WHERE a.model = 'kernel' AND b.model = 'back'",
    )
    pairs = pairs[pairs["level"].isin(exported["output_type_id"])]
    assert len(pairs) == len(exported)
    assert pairs["back"].to_numpy() == pytest.approx(pairs["sent"].to_numpy(), abs=1e-9)


SAMPLES = Path(__file__).parents[1] / "exchange/importers/series/samples"


def test_a_dry_run_shows_the_values_and_leaves_no_trace(cli, tmp_path):
    command = ("import", SAMPLES / "sdmx_two_countries.csv.gz", "--transform", "level")
    shown = cli(*command, "--dry-run", "--workspace", tmp_path / "new")
    assert "user:BB: 2022Q1 = 111.1 ... 2022Q4 = 112.3" in shown.out
    assert "Would add the target AA" in shown.out and "--column" in shown.out
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    ("file", "transform", "code", "words"),
    [
        ("already_a_rate.csv", "annualized_growth", 0, "cross zero"),
        ("short_series.csv", "level", 0, "too short"),
        ("yearly_target.csv", "level", 2, "is yearly"),
    ],
)
def test_import_says_what_is_wrong_with_a_target(cli, workspace, file, transform, code, words):
    outcome = cli("import", SAMPLES / file, "--name", "own", "--transform", transform)
    assert outcome.code == code and words in outcome.out + outcome.err
    assert ("user:own" in (workspace / "macropool.toml").read_text()) == (code == 0)
