import numpy as np
import pandas as pd
import pytest

from macropool.data.targets import Target
from macropool.errors import Skip
from macropool.models.nowcasts.monthly import Monthly
from tests.models.made_up import ar1
from tests.models.nowcasts.world import (
    DAYS,
    GROWTH,
    MONDAYS,
    MONTHS,
    forecast,
    growth,
    published,
    quarterly,
    record,
    width,
)

LEVEL = Target(name="y", series="user:y", feeds=("user:feed",))
RATE = Target(name="y", series="user:y", transform=GROWTH, feeds=("user:feed",))
WALK = 50 + ar1(len(MONTHS), 1, 1, seed=0)
INDEX = 100 * np.exp(np.cumsum(0.002 + ar1(len(MONTHS), 0.4, 0.002, seed=1)))


def at(month):
    return int(np.searchsorted(MONTHS, np.datetime64(month)))


def nowcast(values, day, target=LEVEL, others=(), **options):
    return forecast(Monthly(), target, [published("user:y", values, **options), *others], day)


@pytest.mark.parametrize(
    ("day", "known", "variance"), [("04-30", 0, 14 / 9), ("05-31", 1, 5 / 9), ("06-30", 2, 1 / 9)]
)
def test_a_random_walk_gets_its_closed_form(day, known, variance):
    first = at("2010-04")
    steps = np.random.default_rng(3).choice([-1.0, 1.0], len(MONTHS))
    walk = 500 + np.cumsum(steps)
    density = nowcast(walk, f"2010-{day}")[0]
    months = [walk[first + min(month, known - 1)] for month in range(3)]
    assert density.mean == pytest.approx(np.mean(months), abs=0.25 * variance**0.5)
    assert width(density) == pytest.approx(Monthly.spread * variance**0.5, rel=0.1)


def test_a_quarter_that_a_feed_has_in_full_is_known_but_for_revisions():
    def known(noise):
        feed = published("user:feed", WALK + ar1(len(MONTHS), 0, noise, seed=2), lag=0)
        return nowcast(WALK, "2010-06-30", others=[feed], lag=45)[0]

    assert known(0).mean == pytest.approx(quarterly(WALK)["2010Q2"])
    assert width(known(0)) < 0.01
    assert width(known(0.3)) == pytest.approx(0.3 / 3**0.5, rel=0.35)


@pytest.mark.parametrize(("month", "horizon"), [(1, 0), (3, 0), (2, 4)])
def test_intervals_cover_simulated_inflation(month, horizon):
    series, outturns = [published("user:y", INDEX)], growth(quarterly(INDEX))
    assert 0.83 < record(Monthly(), RATE, series, outturns, month, horizon)[1] < 0.98


def test_a_known_jump_is_in_the_nowcast_and_is_not_expected_again(real_data):
    table = pd.read_csv(real_data.parent / "imports" / "known_month.csv")
    months = table["date"].to_numpy().astype("datetime64[M]")
    before, after = (
        nowcast(table["value"].to_numpy(), day, RATE, periods=months)
        for day in ("2026-11-09", "2026-11-10")
    )
    assert before[0].mean < 4
    assert after[0].mean == pytest.approx(23, abs=1.5)
    assert after[2].mean < 4


def test_a_pandemic_shows_at_once_and_is_forgotten_in_three_years():
    calm = 4 + ar1(len(MONTHS), 0.97, 0.15, seed=4)
    shocked = calm.copy()
    shocked[at("2010-04") :] += 10.3 * 0.85 ** np.arange(len(MONTHS) - at("2010-04"))
    may = nowcast(shocked, "2010-05-15")[0]
    assert may.mean == pytest.approx(shocked[at("2010-04")], abs=1.5)
    assert width(may) > 1
    later, usual = (nowcast(values, "2013-11-15")[0] for values in (shocked, calm))
    assert width(later) < 1.5 * width(usual)


def test_a_shutdowns_missing_month_is_the_mean_of_its_neighbours():
    holed, filled, month = INDEX.copy(), INDEX.copy(), at("2015-10")
    holed[month], filled[month] = np.nan, (INDEX[month - 1] + INDEX[month + 1]) / 2
    ours, theirs = (nowcast(values, "2015-12-31", RATE)[0] for values in (holed, filled))
    assert (ours.mean, ours.sd) == pytest.approx((theirs.mean, theirs.sd))
    assert nowcast(holed, "2015-11-30", RATE)[0].sd > nowcast(INDEX, "2015-11-30", RATE)[0].sd


def test_a_feed_on_another_base_serves_a_growth_rate_but_not_a_level():
    feed = [published("user:feed", 3 * INDEX, lag=2)]
    with_feed = nowcast(INDEX, "2010-06-05", RATE, feed, lag=45)[0]
    assert with_feed.mean == pytest.approx(nowcast(INDEX, "2010-06-05", RATE, lag=2)[0].mean)
    assert nowcast(INDEX, "2010-06-05", LEVEL, feed, lag=45) == nowcast(INDEX, "2010-06-05", lag=45)


def test_a_late_feed_is_passed_over():
    late = [published("user:feed", WALK, lag=2, until="2009-06")]
    ours, alone = nowcast(WALK, "2010-06-05", others=late)[0], nowcast(WALK, "2010-06-05")[0]
    assert (ours.mean, ours.sd) == pytest.approx((alone.mean, alone.sd))


def test_a_seasonal_pattern_is_continued():
    seasonal = INDEX * np.where(MONTHS.astype(int) % 12 == 11, 1.2, 1)
    densities, outturns = nowcast(seasonal, "2010-10-31", RATE), growth(quarterly(seasonal))
    assert [densities[h].mean for h in (0, 1)] == pytest.approx(outturns["2010Q4":"2011Q1"], abs=4)
    plain = RATE.model_copy(update={"seasonal": False})
    assert nowcast(seasonal, "2010-10-31", plain)[0].mean < outturns["2010Q4"] - 10


def test_a_stationary_series_returns_to_its_mean():
    noise = 10 + ar1(len(MONTHS), 0.3, 1, seed=5)
    noise[at("2010-03")] = 13
    later = nowcast(noise, "2010-04-15")[4]
    assert later.mean == pytest.approx(10, abs=0.5)
    assert width(later) < 1.2


def test_a_week_belongs_to_the_quarter_of_its_own_day():
    # 30 September 2013 is a Monday, and its week ends in October.
    weekly = 50 + ar1(len(MONDAYS), 1, 1, seed=6)
    density = nowcast(weekly, "2013-09-30", frequency="W", lag=0)[0]
    assert density.mean == pytest.approx(quarterly(weekly, MONDAYS)["2013Q3"])
    assert width(density) < 0.05


def test_intervals_cover_a_daily_series():
    daily = ar1(len(DAYS), 1, 0.05, seed=7)
    series = [published("user:y", daily, "D", lag=1)]
    rmse, covered = record(Monthly(), LEVEL, series, quarterly(daily, DAYS), month=2)
    assert rmse == pytest.approx(0.05 * (23**3 / 3) ** 0.5 / 65, rel=0.25)
    assert 0.83 < covered < 0.98


@pytest.mark.parametrize(
    ("values", "options", "reason"),
    [
        (WALK, {"until": "2009-06"}, "user:y is stale: it ends in 2009-04"),
        (WALK[:20], {"periods": MONTHS[at("2008-09") :][:20]}, "too short"),
        (np.zeros(len(MONTHS)), {}, "constant"),
        (WALK[::3], {"frequency": "Q"}, "not monthly, weekly or daily"),
        (INDEX - INDEX[300], {"target": RATE}, "zero or less"),
    ],
)
def test_what_cannot_be_forecast_is_skipped_with_the_reason(values, options, reason):
    with pytest.raises(Skip, match=reason):
        nowcast(values, "2010-05-15", **options)
