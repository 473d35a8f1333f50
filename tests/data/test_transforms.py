import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from macropool.errors import Skip
from macropool.time.frequency import MONTHLY
from tests.data.histories import as_series


def transform(values, name="level", frequency="M", start="2000-01"):
    series = pd.Series(values, pd.period_range(start, periods=len(values), freq=frequency)).dropna()
    days = series.index.start_time.to_numpy("datetime64[D]")
    return as_series(days, series.to_numpy(float), frequency, name).rename(str).to_dict()


@given(st.lists(st.floats(50, 200), min_size=36, max_size=50), st.integers(0, 11))
def test_transforms_agree_with_pandas_on_whole_quarters_and_years(values, offset):
    start = pd.Period("1968-01") + offset
    months = pd.Series(values, pd.period_range(start, periods=len(values)))

    def whole(unit, size):
        groups = months.groupby(months.index.asfreq(unit))
        return groups.mean()[groups.size() == size]

    quarters, years = whole("Q", 3), whole("Y", 12)
    expected = {
        "level": quarters,
        "annualized_growth": 100 * ((1 + quarters.pct_change()) ** 4 - 1),
        "log_growth": 400 * np.log(quarters).diff(),
        "year_over_year": 100 * quarters.pct_change(4),
        "annual_average": years,
        "annual_growth": 100 * years.pct_change(),
    }
    for name, series in expected.items():
        result = transform(values, name, start=start)
        assert result == pytest.approx(series.dropna().rename(str).to_dict(), abs=1e-9)


def test_one_unpublished_month_is_the_mean_of_its_neighbours():
    assert transform([1, 1, 2, np.nan, 4, 5])["2000Q2"] == 4


def test_a_quarter_under_way_or_with_two_months_missing_is_no_quarter():
    result = transform([1, 1, 1, np.nan, np.nan, 1, 1, 1, 1, 1, 1])
    assert result == pytest.approx({"2000Q1": 1, "2000Q2": np.nan, "2000Q3": 1}, nan_ok=True)


def test_daily_data_make_a_quarter_only_when_they_span_it():
    result = transform(np.arange(200.0), frequency="D", start="2000-01-10")
    assert result == {"2000Q2": np.arange(82, 173).mean()}


def test_growth_from_a_level_of_zero_or_less_is_missing():
    assert list(transform([0, -1, 1, 2], "annualized_growth", "Q")) == ["2000Q4"]


def test_yearly_data_give_no_quarters():
    assert transform([100, 103], "annual_growth", "Y") == pytest.approx({"2001": 3})
    with pytest.raises(Skip, match="yearly"):
        transform([100, 103], "level", "Y")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("growth", lambda x: 100 * x.pct_change()),
        ("difference", lambda x: x.diff()),
        ("year_over_year", lambda x: 100 * x.pct_change(12)),
        ("annualized_growth", lambda x: 100 * ((1 + x.pct_change()) ** 12 - 1)),
        ("log_growth", lambda x: 1200 * np.log(x).diff()),
    ],
)
def test_months_of_daily_data_are_transformed_as_pandas_would(name, expected):
    days = pd.bdate_range("2020-01-01", "2022-06-15")
    daily = pd.Series(np.random.default_rng(0).uniform(90, 110, len(days)), days)
    found = as_series(days.to_numpy().astype("datetime64[D]"), daily.to_numpy(), "D", name, MONTHLY)
    whole_months = daily.groupby(days.to_period("M")).mean()[:-1]
    pd.testing.assert_series_equal(found, expected(whole_months).dropna(), check_freq=False)
