from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from macropool.data.merging import merge
from macropool.data.revisions import Revisions, Vintage, row_keys, split_keys
from macropool.errors import SourceError
from tests.data.histories import (
    DAYS,
    PERIODS,
    assert_same,
    choices,
    column_on,
    from_triangle,
    published,
    triangles,
)


def lagged(values, frequency="Q", periods=PERIODS):
    return Revisions.from_lag("x:y", frequency, periods, np.array(values), lag_days=5, revised=True)


@given(triangles, st.permutations(range(6)))
def test_a_vintage_holds_from_its_day_until_the_next(triangle, order):
    revisions = from_triangle(triangle, order)
    assert np.isnan(column_on(revisions, DAYS[0] - timedelta(1))).all()
    for column, day in zip(triangle.T, DAYS, strict=True):
        np.testing.assert_array_equal(column_on(revisions, day), column)
        np.testing.assert_array_equal(column_on(revisions, day + timedelta(27)), column)
        days = np.full(len(PERIODS), np.datetime64(day))
        np.testing.assert_array_equal(revisions.lookup(PERIODS, days), column)


def test_a_day_has_one_value_a_period_and_a_repeat_is_no_revision():
    days = {"2000-04-28": [10], "2000-05-26": [11], "2000-06-29": [12], "2000-07-28": [12]}
    assert published(days).as_of(date(2000, 5, 31)).tolist() == [11]
    assert len(published(days).values) == 3


@given(triangles, st.integers(0, 5))
def test_cutting_off_is_as_if_nothing_later_was_published(triangle, last):
    assert_same(from_triangle(triangle).until(DAYS[last]), from_triangle(triangle, range(last + 1)))


@given(st.lists(st.tuples(*[st.dates(date(1600, 1, 1), date(2999, 1, 1))] * 2), min_size=1))
def test_keys_sort_by_period_and_then_by_day(pairs):
    periods, days = np.array(pairs, "datetime64[D]").T
    periods, days = split_keys(np.sort(row_keys(periods, days)))
    assert list(zip(periods.tolist(), days.tolist(), strict=True)) == sorted(pairs)


@pytest.mark.parametrize(
    ("frequency", "day"),
    [("D", "2000-01-06"), ("M", "2000-02-05"), ("Q", "2000-04-05"), ("Y", "2001-01-05")],
)
def test_a_lag_counts_from_the_periods_end(frequency, day):
    assert lagged([1.0], frequency, PERIODS[:1]).known_from == np.datetime64(day)


@given(triangles, choices, triangles, choices)
def test_merging_takes_each_vintage_whole_from_the_copy_that_wins(first, held, second, new):
    older = max(new) < max(held)
    wins = [column in new and not (older and column in held) for column in range(6)]
    expected = from_triangle(np.where(wins, second, first), sorted({*held, *new}))
    merged = merge(from_triangle(first, held), from_triangle(second, new))
    assert_same(merged.series, expected)
    assert merged.older == older


def test_a_vintage_that_gets_a_later_date_is_no_longer_known_at_the_earlier():
    triangle = np.arange(24.0).reshape(4, 6)
    late = Vintage(DAYS[1] + timedelta(20), "1")
    redated = Revisions.from_triangle("x:y", "Q", PERIODS, [late], triangle[:, [1]])
    newest = from_triangle(triangle, [5])
    merged = merge(from_triangle(triangle), merge(newest, redated).series).series
    for day, column in [(DAYS[1], 0), (late.known_from, 1), (DAYS[2], 2)]:
        assert column_on(merged, day).tolist() == triangle[:, column].tolist()


@pytest.mark.parametrize(("last", "expected"), [(np.nan, [1, 20, 30]), (4, [1, 2, 30, 4])])
def test_a_copy_without_vintages_corrects_or_only_fills_gaps(last, expected):
    merged = merge(lagged([1, 2, np.nan, last]), lagged([np.nan, 20, 30, np.nan]))
    assert merged.series.values.tolist() == expected


def test_vintages_are_never_replaced_by_a_plain_copy():
    vintages, plain = from_triangle(np.ones((4, 6))), lagged([1.0] * 4)
    assert merge(vintages, plain).series is merge(plain, vintages).series is vintages


def test_another_frequency_is_refused():
    with pytest.raises(SourceError, match="frequency"):
        merge(lagged([1.0] * 4), replace(lagged([1.0] * 4), frequency="M"))
