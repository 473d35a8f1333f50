from contextlib import suppress
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from macropool.data.records import OutsideForecast, OutsideForecasts
from macropool.data.revisions import Revisions
from macropool.data.targets import Target
from macropool.densities import normal
from macropool.errors import Skip
from macropool.models.imported import Imported, around_point
from macropool.models.outlook import Outlook
from macropool.time.forecast_date import ForecastDate
from tests.surveyed import archive_from, spf_calendar

TARGET = Target(name="x", series="user:x")
QUARTERS = pd.period_range("1950Q1", "2024Q4", freq="Q")
TRUTH = pd.Series(np.random.default_rng(0).normal(2, 3, len(QUARTERS)), QUARTERS)
SERIES = Revisions.from_lag(
    "user:x",
    "Q",
    QUARTERS.start_time.to_numpy("datetime64[D]"),
    TRUTH.to_numpy(),
    lag_days=40,
    revised=False,
)


def dated(day, period, value):
    origin = spf_calendar().newest_origin(day - timedelta(1)) + 1
    return OutsideForecast(origin, day, pd.Period(period), value)


def archive_of(forecasts):
    return archive_from([SERIES, OutsideForecasts("theirs", "x", forecasts)])


def densities(archive, day):
    outlook = Outlook(archive, ForecastDate(day))
    return outlook.forecast(TARGET, "theirs", Imported(name="theirs")).densities


def points(quarters, sds_by_lead):
    rng = np.random.default_rng(1)
    return [
        dated(q.end_time.date() - timedelta(lead), q, TRUTH[q] + rng.normal(0, sd))
        for q in quarters
        for lead, sd in sds_by_lead.items()
    ]


@pytest.mark.parametrize(
    ("made", "first", "last"),
    [
        ("2024-02-15", "2024-02-15", "2024-05-14"),
        ("2024-01-10", "2024-01-10", "2024-04-19"),
        ("2024-02-16", "2024-02-16", "2024-05-26"),
        ("2023-12-01", "2023-12-01", "2024-03-10"),
    ],
)
def test_a_forecast_counts_from_its_day_until_it_is_stale(made, first, last):
    archive = archive_of([dated(date.fromisoformat(made), "2024Q4", normal(1, 1))])
    first, last = date.fromisoformat(first), date.fromisoformat(last)
    for day in (first, last):
        assert list(densities(archive, day)) == [(pd.Period("2024Q4") - pd.Period(day, "Q")).n]
    for day in (first - timedelta(1), last + timedelta(1), last + timedelta(2)):
        with pytest.raises(Skip, match="no forecast was imported for this date"):
            densities(archive, day)


@given(st.sets(st.dates(date(2018, 7, 1), date(2019, 12, 31)), min_size=1))
def test_a_round_takes_just_the_newest_forecast_since_the_round_before(days):
    archive = archive_of([dated(day, "2020Q1", normal(day.toordinal(), 1)) for day in days])
    closed = [
        spf_calendar().as_of(origin) for origin in pd.period_range("2018Q2", "2020Q1", freq="Q")
    ]
    for before, last in pairwise(closed):
        expected = sorted(day.toordinal() for day in days if before < day <= last)[-1:]
        found = []
        with suppress(Skip):
            found = [density.mean for density in densities(archive, last).values()]
        assert found == expected


def test_a_forecast_of_a_round_counts_from_the_day_on_which_that_closed():
    late = pd.Period("2019Q1")
    archive = archive_of([OutsideForecast(late, None, late, normal(1, 1))])
    assert list(densities(archive, date(2019, 3, 22))) == [0]
    assert list(densities(archive, date(2019, 4, 30))) == [-1]
    for day in (date(2019, 3, 21), date(2019, 5, 12)):
        with pytest.raises(Skip):
            densities(archive, day)


def test_a_points_density_is_a_t_with_the_size_of_its_errors():
    density = around_point(3, np.array([2.0, -2.0] * 5))
    scale = 2 / stats.t(5).expect(abs)
    levels = [0.001, 0.05, 0.5, 0.8]
    assert density.mean == pytest.approx(3)
    assert density.quantile(levels) == pytest.approx(stats.t(5, 3, scale).ppf(levels), rel=0.005)


def test_points_are_calibrated_at_each_distance_from_their_period():
    sds = {-20: 0.25, 10: 0.5, 70: 1.0, 160: 3.0}
    archive = archive_of(points(QUARTERS, sds))
    for lead, sd in sds.items():
        covered, sizes = [], []
        for quarter in QUARTERS[-200::2]:
            day = quarter.end_time.date() - timedelta(lead)
            density = densities(archive, day)[(quarter - pd.Period(day, "Q")).n]
            covered.append(0.05 < density.cdf(TRUTH[quarter]) < 0.95)
            sizes.append(density.sd)
        assert 0.82 <= np.mean(covered) <= 0.97
        assert np.mean(sizes) == pytest.approx(1.085 * sd, rel=0.15)


def test_a_point_waits_for_eight_published_outturns():
    archive = archive_of(points(pd.period_range("2020Q1", "2022Q4", freq="Q"), {80: 1}))
    with pytest.raises(Skip, match=r"needs 8 past errors.*7 are known"):
        densities(archive, date(2022, 2, 8))
    assert list(densities(archive, date(2022, 2, 9))) == [0]


def test_backcasts_that_repeat_a_release_narrow_no_earlier_forecast():
    past = pd.period_range("2015Q1", "2023Q4", freq="Q")
    new = dated(date(2024, 4, 15), "2024Q1", 1.0)
    honest = points(past, {20: 1})
    sds = [
        densities(archive_of([*honest, *others, new]), new.known_from)[-1].sd
        for others in ([], points(past, {-35: 0.01}))
    ]
    assert sds[0] == sds[1] > 0.5
