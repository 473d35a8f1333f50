"""Finding a quarterly series' seasonal pattern, from the data of one date alone."""

import numpy as np
import pandas as pd

from macropool.arrays import Floats
from macropool.errors import Skip
from macropool.time.frequency import QUARTERLY

_FEWEST_YEARS, _TESTED_YEARS = 4, 15
# A series is tested on hundreds of dates, and an adjusted one should pass on nearly all of them.
_LEVEL = 0.001
# Each quarter's effect is smoothed over this many years, so the pattern may drift but not jump.
_SMOOTHED_YEARS = 7


def is_seasonal(history: "pd.Series[float]") -> bool:
    """Test whether the quarters differ around a centred yearly mean (Kruskal and Wallis 1952)."""
    from scipy.stats import kruskal

    values = history.to_numpy()[-QUARTERLY.per_year * (_TESTED_YEARS + 1) :]
    if np.isfinite(values).sum() < QUARTERLY.per_year * (_FEWEST_YEARS + 1):
        return False
    gaps = values[2:-2] - np.convolve(values, np.array([1, 2, 2, 2, 1]) / 8, "valid")
    if not np.nan_to_num(np.abs(gaps)).max() > 1e-9 * np.nanmax(np.abs(values)):
        return False
    quarters = [gaps[first :: QUARTERLY.per_year] for first in range(QUARTERLY.per_year)]
    return bool(kruskal(*(own[np.isfinite(own)] for own in quarters)).pvalue < _LEVEL)


def seasonal_effects(history: "pd.Series[float]", until: pd.Period) -> "pd.Series[float]":
    """Give each quarter's additive effect, by robust STL (Cleveland and others 1990).

    The effects run on to `until`, each quarter as in the history's last year.
    """
    from statsmodels.tsa.seasonal import STL

    if history.count() < QUARTERLY.per_year * _FEWEST_YEARS:
        raise Skip(f"seasonal adjustment needs {_FEWEST_YEARS} years of data")
    # A hole is filled from the same quarter of the years around it.
    by_quarter = history.groupby(pd.PeriodIndex(history.index).quarter)
    filled = by_quarter.transform(lambda own: own.interpolate(limit_direction="both")).fillna(0)
    fit = STL(
        filled.to_numpy(), QUARTERLY.per_year, _SMOOTHED_YEARS, seasonal_deg=0, robust=True
    ).fit()
    effects: Floats = fit.seasonal
    quarters = pd.period_range(history.index[0], until)
    ahead = np.resize(effects[-QUARTERLY.per_year :], len(quarters) - len(effects))
    return pd.Series(np.append(effects, ahead), quarters)
