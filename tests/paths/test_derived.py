from datetime import date

import numpy as np
import pandas as pd
import pytest

from macropool.data.outturns import outturns
from macropool.data.revisions import Revisions, Vintage
from macropool.data.transforms import transformed
from macropool.paths.derived import DERIVED_TRANSFORMS, Derivation, RevisionErrors, obstacle
from tests.data.histories import as_series

PARENTS = ("annualized_growth", "log_growth", "year_over_year", "level")
PAIRS = [(a, b) for a in PARENTS for b in DERIVED_TRANSFORMS if obstacle(a, b) is None]
MONTHS = np.arange("2020-01", "2030-01", dtype="datetime64[M]").astype("datetime64[D]")
INDEX = 100 * np.exp(np.random.default_rng(0).normal(0.003, 0.01, 120).cumsum())


@pytest.mark.parametrize("first", pd.period_range("2026Q1", periods=4, freq="Q"), ids=str)
@pytest.mark.parametrize(("parent", "transform"), PAIRS)
def test_the_true_path_gives_the_true_derived_values(parent, transform, first):
    # The vintage holds a month of the first quarter, on another base than the later data.
    known = first.start_time >= MONTHS
    base = 1 if parent == "level" else 0.7
    form = "level" if parent == "year_over_year" else parent
    history = as_series(MONTHS[known], base * INDEX[known], "M", form)
    derivation = Derivation.from_history(history, first, parent, transform)
    path = as_series(MONTHS, INDEX, "M", parent)[first : first + 9].to_numpy()
    (found,) = derivation.apply(path[None])
    expected = as_series(MONTHS, INDEX, "M", transform)[derivation.first_period :]
    assert len(found) == (10 if transform == "year_over_year" else (9 + first.quarter) // 4)
    assert found == pytest.approx(expected.to_numpy()[: len(found)], abs=1e-9)


def test_a_gap_before_the_paths_gives_no_number():
    vintage = transformed(MONTHS[:72], INDEX[:72], "M", "level")
    late = Derivation.after(*vintage, pd.Period("2026Q2"), "level", "annual_average")
    np.testing.assert_array_equal(late.apply(np.ones((1, 7))), [[np.nan, 1]])


@pytest.mark.parametrize(
    ("parent", "transform", "reason"),
    [
        ("annual_growth", "year_over_year", "must be a quarterly"),
        ("annualized_growth", "level", "must be one of"),
        ("annualized_growth", "annual_average", "does not follow"),
        ("year_over_year", "year_over_year", "already"),
    ],
)
def test_what_cannot_follow_has_a_reason(parent, transform, reason):
    assert reason in obstacle(parent, transform)


def test_revision_noise_is_that_of_the_revisions_known_on_the_day():
    """Each quarter comes out as 5, and becomes 5.4 in the next vintage, or 9 from 2008 on."""
    periods = pd.period_range("2000Q1", periods=40, freq="Q")
    vintages = [Vintage((p + 1).start_time.date(), str(p)) for p in periods]
    later = np.where(periods.year < 2008, 5.4, 9)[:, None]
    age = np.arange(40) - np.arange(40)[:, None]
    values = np.select([age == 0, age > 0], [5, later], np.nan)
    series = Revisions.from_triangle("x", "Q", periods.start_time.to_numpy(), vintages, values)
    tables = [outturns(series, transform, "first") for transform in ("level", "annual_average")]
    tables = [
        {period.ordinal: (value, day.date()) for period, value, day, _ in table.itertuples()}
        for table in tables
    ]
    errors = RevisionErrors.measure(series, "level", "annual_average", *tables)

    def sds(day, first, *steps):
        return errors.sds(day, pd.Period(first), np.array(steps))

    # With three quarters known, only the third is still to be revised. With none, three are.
    assert sds(date(2008, 12, 31), "2008Q4", 1, 5) == pytest.approx([0.4 / 4, 3 * 0.4 / 4])
    assert sds(date(2009, 1, 1), "2009Q4", 1) == pytest.approx(((8 * 0.1**2 + 1) / 9) ** 0.5)
    assert sds(date(2000, 12, 31), "2000Q4", 1) == [0]
