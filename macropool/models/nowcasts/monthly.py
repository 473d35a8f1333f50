"""The known part of the quarter, and a forecast of the rest, from the target's own series."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from macropool.arrays import Dates, Floats, Integers
from macropool.data.targets import Target
from macropool.data.variables import QUARTERLY_SOURCES
from macropool.errors import Skip
from macropool.models.base import InformationSet
from macropool.models.needs import Freshest, Need
from macropool.models.nowcasts.averaging import (
    by_period,
    current,
    logarithms,
    months_per_period,
    on_grid,
)
from macropool.models.nowcasts.base import Moments, Nowcaster
from macropool.models.nowcasts.days import LayoutOf, days_of, days_to_come, month_weights
from macropool.models.nowcasts.extrapolation import extrapolate
from macropool.time.frequency import MONTHLY

_YEARS = 20
_DAILY_YEARS = 10
_NATIONAL_ACCOUNTS = ("output", "deflator", "consumption_prices", "core_consumption_prices")


class Monthly(Nowcaster):
    """The quarter's known months, weeks or days, and an autoregression for the missing ones."""

    spread: ClassVar[float] = 1.1
    forecasts_months = True

    def suits(self, target: Target) -> bool:
        accounts = {v.series for v in map(target.home.roles.get, _NATIONAL_ACCOUNTS) if v}
        is_quarterly = target.series in accounts or target.series.startswith(QUARTERLY_SOURCES)
        return super().suits(target) and not is_quarterly

    def is_fed(self, target: Target, spacings: Mapping[str, str]) -> bool:
        return spacings.get(target.series) not in ("Q", "Y")

    def inputs(self, target: Target) -> Sequence[Need[Any]]:
        return [Freshest(target), LayoutOf(target)]

    def moments(self, info: InformationSet, wanted: Integers) -> Moments:
        name, transform = info.target.series, info.target.transform
        series = info[Freshest(info.target)]
        if months_per_period(series) > 1:
            raise Skip(f"{name} is not monthly, weekly or daily")
        series, layout = current(name, series, info.origin), info[LayoutOf(info.target)]
        of = info.target.frequency
        known, days, per_year = _timeline(series, layout.weekday, int(wanted[-1] + 1) * of.months)
        months, grows = MONTHLY.ordinals(days), info.target.grows
        weeks = (days - days.astype("datetime64[Y]")).astype(np.int64) // 7
        future = extrapolate(
            name,
            logarithms(name, known) if grows else known,
            len(days) - len(known),
            per_year,
            None if info.target.seasonal is False else {12: months % 12, 52: weeks}.get(per_year),
            grows=grows,
        )
        levels = np.append(known, np.exp(future.values) if grows else future.values)
        periods = months // of.months
        used = periods >= min(wanted[0] - of.per_year, periods[len(known) - 1])
        weights = month_weights(months[used]) if layout.by_month else None
        means, derivatives = by_period(levels[used], periods[used], transform, wanted, weights, of)
        exposures = future.exposures(derivatives[:, used[: len(known)].sum() :])
        return Moments(means, np.sum(exposures**2, axis=1))


def _timeline(series: "pd.Series[float]", weekday: int, end: int) -> tuple[Floats, Dates, int]:
    """Give the recent values, their dates with those up to month `end`, and a year's number."""
    if months_per_period(series):
        last = series.index[-1].ordinal
        first = max(series.index[0].ordinal, last - 12 * _YEARS)
        days = np.arange(first, end).astype("datetime64[M]").astype("datetime64[D]")
        return on_grid(series, first, last + 1 - first), days, 12
    days = days_of(series, weekday)
    coming, per_year = days_to_come(days, end)
    kept = per_year * (_YEARS if per_year == 52 else _DAILY_YEARS)
    return np.asarray(series, dtype=float)[-kept:], np.append(days[-kept:], coming), per_year
