"""Random histories of revisions, with the matrix from which each was made."""

from datetime import date

import numpy as np
import pandas as pd
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from macropool.data.revisions import Revisions, Vintage
from macropool.data.transforms import transformed
from macropool.time.frequency import QUARTERLY, YEARLY

PERIODS = np.arange("2000-01", "2001-01", 3, dtype="datetime64[M]").astype("datetime64[D]")
DAYS = [date(2001, month, 15) for month in range(1, 7)]

triangles = arrays(float, (4, 6), elements=st.sampled_from([np.nan, 1, 2, 3]), fill=st.nothing())
choices = st.sets(st.integers(0, len(DAYS) - 1), min_size=1).map(sorted)


def from_triangle(triangle, columns=range(6)):
    vintages = [Vintage(DAYS[column], str(column)) for column in columns]
    return Revisions.from_triangle("x:y", "Q", PERIODS, vintages, triangle[:, list(columns)])


def column_on(revisions, day):
    periods, values = revisions.snapshot(day)
    column = np.full(len(PERIODS), np.nan)
    column[np.searchsorted(PERIODS, periods)] = values
    return column


def published(vintages, first="2000-01", months=3):
    """From the whole series by day of publication. Periods run on from `first`."""
    length = max(map(len, vintages.values()))
    triangle = np.full((length, len(vintages)), np.nan)
    for column, values in enumerate(vintages.values()):
        triangle[: len(values), column] = values
    periods = np.datetime64(first) + np.arange(length) * np.timedelta64(months, "M")
    named = [Vintage(date.fromisoformat(day), day) for day in vintages]
    return Revisions.from_triangle("user:y", "Q" if months == 3 else "M", periods, named, triangle)


def assert_same(left, right):
    np.testing.assert_array_equal(left.keys, right.keys)
    np.testing.assert_array_equal(left.values, right.values)
    assert left.vintages == right.vintages


def as_series(days, values, spacing, transform, frequency=QUARTERLY):
    """One vintage, transformed, by its periods."""
    ordinals, result = transformed(days, values, spacing, transform, frequency)
    return pd.Series(result, (YEARLY if "annual_" in transform else frequency).periods(ordinals))
