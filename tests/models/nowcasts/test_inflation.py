from datetime import date

import numpy as np
import pytest

from macropool.data.economies import Economy
from macropool.data.targets import Target
from macropool.models.nowcasts.inflation import InflationNowcast
from macropool.models.nowcasts.monthly import Monthly
from macropool.models.outlook import Outlook
from tests.models.made_up import ar1
from tests.models.nowcasts.world import (
    DAYS,
    GROWTH,
    MONDAYS,
    MONTHS,
    archive_of,
    forecast,
    growth,
    monthly,
    published,
    quarterly,
    record,
)

CPI = Target(name="cpi", series="rtdsm:cpi", transform=GROWTH, feeds=("fred:CPIAUCSL",))
CORE_PCE = Target(name="core_pce", series="rtdsm:pconx", transform=GROWTH)
PCE = Target(name="pce", series="rtdsm:pcon", transform=GROWTH, feeds=("fred_md:PCEPI",))
MEMBER = InflationNowcast()

OIL = 60 * np.exp(ar1(len(DAYS), 0.997, 0.02, seed=0))
# Pump prices follow last week's oil, and have a summer peak that the CPI is adjusted for.
ADJUSTED = 1 + OIL[np.maximum(np.searchsorted(DAYS, MONDAYS) - 5, 0)] / 42
PUMP = ADJUSTED * (1 - 0.08 * np.cos(2 * np.pi * MONDAYS.astype(int) / 365.25))
CORE = 100 * np.exp(np.cumsum(0.002 + ar1(len(MONTHS), 0.3, 0.0005, seed=1)))
FOOD = np.exp(ar1(len(MONTHS), 1, 0.0002, seed=2))
HEADLINE = CORE * FOOD * monthly(ADJUSTED, MONDAYS) ** 0.05
OUTTURNS = growth(quarterly(HEADLINE))


def prices(**changed):
    records = {
        "cpi": published("rtdsm:cpi", HEADLINE, lag=14),
        "core": published("rtdsm:pcpix", CORE, lag=14),
        "pump": published("fred:GASREGW", PUMP, "W", lag=1),
        "oil": published("fred:DCOILWTICO", OIL, "D", lag=8),
    }
    return [one for one in (records | changed).values() if one is not None]


@pytest.mark.parametrize("month", [1, 2, 3])
def test_gasoline_halves_the_error_and_the_intervals_cover(month):
    rmse, covered = record(MEMBER, CPI, prices(), OUTTURNS, month, first="2005Q1")
    assert rmse < 0.6 * record(Monthly(), CPI, prices(), OUTTURNS, month, first="2005Q1")[0]
    assert covered > 0.85


def test_the_summer_peak_of_pump_prices_is_not_taken_for_inflation():
    by_quarter = np.zeros(4)
    for year in range(2005, 2015):
        for quarter, day in enumerate(["01-31", "04-30", "07-31", "10-31"]):
            mean = forecast(MEMBER, CPI, prices(), f"{year}-{day}")[1].mean
            by_quarter[quarter] += mean / 10
    # Unadjusted, the quarters would be more than three points apart.
    assert np.ptp(by_quarter) < 0.6


def test_a_day_of_negative_oil_changes_next_to_nothing():
    freak = np.where(np.datetime64("2015-04-20") == DAYS, -37, OIL)
    for pump in ({}, {"pump": None}):
        usual, ours = (
            forecast(MEMBER, CPI, prices(oil=oil, **pump), "2015-04-28")[0]
            for oil in (published("fred:DCOILWTICO", one, "D", lag=8) for one in (OIL, freak))
        )
        assert ours.mean == pytest.approx(usual.mean, abs=0.3)
        assert ours.sd == pytest.approx(usual.sd, rel=0.05)


def test_pump_prices_that_have_stopped_count_as_missing_and_oil_stands_in():
    stopped = prices(pump=published("fred:GASREGW", PUMP, "W", lag=1, until="2014-10"))
    oil_alone = forecast(MEMBER, CPI, prices(pump=None), "2015-04-30")
    assert forecast(MEMBER, CPI, stopped, "2015-04-30") == oil_alone
    neither = forecast(MEMBER, CPI, prices(pump=None, oil=None, core=None), "2015-04-30")
    assert oil_alone[0].sd < neither[0].sd


def test_this_mornings_cpi_moves_the_nowcast_by_its_weight():
    def nowcast(surprise, day):
        fresh = 2 * HEADLINE * np.where(np.datetime64("2015-05") <= MONTHS, 1 + surprise, 1)
        feed = published("fred:CPIAUCSL", fresh, lag=5)
        return forecast(MEMBER, CPI, prices(feed=feed), day)[0].mean

    assert nowcast(0.003, "2015-06-04") == nowcast(0, "2015-06-04")
    # May's level counts for two of the quarter's three months.
    moved = nowcast(0.003, "2015-06-05") - nowcast(0, "2015-06-05")
    assert moved == pytest.approx(400 * 0.003 * 2 / 3, rel=0.15)


def test_a_shutdowns_missing_month_is_stepped_over():
    hole = np.where(np.datetime64("2015-10") == MONTHS, np.nan, 1)
    holed = prices(
        cpi=published("rtdsm:cpi", HEADLINE * hole), core=published("rtdsm:pcpix", CORE * hole)
    )
    assert forecast(MEMBER, CPI, holed, "2015-12-31")[0].mean == pytest.approx(
        OUTTURNS["2015Q4"], abs=0.5
    )


@pytest.mark.parametrize(("target", "months"), [(PCE, True), (PCE, False), (CORE_PCE, True)])
def test_the_pce_is_bridged_from_the_cpi(target, months):
    core = CORE**0.8 * np.exp(ar1(len(MONTHS), 1, 0.0002, seed=3))
    pce = core * (HEADLINE / CORE) ** 0.7
    levels = quarterly(pce if target is PCE else core)
    records = prices(
        own=published(target.series, levels.to_numpy(), "Q", lag=45),
        months=published("fred_md:PCEPI", pce, lag=28) if months else None,
    )
    rmse, covered = record(MEMBER, target, records, growth(levels), first="2008Q1")
    assert rmse < 0.35 * growth(levels).std()
    assert covered > 0.85


def test_an_unadjusted_index_follows_its_seasons_and_oil_in_local_money():
    rng = np.random.default_rng(0)
    oil, dollar = (np.exp(rng.normal(0, sd, len(DAYS)).cumsum() / 2) for sd in (0.02, 0.03))
    local = np.log(monthly(80 * oil / dollar / 42 + 0.7, DAYS))
    season = 0.008 * np.cos(np.arange(len(MONTHS)) * np.pi / 3)
    index = 100 * np.exp(0.06 * local + season + rng.normal(0.002, 0.0005, len(MONTHS)).cumsum())
    records = [published("user:p", index), published("user:oil", 80 * oil, "D", lag=1)]
    records += [published("user:dollar", dollar, "D", lag=1)]
    target = Target(name="p", series="user:p", transform=GROWTH, role="prices", economy="x")
    roles, errors = {"prices": "user:p", "oil": "user:oil"}, []
    for more in ({}, {"dollar_rate": "user:dollar"}):
        own = target.within(Economy(name="x", roles=roles | more))
        errors.append(
            record(InflationNowcast(), own, records, growth(quarterly(index)), 1, first="2005Q1")
        )
    (in_dollars, _), (error, covered) = errors
    no_oil, _ = record(Monthly(), own, records, growth(quarterly(index)), 1, first="2005Q1")
    assert error < 0.7 * min(in_dollars, no_oil)
    assert 0.8 < covered <= 1


MONTHLY_CPI = Target(name="print", series="rtdsm:cpi", transform="growth", frequency="monthly")


def prints(records, day):
    when = MONTHLY_CPI.dated(date.fromisoformat(day))
    return (
        Outlook(archive_of(records, MONTHLY_CPI), when).forecast(MONTHLY_CPI, "m", MEMBER).densities
    )


def test_the_next_prints_add_up_to_their_quarters_nowcast():
    known = HEADLINE[np.datetime64("2015-04") > MONTHS]
    months = prints(prices(), "2015-04-30")
    levels = known[-1] * np.cumprod([1 + months[h].mean / 100 for h in (0, 1, 2)])
    implied = 100 * ((levels.mean() / known[-3:].mean()) ** 4 - 1)
    assert forecast(MEMBER, CPI, prices(), "2015-04-30")[0].mean == pytest.approx(implied, abs=1e-6)


def test_a_month_that_never_came_out_is_stepped_over():
    holed = np.where(np.datetime64("2015-10") == MONTHS, np.nan, HEADLINE)
    records = prices(cpi=published("rtdsm:cpi", holed, lag=14))
    assert list(prints(records, "2015-11-30")) == [-1, 0, 1]
    after, whole = prints(records, "2015-12-31"), prints(prices(), "2015-12-31")
    assert list(after) == [0, 1, 2]
    assert after[0].mean == pytest.approx(whole[0].mean, abs=whole[0].sd / 2)
