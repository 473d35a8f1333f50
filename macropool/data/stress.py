"""A crisis shows in markets before it shows in any statistic, or in any forecast's record."""

from contextlib import suppress
from datetime import date

import numpy as np
import pandas as pd

from macropool.data.archive import Archive
from macropool.data.economies import Economy
from macropool.data.known import Known
from macropool.errors import Skip
from macropool.time.forecast_date import ForecastDate

STRESSED_ROLES = ("output", "unemployment", "prices", "consumption_prices")
# The last month of trading days is compared with the year before it.
_MONTH, _YEAR = 20, 250
_STALE_DAYS = 14


def market_stress(archive: Archive, economy: Economy, day: date) -> float:
    """Say how many times as restless markets are as in the year before, and 1 if they are not.

    That is the geometric mean of two ratios: of the implied volatility of shares, and of the size
    of the long yield's daily moves. Either serves alone where the other has no current data.
    """
    known, logs = Known(archive, ForecastDate(day)), []
    for role in ("volatility", "long_rate"):
        with suppress(Skip):
            series = known.freshest(economy.role(role)).iloc[-_MONTH - _YEAR - 1 :]
            index = pd.PeriodIndex(series.index)
            if index.freqstr == "D" and index[-1] >= pd.Period(day, "D") - _STALE_DAYS:
                sizes = series.to_numpy() if role == "volatility" else np.abs(np.diff(series))
                if (
                    len(sizes) >= _MONTH + _YEAR
                    and min(sizes[-_MONTH:].sum(), sizes[:-_MONTH].sum()) > 0
                ):
                    logs.append(np.log(sizes[-_MONTH:].mean() / sizes[:-_MONTH].mean()))
    return max(float(np.exp(np.mean(logs))), 1.0) if logs else 1.0
