import numpy as np
import pytest

from macropool.data.targets import Target
from macropool.errors import Skip
from macropool.models.nowcasts.market import Market, forward_spreads
from tests.models.made_up import ar1
from tests.models.nowcasts.world import (
    DAYS,
    archive_of,
    forecast,
    monthly,
    published,
    quarterly,
    record,
    width,
)

BOND = Target(name="tbond", series="fred:GS10", feeds=("fred:DGS10",))
BILL = Target(name="tbill", series="fred:TB3MS", feeds=("fred:DTB3",))
WALK = 20 + ar1(len(DAYS), 1, 0.06, seed=0)
CURVE = {"fred:DGS6MO": 0.5, "fred:DGS1": 1, "fred:DGS2": 2}


def rates(target, daily, **options):
    means = published(target.series, monthly(daily, DAYS), lag=5)
    return [means, published(target.feeds[0], daily, "D", lag=1, **options)]


def foreseen(daily, **options):
    """Yields that are the means of the bills to come, as if the market knew them."""
    bonds = np.append(365 * daily / (360 - 0.91 * daily), np.zeros(600))
    for name, years in CURVE.items():
        bills = [bonds[65 * k :][: len(DAYS)] for k in range(int(4 * years))]
        yield published(name, np.mean(bills, axis=0), "D", lag=1, **options)


def test_the_bond_is_its_known_days_and_then_its_last_yield():
    densities = forecast(Market(), BOND, rates(BOND, WALK), "2010-08-16")
    last = WALK[np.datetime64("2010-08-13") == DAYS]
    expected = quarterly(monthly(np.where(np.datetime64("2010-08-13") < DAYS, last, WALK), DAYS))
    assert densities[0].mean == pytest.approx(expected["2010Q3"])
    assert densities[8].mean == pytest.approx(last)
    # 33 trading days are left of the quarter's 65.
    steady = 20 + np.cumsum(np.random.default_rng(2).choice([-0.06, 0.06], len(DAYS)))
    nowcast = forecast(Market(), BOND, rates(BOND, steady), "2010-08-16")[0]
    assert width(nowcast) == pytest.approx(0.06 * (33**3 / 3) ** 0.5 / 65, rel=0.1)


@pytest.mark.parametrize("month", [1, 2, 3])
def test_intervals_cover_a_random_walk_in_each_month(month):
    outturns = quarterly(monthly(WALK, DAYS))
    assert 0.8 < record(Market(), BOND, rates(BOND, WALK), outturns, month)[1] < 0.98


def test_forward_rates_follow_from_the_yields():
    bill = 365 * 4 / (360 - 0.91 * 4)
    curve = {0.5: np.array([bill + 0.1]), 1.0: np.array([bill + 0.3])}
    spreads = forward_spreads(np.array([4.0]), curve, np.array([0, 0.25, 0.625, 2]))
    assert spreads[0] == pytest.approx([0, 0.2, 0.5, 0.5])


def test_the_bill_follows_a_curve_that_foresees_it():
    cycle = 5 + 2 * np.sin(np.arange(len(DAYS)) / 200) + ar1(len(DAYS), 0.9, 0.02, seed=1)
    case = {"outturns": quarterly(monthly(cycle, DAYS)), "horizon": 2, "first": "2010Q1"}
    case["last"] = "2015Q4"
    with_curve, _ = record(Market(), BILL, [*rates(BILL, cycle), *foreseen(cycle)], **case)
    without, _ = record(Market(), BILL, rates(BILL, cycle), **case)
    assert with_curve < 0.2 * without


def test_yields_that_have_stopped_are_left_out():
    stopped = [*rates(BILL, WALK), *foreseen(WALK, until="2010-06")]
    alone = forecast(Market(), BILL, rates(BILL, WALK), "2010-08-16")
    assert forecast(Market(), BILL, stopped, "2010-08-16") == alone


def test_rates_at_zero_stay_there_with_a_narrow_but_proper_density():
    pinned = WALK / 4 * np.clip((np.datetime64("2009-01-01") - DAYS).astype(int) / 700, 0, 1)
    records = [*rates(BILL, pinned), *foreseen(pinned)]
    densities = forecast(Market(), BILL, records, "2014-08-15")
    assert all(0 <= density.mean < 0.1 for density in densities.values())
    assert 0 < width(densities[0]) < 0.03


@pytest.mark.parametrize("feed", [WALK, 100 * WALK], ids=["late", "in basis points"])
def test_without_a_usable_daily_feed_it_is_skipped(feed):
    until = "2010-06" if feed is WALK else "2100"
    records = [rates(BOND, WALK)[0], published("fred:DGS10", feed, "D", lag=1, until=until)]
    with pytest.raises(Skip, match="current daily feed"):
        forecast(Market(), BOND, records, "2010-08-16")


@pytest.mark.parametrize("until", ["2100", "2010-05-01"])
def test_the_policy_rate_follows_the_bill_also_while_its_own_data_are_late(until):
    policy = Target(name="policy_rate", series="fred:DFF")
    own = published(policy.series, WALK + 0.25, "D", lag=1, until=until)
    found = forecast(Market(), policy, archive_of([own, *rates(BILL, WALK)], BILL), "2010-08-16")
    bill = forecast(Market(), BILL, rates(BILL, WALK), "2010-08-16")
    for horizon in (0, 4):
        assert found[horizon].mean == pytest.approx(bill[horizon].mean + 0.25, abs=0.02)
        assert found[horizon].sd == pytest.approx(bill[horizon].sd, rel=0.15)


def test_unrest_after_a_long_calm_is_not_scaled_up_twice():
    """Rates rise by five points after years at a standstill, and a month of turmoil follows."""
    rng, years = np.random.default_rng(5), DAYS.astype("datetime64[Y]").astype(int) + 1970
    sds = np.select([years < 2005, years < 2016, years < 2018], [0.05, 0.005, 0.05], 0.15)
    daily = 20 + np.cumsum(rng.normal(0, sds) + 0.01 * ((years == 2016) | (years == 2017)))
    curve = [published(name, daily, "D", lag=1) for name in CURVE]
    ahead = forecast(Market(), BILL, [*rates(BILL, daily), *curve], "2018-02-15")[4]
    assert width(ahead) < 1.3 * 0.15 * 250**0.5
