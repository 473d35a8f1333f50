import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from macropool.data.outturns import outturns
from macropool.data.revisions import Revisions
from tests.data.histories import DAYS, PERIODS, from_triangle, published, triangles

REVISED = published(
    {"2000-05-15": [1], "2000-08-15": [2, 10], "2000-11-15": [3, 20], "2001-02-15": [4, 20, 7, 8]}
)


def values(revisions, release, transform="level"):
    return outturns(revisions, transform, release)["value"].rename(str).to_dict()


@pytest.mark.parametrize(
    ("release", "expected"),
    [
        ("first", {"2000Q1": 1, "2000Q2": 10, "2000Q3": 7, "2000Q4": 8}),
        (2, {"2000Q1": 2, "2000Q2": 20, "2000Q3": 7}),
        ("latest", {"2000Q1": 4, "2000Q2": 20, "2000Q3": 7, "2000Q4": 8}),
    ],
)
def test_each_period_has_one_outturn_from_the_stated_release(release, expected):
    assert values(REVISED, release) == expected


def test_growth_takes_both_levels_from_one_vintage():
    rebased = published({"2000-05-15": [100], "2000-08-15": [200, 202]})
    assert values(rebased, "first", "annualized_growth") == pytest.approx({"2000Q2": 4.060401})


def test_a_year_is_settled_by_the_first_vintage_that_holds_all_of_it():
    vintages = {"2000-11-15": [1, 1, 1], "2001-02-15": [1, 2, 3, 6], "2001-05-15": [9] * 5}
    assert values(published(vintages), "first", "annual_average") == {"2000": 3}


def test_what_was_history_in_the_first_vintage_is_not_real_time():
    table = outturns(published({"2000-08-15": [1, 2], "2000-11-15": [1, 2, 3]}), "level", "first")
    assert table["real_time"].tolist() == [False, True, True]


@pytest.mark.parametrize("revised", [False, True])
def test_a_series_without_vintages_is_real_time_only_if_never_revised(revised):
    plain = Revisions.from_lag("x:y", "Q", PERIODS, np.ones(4), lag_days=5, revised=revised)
    table = outturns(plain, "level", 2)
    assert table["real_time"].tolist() == [not revised] * 4
    assert table["known_from"].iloc[0] == pd.Timestamp("2000-04-05")


@given(triangles, st.integers(0, 5), st.sampled_from(["first", 2, 3]))
def test_an_outturn_never_changes_once_it_is_known(triangle, last, release):
    revisions = from_triangle(triangle)
    whole = outturns(revisions, "log_growth", release)
    early = outturns(revisions.until(DAYS[last]), "log_growth", release)
    pd.testing.assert_frame_equal(early, whole[whole["known_from"] <= pd.Timestamp(DAYS[last])])


@given(triangles)
def test_the_first_release_is_the_first_value_in_its_row(triangle):
    rows = pd.DataFrame(triangle, [f"2000Q{n}" for n in range(1, 5)])
    expected = rows.bfill(axis=1)[0].dropna().to_dict()
    assert values(from_triangle(triangle), "first") == expected


@pytest.mark.parametrize("weekmask", ["1111111", "1111100"])
def test_the_first_release_of_a_daily_series_has_all_the_days_of_its_quarter(weekmask):
    days = np.arange("2019-01-01", "2021-02-01", dtype="datetime64[D]")
    days = days[np.is_busday(days, weekmask)]
    values = np.random.default_rng(0).normal(size=len(days)).cumsum()
    series = Revisions.from_lag("user:x", "D", days, values, lag_days=1, revised=False)
    means = pd.Series(values).groupby(pd.DatetimeIndex(days).to_period("Q")).mean()
    assert outturns(series, "level", "first")["value"].to_dict() == pytest.approx(
        means[:-1].to_dict()
    )
