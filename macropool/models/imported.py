"""Someone else's forecasts, as a member or a rival."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import gamma, ndtr, stdtrit

from macropool.arrays import Floats
from macropool.data.known import Known
from macropool.data.targets import Target
from macropool.densities import Density, QuantileGrid
from macropool.errors import Skip
from macropool.models.base import Forecast, InformationSet, Model
from macropool.models.needs import Need
from macropool.time.frequency import MONTHLY

_FEWEST_ERRORS = 8
# Whoever forecasts once a quarter has replaced a forecast of this age.
_STALE = timedelta(100)
# A past error counts if its forecast looked as far ahead as this one, within half a quarter.
_SIMILAR_LEAD_DAYS = 46
# A past backcast that was made much later than this forecast may just repeat the first release.
_LATER_BACKCAST_DAYS = 7
_DISCOUNT = 0.95
_DEGREES_OF_FREEDOM = 5
_PROBITS = np.linspace(-5, 0, 51)


class Point(NamedTuple):
    """A point forecast, and the forecaster's errors from as far ahead, oldest first."""

    value: float
    errors: Floats


@dataclass(frozen=True)
class CurrentForecasts(Need[dict[pd.Period, Density | Point]]):
    """An imported model's newest forecast of each period, unless that is stale."""

    model: str
    target: Target

    def read(self, known: Known) -> dict[pd.Period, Density | Point]:
        target, rows = self.target, known.outside(self.model, self.target.name)
        origin, back = target.dated(known.as_of).origin, 1 + (target.frequency is MONTHLY)
        first, last = (target.period(origin, h) for h in (-back, target.horizons[-1]))
        periods = pd.Index(rows["period"])
        if not isinstance(periods, pd.PeriodIndex) or periods.freq != first.freq:
            raise Skip("its periods are not those of the target; remove it, and import it again")
        newest = rows[
            (rows["known_from"] >= _oldest_current(known)) & (periods >= first) & (periods <= last)
        ]
        newest = newest.drop_duplicates("period", keep="last")
        if newest.empty:
            since = f"; its last is of {rows['known_from'].iloc[-1].date()}" if len(rows) else ""
            raise Skip(f"no forecast was imported for this date{since}")
        known.real_time &= bool(newest["real_time"].all())
        values = dict(zip(newest["period"], newest["value"], strict=True))
        if all(isinstance(value, Density) for value in values.values()):
            return values
        past = _past_errors(rows, known.first_releases(target))
        return {
            period: value if isinstance(value, Density) else Point(value, _errors_at(past, lead))
            for (period, value), lead in zip(values.items(), _leads(newest), strict=True)
        }


class Imported(Model):
    """A member or rival that gives the forecasts that `macropool import` stored under its name."""

    version: ClassVar[int] = 3
    any_day: ClassVar[bool] = True

    name: str
    edition: str | None = None
    """A hash of a rival's forecasts, so that a new import redoes its cells. Members need none."""

    def needs(self, target: Target) -> Sequence[Need[Any]]:
        return [CurrentForecasts(self.name, target)]

    def forecast(self, info: InformationSet, rng: np.random.Generator) -> Forecast:
        current = info[CurrentForecasts(self.name, info.target)]
        periods = {h: info.target.period(info.origin, h) for h in info.horizons}
        asked = {h: current[period] for h, period in periods.items() if period in current}
        if not asked:
            raise Skip("its newest forecast is of a period that has been published")
        densities = {h: density for h, one in asked.items() if (density := _density(one))}
        if not densities:
            most = max(
                np.count_nonzero(one.errors) for one in asked.values() if isinstance(one, Point)
            )
            raise Skip(
                f"a point forecast needs {_FEWEST_ERRORS} past errors from as far ahead to get a "
                f"density, and {most} are known"
            )
        return Forecast(densities)


def _oldest_current(known: Known) -> pd.Timestamp:
    """Give the first day whose forecasts still count.

    A round takes what came out since the round before. Other days keep that for 100 days, and all
    since the last round.
    """
    before, last = (known.survey_days(known.round.ordinal - back)[1] for back in (1, 0))
    recent = date.min if known.as_of == last else min(last, known.as_of - _STALE)
    return pd.Timestamp(max(before + timedelta(1), recent))


def around_point(value: float, errors: Floats) -> Density:
    """Centre a Student t on the point. Its mean absolute error is the discounted past one."""
    weights = _DISCOUNT ** np.arange(len(errors))[::-1]
    probits, quantiles = _unit_t()
    return QuantileGrid(probits, value + np.average(np.abs(errors), weights=weights) * quantiles)


def _density(forecast: Density | Point) -> Density | None:
    if isinstance(forecast, Point):
        # Errors of zero say nothing about the scale.
        return (
            around_point(*forecast) if np.count_nonzero(forecast.errors) >= _FEWEST_ERRORS else None
        )
    # Earlier releases stored quantiles with whatever tails their outer pairs implied.
    return forecast.with_wide_tails() if isinstance(forecast, QuantileGrid) else forecast


def _leads(rows: pd.DataFrame) -> Floats:
    """Count the days from each forecast's date to the last day of its period."""
    ends = pd.PeriodIndex(rows["period"]).asfreq("D", "E").asi8
    return np.asarray(ends - rows["known_from"].to_numpy("datetime64[D]").astype(np.int64), float)


def _past_errors(rows: pd.DataFrame, outturns: "pd.Series[float]") -> Floats:
    """Give three rows, of periods, leads and errors, for the points whose outturn is known."""
    points = np.array([np.nan if isinstance(one, Density) else one for one in rows["value"]])
    periods = pd.PeriodIndex(rows["period"])
    past = np.array([periods.asi8, _leads(rows), outturns.reindex(periods).to_numpy() - points])
    return past[:, ~np.isnan(past[2])]


def _errors_at(past: Floats, lead: float) -> Floats:
    """Take one error from each period: that of the forecast whose lead is nearest to this."""
    least = max(lead - _SIMILAR_LEAD_DAYS, min(lead, 0) - _LATER_BACKCAST_DAYS)
    periods, leads, errors = past[:, (past[1] >= least) & (past[1] <= lead + _SIMILAR_LEAD_DAYS)]
    order = np.lexsort((np.abs(leads - lead), periods))
    return np.asarray(errors[order[np.unique(periods[order], return_index=True)[1]]])


@cache
def _unit_t() -> tuple[Floats, Floats]:
    """Give the probits and quantiles of a Student t whose mean absolute value is 1."""
    df = _DEGREES_OF_FREEDOM
    size = 2 * np.sqrt(df / np.pi) * gamma((df + 1) / 2) / gamma(df / 2) / (df - 1)
    lower = stdtrit(df, ndtr(_PROBITS[:-1])) / size
    return np.r_[_PROBITS, -_PROBITS[-2::-1]], np.r_[lower, 0, -lower[::-1]]
