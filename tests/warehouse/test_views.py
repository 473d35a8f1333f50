from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from macropool import Mixture, QuantileGrid, normal, open_workspace, score
from macropool.data.records import Histograms
from macropool.data.revisions import Revisions, Vintage
from macropool.warehouse.files import open_working
from macropool.warehouse.layout import Layout
from macropool.warehouse.records import store_records
from macropool.warehouse.rows import QUANTILE_LEVELS, densities_of, forecast_fields, forecast_table
from tests.pipeline import frame, rows, value

DENSITIES = {
    "normal": normal(2, 0.5),
    "mixture": Mixture([0.7, 0.2, 0.1], [1, 4, -3], [0.5, 0.1, 6]),
    "grid": QuantileGrid.from_quantiles([0.1, 0.5, 0.6, 0.99], [-2, 1, 1.01, 9]),
}


@pytest.fixture
def database(tmp_path):
    with open_working(Layout(tmp_path)) as opened:
        yield opened


def ask(database, query, *parameters):
    return database.connection.execute(query, parameters).fetchall()


def test_every_view_and_column_has_a_comment(finished):
    views = "SELECT count(*), count(comment) FROM duckdb_{}()"
    views += " WHERE schema_name = 'main' AND NOT internal"
    for kind in ("views", "columns"):
        ((total, described),) = rows(finished, views.format(kind))
        assert total == described > 20


def test_as_of_gives_one_row_and_honours_withdrawals(database):
    vintages = [Vintage(date(2024, month, 25), str(month)) for month in (4, 5, 6, 7, 8)]
    periods = np.array(["2024-01-01"], "datetime64[D]")
    values = np.array([[10, 11, 12, np.nan, 12]])
    store_records(database, [Revisions.from_triangle("user:x", "Q", periods, vintages, values)])
    seen = [ask(database, "SELECT value FROM as_of(?)", f"2024-0{m}-30") for m in range(3, 9)]
    assert seen == [[], [(10,)], [(11,)], [(12,)], [], [(12,)]]
    assert ask(database, "SELECT value FROM as_of('2024-05-25')") == [(11,)]


@pytest.mark.parametrize("name", DENSITIES)
def test_probabilities_and_quantiles_in_sql_are_those_of_the_density(database, name):
    density = DENSITIES[name]
    place = {"target": "t", "origin": "2024Q1", "horizon": 0, "model": name}
    place |= {"schedule": "round"}
    database.insert("forecasts", forecast_table([place | forecast_fields(density)]))
    points = [*np.linspace(-30, 30, 241), 1, 1.01, 1e6]
    query = "SELECT prob_above('t', '2024Q1', 0, ?, x) FROM unnest(?) AS _(x) ORDER BY x"
    above = np.ravel(ask(database, query, name, points))
    assert above == pytest.approx(1 - density.cdf(np.sort(points)), abs=1e-6)
    levels, values = np.transpose(ask(database, "SELECT level, value FROM forecast_quantiles"))
    assert levels.tolist() == QUANTILE_LEVELS.tolist()
    (stored,) = densities_of(database.connection.sql("FROM store.forecasts").to_arrow_table())
    source = density if isinstance(density, Mixture) else stored
    assert source.cdf(values) == pytest.approx(levels, abs=1e-8)
    assert density.cdf(values) == pytest.approx(levels, abs=1e-6)
    assert ask(database, "SELECT prob_above('t', '2024Q1', 1, ?, 0)", name) == [(None,)]


def test_prob_above_takes_a_rows_own_columns(finished):
    query = "SELECT prob_above(target, origin, horizon, model, q95) AS p FROM latest_forecasts"
    assert frame(finished, query)["p"].to_numpy() == pytest.approx(np.full(60, 0.05), abs=1e-6)


def test_leaderboard_compares_on_shared_origins(database):
    errors = {"ar": {"2000Q1": 1, "2000Q2": 10, "2000Q3": 1}, "m": {"2000Q1": 2, "2000Q3": 2}}
    scored = [
        {"target": "t", "horizon": 0, "model": model, "origin": origin, "crps": e}
        | {"squared_error": e**2}
        for model, by_origin in errors.items()
        for origin, e in by_origin.items()
    ]
    database.insert("scores", pa.Table.from_pylist(scored))
    query = "SELECT n, crps_ratio, rmse_ratio FROM leaderboard_between(?, ?) WHERE model = 'm'"
    assert ask(database, query, "2000Q1", "2000Q4") == [(2, 2.0, 2.0)]
    assert ask(database, query, "2000Q2", "2000Q4") == [(1, 2.0, 2.0)]


def test_relative_skill_does_not_reward_a_record_of_easy_years(database):
    crps = {"ar": [4, 4], "steady": [4, 1], "newcomer": [None, 2]}
    scored = [
        {"target": "t", "horizon": 0, "model": model, "origin": origin, "crps": loss}
        | {"schedule": "round", "kind": "member"}
        for model, losses in crps.items()
        for origin, loss in zip(("2000Q1", "2000Q2"), losses, strict=True)
        if loss
    ]
    database.insert("scores", pa.Table.from_pylist(scored))
    query = "SELECT model, crps_ratio, relative_skill ** 2 FROM leaderboard_between(?, ?)"
    assert ask(database, query, "2000Q1", "2000Q2") == [
        ("steady", 5 / 8, pytest.approx(5 / 8 * 1 / 2)),
        ("newcomer", 1 / 2, pytest.approx(1 / 2 * 2)),
        ("ar", 1, pytest.approx(8 / 5 * 2)),
    ]
    assert ask(database, query, "2000Q2", "2000Q2")[0] == ("steady", 1 / 4, pytest.approx(1 / 8))


def test_each_forecast_is_scored_once_against_its_first_release(finished):
    settled = "SELECT count(*) FROM forecasts JOIN outturns USING (target, target_period)"
    assert value(finished, "SELECT count(*) FROM scores") == value(finished, settled)
    cell = "target = 'inflation' AND origin = '2002Q1' AND horizon = 1 AND model = 'linear.equal'"
    stored = frame(finished, f"FROM scores WHERE {cell}").iloc[0]
    level = "SELECT value FROM as_of('2002-08-15') WHERE series = 'rtdsm:p' AND period = ?"
    growth = value(finished, level, "2002-04-01") / value(finished, level, "2002-01-01")
    assert stored["outturn"] == pytest.approx(100 * (growth**4 - 1))
    density = open_workspace(finished).density(
        "inflation", 1, origin="2002Q1", model="linear.equal"
    )
    expected = score(density, stored["outturn"])._asdict()
    assert stored[list(expected)].to_dict() == expected


def test_stored_weights_and_diagnostics_add_up(finished):
    sums = frame(
        finished, "SELECT sum(weight) FROM weights GROUP BY target, origin, horizon, model"
    )
    assert np.ravel(sums) == pytest.approx(np.ones(600))
    joined = frame(
        finished,
        "FROM pool_diagnostics JOIN forecasts USING (target, origin, horizon, model) "
        "WHERE model LIKE 'linear.%'",
    )
    total = joined["average_variance"] + joined["disagreement"]
    assert total.to_numpy() == pytest.approx(joined["sd"] ** 2)


def test_survey_variance_splits_into_uncertainty_and_disagreement(database):
    edges = [(-np.inf, 0), (0, 2), (2, np.inf)]
    answers = {1: [0, 1, 0], 2: [0, 0.5, 0.5], None: [0, 0.75, 0.25]}
    table = pd.DataFrame(
        [(who, *edge, p) for who, ps in answers.items() for edge, p in zip(edges, ps, strict=True)],
        columns=["forecaster", "bin_low", "bin_high", "probability"],
    ).astype({"forecaster": "Int64"})
    table = table.assign(origin=pd.Period("2020Q1"), target_period="2020", weight=1.0)
    store_records(database, [Histograms("spf", "PRGDP", table.assign(known_from=pd.NaT))])
    query = "SELECT mean, average_variance, disagreement, respondents FROM survey_uncertainty"
    # Uniform on (0, 2) and on (0, 4).
    assert ask(database, query)[0] == pytest.approx((1.5, (4 / 12 + 16 / 12) / 2, 0.25, 2))
