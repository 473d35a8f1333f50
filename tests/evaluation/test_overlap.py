import numpy as np
import pandas as pd
import pytest

from macropool.evaluation.overlap import last_known, usual_overlap
from macropool.evaluation.pairwise import giacomini_white, giacomini_white_many
from macropool.evaluation.tables import tests_by_horizon as run_tests
from tests.evaluation.simulated import overlapping, rejected

ORIGINS = pd.period_range("1985Q1", periods=150, freq="Q")


def dates(periods, lag):
    """Forecasts are made in mid-quarter, and outturns come out `lag` days after their period."""
    as_of = ORIGINS.start_time.to_numpy("datetime64[D]") + 45
    return as_of, periods.end_time.to_numpy("datetime64[D]") + lag


@pytest.mark.parametrize(
    ("horizon", "lag", "overlap"), [(0, 30, 0), (0, 46, 0), (0, 47, 1), (4, 30, 4), (4, 60, 5)]
)
def test_overlap_counts_the_forecasts_made_before_the_outturn(horizon, lag, overlap):
    days = dates(ORIGINS + horizon, lag)
    assert usual_overlap(*days) == overlap
    assert last_known(*days).tolist() == [max(t - overlap - 1, -1) for t in range(150)]


def test_rounds_of_one_year_overlap_until_the_year_is_out():
    days = dates(ORIGINS.asfreq("Y"), 30)
    assert usual_overlap(*days) == 3
    assert last_known(*days)[:9].tolist() == [-1, -1, -1, -1, 3, 3, 3, 3, 7]


def test_one_late_release_moves_one_instrument_and_not_the_overlap():
    as_of, known_from = dates(ORIGINS, 30)
    known_from[10] += 40
    assert usual_overlap(as_of, known_from) == 0
    assert last_known(as_of, known_from)[10:13].tolist() == [9, 9, 11]


def test_size_of_giacomini_white_holds_with_a_lag_of_60_days():
    rng, days = np.random.default_rng(0), dates(ORIGINS, 60)
    first, second = (np.abs(overlapping(rng, 2000, 150, 1)) for _ in range(2))
    assert rejected(giacomini_white_many(first, second, 0)) > 0.3
    results = giacomini_white_many(first, second, usual_overlap(*days), last_known(*days))
    assert 0.03 < rejected(results) < 0.07


def test_tables_take_the_overlap_from_the_dates():
    losses = dict(zip(("ar", "mine"), np.random.default_rng(1).random((2, 150)), strict=True))
    as_of, known_from = dates(ORIGINS, 60)
    place = {"horizon": 0, "origin": ORIGINS.astype(str), "as_of": as_of, "known_from": known_from}
    names = ("crps", "log_score", "dss", "squared_error", "pit")
    scores = pd.concat(
        pd.DataFrame({**place, "model": model, "kind": "member", **dict.fromkeys(names, loss)})
        for model, loss in losses.items()
    )
    ((compared, _),) = run_tests(scores.iloc[::-1], lambda _: np.random.default_rng(0))
    row = compared.query("test == 'giacomini_white' and score == 'crps'").iloc[0]
    expected = giacomini_white(losses["mine"], losses["ar"], 1)
    assert (row["n"], row["p_value"]) == (148, pytest.approx(expected.p_value))


def test_an_instrument_from_the_future_is_refused():
    with pytest.raises(ValueError, match="earlier"):
        giacomini_white(np.ones(9), np.ones(9), known=np.arange(9))
