"""Date the market prices that FRED publishes by the day or the week, and never revises."""

import re
from functools import cache

import numpy as np
from pandas.tseries.holiday import USFederalHolidayCalendar

from macropool.arrays import Dates

_NEXT_BUSINESS_DAY = r"DTB3|DGS\w+|DFF|VIXCLS"
_DAYS_LATE = {"GASREGW": 1, "DCOILWTICO": 8}
"""Monday's pump price is out by Tuesday, and the price of oil takes up to eight days."""
_PUMP_PRICES_ON_TUESDAYS = np.datetime64("2025-04-01")
"""Since then a Monday holiday puts the pump price off until Wednesday."""


def market_release_days(series: str, days: Dates) -> Dates | None:
    """Return the day on which the price of each day was known; None for any other series."""
    if series in _DAYS_LATE:
        delayed = series == "GASREGW" and np.isin(days, _holidays_in(days))
        late = _DAYS_LATE[series] + (delayed & (days >= _PUMP_PRICES_ON_TUESDAYS))
        return np.asarray(days + late.astype("timedelta64[D]"))
    if re.fullmatch(_NEXT_BUSINESS_DAY, series):
        return np.busday_offset(days, 1, roll="backward", holidays=_holidays_in(days))
    return None


def _holidays_in(days: Dates) -> Dates:
    return _holidays(days.max().item().year + 1)


@cache
def _holidays(last_year: int) -> Dates:
    days = USFederalHolidayCalendar().holidays("1950-01-01", f"{last_year}-12-31")
    return np.asarray(days, dtype="datetime64[D]")
