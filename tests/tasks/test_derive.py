import shutil
from datetime import date

import duckdb
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from macropool import MacropoolError, open_workspace
from macropool.config.loading import load_config
from macropool.data.records import Histograms
from macropool.warehouse.files import open_published
from macropool.warehouse.layout import Layout
from macropool.warehouse.lookup import find_forecast, spf_probabilities_above
from macropool.warehouse.targets import _meaning
from tests import economy
from tests.pipeline import (
    PATHS,
    assert_same_results,
    configure,
    edit_config,
    frame,
    macropool,
    recomputed,
    rows,
    stages,
    value,
)

CONFIG = """
start = "2001Q1"
outlook_start = "2004Q1"
default_targets = false
default_pools = false
extra_series = []

[targets.gdp]
models = ["ar", "spf_cross_section"]
[targets.unemployment]
models = ["ar", "kernel"]
[targets.gdp_yoy]
[targets.gdp_annual]
[targets.unemployment_annual]

[events.recession]
[events.boom]
target = "gdp_yoy"
above = 3
within = 2

[pools.headline]
[pools."linear.equal"]
[pools."linear.inverse_mse"]
"""


def histograms(origin, years):
    """Every year's growth is below 0, 0 to 2, 2 to 4 or above, with 10, 20, 60 and 10%."""
    edges = [-np.inf, 0, 2, 4, np.inf]
    bins = {"bin_low": edges[:-1], "bin_high": edges[1:], "probability": [0.1, 0.2, 0.6, 0.1]}
    place = {
        "origin": pd.Period(origin),
        "forecaster": pd.array([None] * 4, "Int64"),
        "weight": 1.0,
    }
    table = pd.concat(pd.DataFrame({**place, "target_period": str(y), **bins}) for y in years)
    return Histograms("spf", "PRGDP", table.reset_index(drop=True))


def prepared(folder, text=CONFIG):
    configure(folder, text)
    economy.store(folder, [histograms("2004Q3", range(2004, 2008))])
    return folder


@pytest.fixture(scope="module")
def done(mirror, tmp_path_factory):
    folder = prepared(tmp_path_factory.mktemp("derived"))
    stages(folder, mirror, as_of=date(2004, 12, 31))
    assert rows(folder, "FROM store.cells WHERE status = 'failed'") == []
    return folder


@pytest.fixture
def copy(done, tmp_path):
    return shutil.copytree(done, tmp_path / "copy")


def again(workspace, **options):
    stages(workspace, **{"as_of": date(2004, 12, 31)} | options)
    return recomputed(workspace)


def test_the_headline_is_the_paths_wherever_they_reach(done):
    query = "SELECT horizon, member FROM weights WHERE model = 'headline' AND target = ? "
    query += "AND origin = '2004Q3' ORDER BY ALL"
    beyond = [(2, "spf_histogram"), (3, "spf_histogram")]
    assert rows(done, query, "gdp_annual") == [(0, "paths"), (1, "paths"), *beyond]
    numbers = "FROM outlooks WHERE model = '{}' AND target = 'gdp_yoy' ORDER BY as_of, horizon"
    paths, headline = (frame(done, numbers.format(model)) for model in ("paths", "headline"))
    # The headline reads the member as it is stored, which is rounded.
    columns = ["horizon", "mean", "q05", "q95"]
    assert headline[columns].to_numpy() == pytest.approx(paths[columns].to_numpy(), abs=1e-5)
    ranked = "SELECT model FROM leaderboard WHERE target = 'gdp_yoy' AND horizon = 4 ORDER BY ALL"
    assert [model for (model,) in rows(done, ranked)] == ["ar", "headline", "linear.equal", "paths"]


def test_each_periods_draws_follow_its_published_density(done):
    workspace, draws = open_workspace(done), frame(done, "FROM paths")
    for target in ("gdp", "unemployment", "gdp_yoy", "unemployment_annual"):
        outlook = workspace.outlook(target)
        for horizon, period in outlook["target_period"].items():
            own = draws.loc[
                (draws["target"] == target) & (draws["target_period"] == period), "value"
            ]
            density = workspace.density(target, horizon, as_of="2004-12-31")
            most = 0.002 if target in ("gdp", "unemployment") else 0.035
            assert len(own) == 4000 and stats.kstest(own, density.cdf).statistic < most


def test_a_rate_worked_out_in_sql_matches_the_derived_target(done):
    query = """
    SELECT avg(rate), stddev(rate) FROM (
        SELECT 100 * (product(pow(1 + value / 100, 0.25)) - 1) AS rate FROM (
            SELECT draw, target_period, value FROM paths WHERE target = 'gdp'
            UNION ALL
            SELECT range, target_period, value FROM latest_values, range(1, 4001)
            WHERE target = 'gdp'
        ) WHERE target_period BETWEEN '2004Q2' AND '2005Q1' GROUP BY draw
    )"""
    ((mean, sd),) = rows(done, query)
    ours = open_workspace(done).outlook("gdp_yoy").set_index("target_period").loc["2005Q1"]
    noise = (
        "SELECT noise[2] FROM store.dependence WHERE target = 'gdp_yoy' ORDER BY as_of DESC LIMIT 1"
    )
    assert ours["mean"] == pytest.approx(mean, abs=0.02 * sd)
    assert ours["sd"] == pytest.approx(np.hypot(sd, value(done, noise)), rel=0.03)


def test_python_gives_the_views_paths_and_those_of_any_day(done):
    workspace, order = open_workspace(done), ["target", "target_period", "draw"]
    ours, theirs = (t.sort_values(order) for t in (workspace.paths(), frame(done, "FROM paths")))
    assert ours["value"].tolist() == theirs["value"].tolist()
    earlier = workspace.paths(as_of="2003-03-01").query("target == 'gdp'")
    means = earlier.groupby("target_period")["value"].mean()
    expected = workspace.outlook("gdp", as_of="2003-03-01").set_index("target_period")["mean"]
    assert means.to_dict() == pytest.approx(expected.to_dict(), abs=0.01)


def test_events_have_the_share_of_paths_and_the_outcome_of_the_outturns(done):
    record = frame(done, "FROM event_probabilities WHERE event = 'boom'").set_index("as_of")
    share = "SELECT avg(hit::INTEGER) FROM (SELECT bool_or(value > 3) AS hit FROM paths "
    share += "WHERE target = 'gdp_yoy' AND target_period <= '2005Q2' GROUP BY draw)"
    assert record["probability"].iloc[-1] == pytest.approx(value(done, share), abs=0.03)
    truth = dict(rows(done, "SELECT target_period, value FROM outturns WHERE target = 'gdp_yoy'"))
    for day, outcome in record["outcome"].items():
        window = [truth.get(str(day.to_period("Q") + step)) for step in range(3)]
        happened = any(y is not None and y > 3 for y in window)
        assert (None if pd.isna(outcome) else outcome) == (
            happened or (None if None in window else False)
        )
    closed = record[:"2004-03-31"]
    brier = ((closed["probability"] - closed["outcome"].astype(float)) ** 2).mean()
    scored = rows(done, "SELECT n, brier FROM event_scores WHERE event = 'boom'")
    assert scored == [(len(closed), pytest.approx(brier))]


@pytest.mark.parametrize(
    ("outturns", "outcome"),
    [
        ([1, -1, -1], True),
        ([-1, -1], True),
        ([1, 1, 1, 1, -1], None),
        ([1, -1, 1, -1, 1], False),
        ([1, -1, 0, -1, 0, -1], False),
    ],
)
def test_an_outcome_is_known_as_soon_as_nothing_can_change_it(copy, outturns, outcome):
    """The first outturn is that of the quarter before, in which a recession may have begun."""
    with duckdb.connect(copy / "macropool.duckdb") as client:
        client.execute("DELETE FROM store.history")
        insert = "INSERT INTO store.history (target, period, value, release) "
        insert += "VALUES ('gdp', ?, ?, 'scored')"
        client.executemany(
            insert, [*zip(pd.date_range("2002-10", periods=6, freq="QS"), outturns, strict=False)]
        )
    query = (
        "SELECT outcome FROM event_probabilities WHERE event = 'recession' AND as_of = '2003-02-15'"
    )
    assert value(copy, query) is outcome


def test_a_scenario_keeps_its_condition_and_moves_the_derived_target(done):
    workspace = open_workspace(done)
    usual = workspace.outlook("gdp")
    low = f"gdp 2005Q1 < {usual.loc[1, 'q25']}"
    paths = workspace.paths(given=[low]).query("target == 'gdp' and target_period == '2005Q1'")
    assert paths["value"].max() < usual.loc[1, "q25"] + 1e-3
    given = workspace.outlook("gdp_yoy", given=low)
    assert given.attrs["probability"] == pytest.approx(0.25, abs=0.002)
    assert (
        given.loc[2, "mean"] < workspace.outlook("gdp_yoy").loc[2, "mean"] - usual.loc[1, "sd"] / 4
    )
    with pytest.raises(MacropoolError, match="Only the headline"):
        workspace.outlook("gdp", model="ar", given=low)


def test_show_prints_both_forecasts_and_the_chance_of_the_condition(done):
    median = open_workspace(done).outlook("unemployment").loc[2, "q50"]
    flags = ["--given", f"unemployment 2005Q2 > {median}", "--given", "gdp 2004Q4 = 2.5"]
    shown = macropool("show", "recession", *flags, "--workspace", done)
    assert shown.returncode == 0, shown.stderr
    assert shown.stdout.count("P(<0)") == 2 and "Brier score over" in shown.stdout
    assert "The probability of gdp 2004Q4 < 2.5 was" in shown.stdout
    assert ["0", "2004Q4", "2.50", "0.00"] in [
        line.split()[:4] for line in shown.stdout.splitlines()
    ]


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("unemployment 2005Q2 < -1", "is impossible"),
        ("unemployment 2004Q3 > 6", "already settled"),
        ("unemployment 2005Q2 > 60", "too rare"),
        ("unemploymnt 2005Q2 > 6", 'Did you mean "unemployment"'),
    ],
)
def test_a_condition_that_cannot_be_used_says_which_kind_it_is(done, condition, message):
    with pytest.raises(MacropoolError, match=message) as caught:
        open_workspace(done).outlook("gdp", given=condition)
    assert caught.value.exit_code == 2


def test_the_spfs_own_probabilities_stand_beside_ours(copy):
    with duckdb.connect(copy / "macropool.duckdb") as client:
        client.execute("""
            UPDATE store.targets SET chances = 'PRCPCE' WHERE target = 'gdp_yoy';
            UPDATE store.survey_bins SET variable = 'PRCPCE';
            INSERT INTO store.survey_points
                (survey, variable, origin, forecaster, target_period, value, known_from)
            VALUES ('spf', 'RECESS', '2004Q4', 1, '2005Q1', 10, '2004-11-15'),
                   ('spf', 'RECESS', '2004Q4', 2, '2005Q1', 20, '2004-11-15'),
                   ('spf', 'RECESS', '2004Q3', 2, '2005Q1', 90, '2004-08-15')""")

    def theirs(target, x, day=date.max):
        with open_published(Layout(copy)) as database:
            found = find_forecast(database, target, as_of=day)
            shares = zip(found.horizons, spf_probabilities_above(database, found, x), strict=True)
            return {row.target_period: round(p, 9) for row, p in shares if p is not None}

    assert theirs("gdp", 0) == {"2005Q1": 0.85}
    assert theirs("gdp", 0, date(2004, 10, 31)) == {"2005Q1": 0.1}
    assert theirs("gdp_yoy", 3) == {"2004Q4": 0.4, "2005Q4": 0.4, "2006Q4": 0.4}
    assert theirs("gdp", 1) == theirs("gdp_yoy", 5) == theirs("unemployment", 0) == {}


def test_paths_and_conditions_respect_a_targets_bounds(copy):
    edit_config(copy, "[targets.gdp_yoy]", "[targets.gdp_yoy]\nupper = 2.5")
    again(copy, scored=False)
    assert value(copy, "SELECT max(value) FROM paths WHERE target = 'gdp_yoy'") == 2.5
    with pytest.raises(MacropoolError, match=r"impossible: gdp_yoy cannot be above 2\.5"):
        open_workspace(copy).outlook("gdp", given="gdp_yoy 2005Q2 > 3")


def test_a_second_run_computes_nothing_and_a_new_event_no_cell(copy):
    assert again(copy).empty
    edit_config(copy, "above = 3", "above = 1")
    before = value(copy, "SELECT avg(probability) FROM event_probabilities WHERE event = 'boom'")
    assert again(copy).empty
    after = value(copy, "SELECT avg(probability) FROM event_probabilities WHERE event = 'boom'")
    assert after > before
    edit_config(copy, "[events.recession]", "[events.recession]\nenabled = false")
    again(copy)
    assert rows(copy, "SELECT DISTINCT event FROM event_probabilities") == [("boom",)]


def test_runs_in_pieces_give_the_same_results_as_one(done, mirror, tmp_path):
    pieces = prepared(tmp_path)
    stages(pieces, mirror, targets=["gdp_yoy"], models=["paths"], first="2003Q1", last="2003Q4")
    early = "FROM outlooks WHERE model = 'paths' AND target = 'gdp_yoy' "
    early += "AND origin LIKE '2003%' ORDER BY ALL"
    assert rows(pieces, early) == rows(done, early) != []
    stages(pieces, mirror, as_of=date(2004, 12, 31))
    assert_same_results(pieces, done, ("forecasts", "outlook_scores", "comparisons"))
    assert_same_results(pieces, done, PATHS)


def test_garbage_after_a_day_changes_no_paths_up_to_it(done, copy):
    with duckdb.connect(copy / "working.duckdb") as client:
        garbage = "UPDATE store.revisions SET value = 50 + hash(period, known_from) % 100"
        client.execute(f"{garbage} WHERE known_from > '2004-05-31'")
        for table in ("cells", "forecasts", "scores", "dependence", "event_probabilities"):
            client.execute(f"DELETE FROM store.{table}")
    again(copy, scored=False)
    for table in ("outlooks", "store.dependence", "store.event_probabilities"):
        query = f"FROM {table} WHERE as_of <= ? ORDER BY ALL"
        assert repr(rows(copy, query, "2004-05-31")) == repr(rows(done, query, "2004-05-31"))
        assert repr(rows(copy, query, "2004-08-31")) != repr(rows(done, query, "2004-08-31"))


def test_the_surveys_probabilities_are_found_by_role_and_transform(tmp_path):
    targets = load_config(tmp_path / "none.toml").targets.values()
    found = {one.name: asked for one in targets if (asked := _meaning(one)["chances"])}
    assert found == {"gdp": "RECESS", "core_cpi_yoy": "PRCCPI", "core_pce_yoy": "PRCPCE"}
