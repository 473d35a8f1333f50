"""What the page prints is what the warehouse holds."""

import numpy as np
import pytest

from macropool.tasks.report import write_report
from tests.report.reader import written
from tests.report.simulated import Made, simulate

PLACE = "target = ? AND origin = ? AND horizon = ?"


def test_a_targets_page_opens_with_the_newest_headline_a_year_ahead(reader, sql):
    query = f"SELECT q05, q50, q95 FROM forecasts WHERE {PLACE} AND model = 'headline'"
    low, median, high = (written(value, 1) for value in sql(query, "gdp", "2024Q2", 4)[0])
    assert reader.text("#answer-title") == "Real GDP growth"
    assert reader.text("#sentence") == (
        f"The central forecast for 2025Q2 is {median}%, "
        f"with a 90% chance of a value between {low}% and {high}%."
    )


def test_it_says_what_the_headline_corrected(reader):
    row = reader.table("#horizons")["2024Q3"]
    assert (row["Widened by"], row["At a bound"]) == ("25%", "8%")
    assert "last outturn" not in reader.text("#horizons")
    reader.go(target="annual")
    assert "Widened" not in reader.text("#horizons")


def test_it_says_when_the_widening_rests_on_old_outturns(open_report, tmp_path):
    layout = simulate(tmp_path, Made("gdp", first="2021Q1", last_outturn="2022Q3"))
    reader = open_report(write_report(layout))
    assert "learnt nothing since its last outturn, for 2022Q3." in reader.text("#horizons")


def test_a_past_forecast_stands_against_the_release_that_is_scored(reader, sql):
    reader.go(origin="2019Q2", horizon=4)
    outturns = dict(sql("SELECT target_period, value FROM outturns WHERE target = 'gdp'"))
    shown = {period: row["Outturn"] for period, row in reader.table("#horizons").items()}
    assert shown == {one: written(outturns[one], 1) for one in ("2019Q2", "2019Q3", "2020Q2")}
    assert f"It came in at {shown['2020Q2']}%, below that range." in reader.text("#sentence")
    assert "A past forecast." in reader.text("#notices")


@pytest.mark.parametrize("target", ["gdp", "annual", "huge", "tiny", "steady"])
def test_chances_equal_prob_above_at_any_scale(reader, sql, target):
    rng, forms = np.random.default_rng(1), set()
    model = "linear.equal" if target == "annual" else "headline"
    for origin in ("2023Q1", "2023Q4", "2024Q2"):
        place = "FROM store.forecasts WHERE target = ? AND origin = ? AND model = ?"
        rows = sql(f"SELECT mean, sd, grid_values IS NULL {place}", target, origin, model)
        forms |= {row[2] for row in rows}
        x = float(rows[0][0] + rows[0][1] * rng.uniform(-2, 2))
        query = f"SELECT prob_above(target, origin, horizon, model, ?) {place} ORDER BY horizon"
        reader.go(target=target, origin=origin, threshold=repr(x))
        expected = [row[0] for row in sql(query, x, target, origin, model)]
        assert reader.chances() == pytest.approx(expected, abs=0.001)
    assert forms == {True, False}


def test_every_member_and_pool_has_its_own_range(reader, sql):
    reader.go(origin="2023Q3", horizon=1)
    rows = sql(f"SELECT model, q05, q95 FROM forecasts WHERE {PLACE}", "gdp", "2023Q3", 1)
    shown = {model: row["90% range"] for model, row in reader.table("#models").items()}
    assert shown == {model: f"{written(a, 1)} to {written(b, 1)}" for model, a, b in rows}


def test_weights_are_those_of_the_chosen_pool_and_round(reader, sql):
    reader.pick(as_of="2021-02-15", horizon=1, pool="linear.log_score")
    query = f"SELECT member, weight FROM weights WHERE {PLACE} AND model = 'linear.log_score'"
    shown = {member: row["15 Feb 2021"] for member, row in reader.table("#weights").items()}
    assert shown == {member: f"{w:.0%}" for member, w in sql(query, "gdp", "2021Q1", 1)}


@pytest.mark.parametrize("pool", ["linear.equal", "headline"])
def test_the_share_of_disagreement_is_the_chosen_pools(reader, sql, pool):
    reader.pick(spread=pool)
    query = "SELECT disagreement / (disagreement + average_variance) FROM pool_diagnostics"
    ((share,),) = sql(f"{query} WHERE {PLACE} AND model = ?", "gdp", "2024Q2", 4, pool)
    assert reader.text("#variances .lead b") == f"{share:.0%}"


def test_the_leaderboard_has_the_warehouses_order_ratios_and_significance(reader, sql):
    reader.go(horizon=1)
    rows = sql(
        "SELECT l.model, l.n, crps_ratio, coverage_90, coalesce(p_value, 1) FROM leaderboard l "
        "LEFT JOIN (FROM comparisons WHERE test = 'diebold_mariano' AND benchmark = 'ar' "
        "AND score = 'crps') USING (target, horizon, model) "
        "WHERE target = 'gdp' AND horizon = 1 ORDER BY relative_skill"
    )
    expected = [
        (model, str(n), f"{ratio:.2f}" + "*" * sum(p < a for a in (0.1, 0.05, 0.01)), f"{held:.0%}")
        for model, n, ratio, held, p in rows
    ]
    columns = ("Model", "Rounds", "CRPS ratio", "Inside 90%")
    shown = [tuple(map(row.get, columns)) for row in reader.table("#leaderboard").values()]
    assert shown == expected
    assert any("*" in row[2] for row in shown)
    assert "leave 2020 out of their fits, which is hindsight" in reader.text("#leaderboard .note")


def test_2020_is_left_out_only_where_the_page_says_so(reader, sql):
    query = (
        "SELECT sum(a.crps) / sum(b.crps), sum(a.crps - b.crps) "
        "FROM scores a JOIN scores b USING (target, origin, horizon) "
        "WHERE target = 'gdp' AND horizon = 4 AND a.model = 'headline' AND b.model = 'ar' "
    )
    ((ratio, calm),) = sql(query + "AND origin NOT BETWEEN '2019Q1' AND '2020Q4'")
    assert reader.table("#leaderboard")["headline"]["Without 2020"] == f"{ratio:.2f}"
    assert "2020 are left out" in reader.text("#cumulative .lead")
    assert reader.text("#cumulative .legend li") == f"headline: {written(calm, 2)}"
    reader.page.check("#pandemic")
    reader.wait()
    assert "left out" not in reader.text("#cumulative .lead")
    assert reader.text("#cumulative .legend li") == f"headline: {written(sql(query)[0][1], 2)}"


def test_pit_histograms_and_the_record_count_the_scores(reader, sql):
    query = "SELECT pit FROM scores WHERE target = 'gdp' AND horizon = 4 AND model = 'headline'"
    pits = np.ravel(sql(query))
    counts = ", ".join(map(str, np.histogram(pits, bins=10, range=(0, 1))[0]))
    label = reader.page.get_attribute("#calibration figure svg", "aria-label")
    assert label == f"PIT counts of headline: {counts}"
    held = np.sum(np.abs(pits - 0.5) <= 0.45)
    assert reader.text("#record .lead b") == f"{held} times out of {len(pits)}"


@pytest.mark.parametrize("chart", ["#fan", "#record"])
def test_2020_runs_off_the_scale_with_its_value(reader, sql, chart):
    ((crash,),) = sql(
        "SELECT value FROM outturns WHERE target = 'gdp' AND target_period = '2020Q2'"
    )
    reader.go(origin="2021Q3", horizon=0)
    ticks = reader.page.locator(f"{chart} text[class=end]").all_text_contents()
    assert crash < -30 and max(abs(float(t.replace("\N{MINUS SIGN}", "-"))) for t in ticks) < 10
    assert reader.text(f"{chart} .callout") == written(crash, 1)
