import numpy as np
import pandas as pd
import pytest

from macropool.data.revisions import Revisions
from macropool.data.targets import Target
from macropool.exchange.importers.series.checks import warnings

NOISE = np.random.default_rng(0).normal(size=80)


def warned(values, transform):
    periods = pd.period_range("2000Q1", periods=len(values), freq="Q").start_time.to_numpy()
    series = Revisions.from_lag("user:x", "Q", periods, values, lag_days=45, revised=True)
    return " ".join(warnings(series, Target(name="x", series="user:x", transform=transform)))


@pytest.mark.parametrize("growth", [0.005, 0.2])
def test_a_level_draws_no_warning_however_fast_it_grows(growth):
    assert not warned(np.exp(np.cumsum(growth + 0.01 * NOISE)), "annualized_growth")


@pytest.mark.parametrize(("mean", "words"), [(0.5, "cross zero"), (3, "may be a rate")])
def test_growth_of_a_rate_draws_a_warning(mean, words):
    assert words in warned(mean + NOISE, "annualized_growth")
    assert not warned(mean + NOISE, "level")


def test_a_short_series_draws_a_warning():
    assert "too short: it has 23" in warned(NOISE[:23], "level")
    assert not warned(NOISE[:24], "level")
