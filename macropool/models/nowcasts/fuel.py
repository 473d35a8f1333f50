"""The price of gasoline, by the week, as far as pump prices and oil tell it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from macropool.arrays import Dates, Floats, Integers
from macropool.models.nowcasts.days import days_of
from macropool.models.nowcasts.ridge import fading, ridge
from macropool.models.nowcasts.volatility import Volatility
from macropool.time.frequency import MONTHLY

_GALLONS_A_BARREL = 42
_WEEK = np.timedelta64(7, "D")
_WEEKS_A_MONTH = 365.25 / 12 / 7
_WEEKS_FITTED = 520
_MIN_WEEKS = 104
# The weeks for which a move of oil or of pump prices is followed.
_WEEKS_AHEAD = 8
# The share of a week's variance that is left in each of the first weeks ahead.
_UNFORESEEN = (0.3, 0.6, 0.9)
# Where oil stands in for gasoline: taxes, refining and distribution, in dollars a gallon.
_MARGIN = 0.7


@dataclass(frozen=True)
class Fuel:
    """The logarithm of the price in each week; from `known` on, a forecast without seasons."""

    weeks: Dates
    prices: Floats
    known: int

    def growth(self, months: Integers, seasonal: Floats | None = None) -> Floats:
        """Give the change of each month's mean, and NaN before the first.

        `seasonal` is the usual change in each calendar month, which the weeks to come then follow.
        """
        prices = self.prices.copy()
        if seasonal is not None:
            middles = np.arange(-1, 13) + 0.5
            usual = np.cumsum(seasonal)[np.arange(-1, 13) % 12]
            ahead = self.weeks[self.known - 1 :]
            days = (ahead - ahead.astype("datetime64[Y]")).astype(np.int64)
            drift = np.interp(days * 12 / 365.25, middles, usual)
            prices[self.known :] += drift[1:] - drift[0]
        own = MONTHLY.ordinals(self.weeks)
        means = np.bincount(own - own[0], prices) / np.bincount(own - own[0])
        changes = np.diff(means)[1:]
        growth = np.interp(months, own[0] + 2 + np.arange(len(changes)), changes, np.nan)
        if seasonal is not None:
            later = months > own[self.known - 1] + 2
            growth[later] = seasonal[months[later] % 12]
        return np.asarray(growth)

    def exposures(self, months: Integers, surprises: Floats) -> Floats:
        """Give each month's exposure to each week to come, for a random walk like `surprises`."""
        own = MONTHLY.ordinals(self.weeks)
        counts = np.bincount(own - own[0])
        coming = own[self.known :]
        later_in_month = np.searchsorted(coming, coming, side="right") - np.arange(len(coming))
        share = later_in_month / counts[coming - own[0]]
        # The change between monthly means of a random walk has two thirds of a month's variance.
        monthly = Volatility.of(surprises, 12).ahead(coming[-1] - coming[0] + 1)
        variances = 1.5 * monthly[coming - coming[0]] / _WEEKS_A_MONTH
        variances[: len(_UNFORESEEN)] *= _UNFORESEEN[: len(variances)]
        lag = months[:, None] - coming
        return np.asarray(((lag == 0) * share + (lag == 1) * (1 - share)) * np.sqrt(variances))


def fuel_prices(
    pump: "pd.Series[float] | None", oil: "pd.Series[float] | None", since: int, end: int
) -> Fuel | None:
    """Give the weeks up to the month `end`, or None if no price reaches the month `since`."""
    pump, oil = (
        series
        if series is not None
        and len(series) > _MIN_WEEKS
        and series.index[-1].asfreq("M", "start").ordinal >= since
        else None
        for series in (pump, oil)
    )
    source = oil if pump is None else pump
    if source is None:
        return None
    days = days_of(source)
    known = min(int((days[-1] - days[0]) // _WEEK) + 1, 2 * _WEEKS_FITTED)
    last_day = np.datetime64(int(end), "M").astype("datetime64[D]") + _WEEK * _WEEKS_AHEAD
    weeks = np.arange(days[-1] - (known - 1) * _WEEK, last_day, _WEEK)
    crude = None if oil is None else _crude(oil, weeks)
    if pump is not None:
        prices = np.interp(weeks.astype(np.int64), days.astype(np.int64), pump.to_numpy())
        prices = _extended(prices, known, crude)
    else:
        assert crude is not None
        prices = crude + _MARGIN
    return Fuel(weeks, np.log(np.maximum(prices, prices[known - 1] / 100)), known)


def _crude(oil: "pd.Series[float]", weeks: Dates) -> Floats:
    """Give oil in dollars a gallon, as the median of the last three days before each week.

    This passes over a freak day, such as 20 April 2020 with its price below zero.
    """
    rows = np.searchsorted(days_of(oil), weeks)[:, None] - np.arange(1, 4)
    middle = np.sort(oil.to_numpy()[np.maximum(rows, 0)], axis=1)[:, 1]
    return np.asarray(np.maximum(middle, 0) / _GALLONS_A_BARREL)


def _extended(prices: Floats, known: int, crude: Floats | None) -> Floats:
    """Each week's change follows the last one, recent changes of oil, and an unusual margin.

    The model is in dollars, as a cent on a gallon of oil is a cent at the pump.
    """
    prices = prices.copy()
    oil = np.zeros(len(prices)) if crude is None else crude
    sums = np.append(0, np.cumsum(prices - oil))

    def regressors(week: Any) -> Floats:
        year = np.minimum(week, known)
        margin = prices[week - 1] - oil[week - 1] - (sums[year] - sums[year - 52]) / 52
        changes = (prices[week - 1] - prices[week - 2], oil[week] - oil[week - 1])
        return np.array([*changes, oil[week - 1] - oil[week - 3], margin * (crude is not None)]).T

    rows = np.arange(max(52, known - _WEEKS_FITTED), known)
    changes = prices[rows] - prices[rows - 1]
    fitted = ridge(regressors(rows), changes, fading(len(rows), _WEEKS_FITTED / 2), 0, 5)
    for week in range(known, known + _WEEKS_AHEAD):
        prices[week:] = prices[week - 1] + regressors(week) @ fitted
    return prices
