"""The archive cut off at one date. Members and paths get no record but through this module."""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import TypeVar, cast

import numpy as np
import pandas as pd

from macropool.arrays import Dates, Floats, Integers
from macropool.data.archive import Archive, SurveyKey, survey_rows
from macropool.data.outturns import first_releases
from macropool.data.panels import PanelVintage, panel_vintage
from macropool.data.records import OutsideForecast
from macropool.data.revisions import Revisions
from macropool.data.transforms import Periods, Transform, transformed
from macropool.data.variables import Variable
from macropool.errors import Skip
from macropool.time.forecast_date import ForecastDate
from macropool.time.frequency import MONTHLY, QUARTERLY, Frequency
from macropool.time.spans import Spacing, last_days

# A panel that missed this many days of vintages no longer describes the present.
_STALE_PANEL_DAYS = 190

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Embargoed:
    """Numbers that are worked out once for all dates, though each is known only from its own."""

    _values: Floats
    _known_from: Dates

    def on(self, day: date) -> Floats:
        """Give the numbers, with NaN for each that was not known on this day."""
        return np.where(self._known_from <= np.datetime64(day), self._values, np.nan)


class Gate:
    """What had been published by a date. Asking for anything absent raises `Skip`."""

    def __init__(self, archive: Archive, when: ForecastDate) -> None:
        self._archive, self.survey = archive, archive.survey
        self.origin, self.as_of = QUARTERLY.period(when.day), when.day
        self.round = archive.derived(_newest_round, when.day)
        """The origin of the newest round that had closed."""
        self.real_time = True
        """Turns false once revised data have been read in place of a vintage."""

    def release(self, name: str) -> date:
        """Give the day of a series' newest release, or the earliest date if it had none."""
        if name not in self._archive.series:
            return date.min
        days = self._archive.derived(_release_days, name)
        count = bisect_right(days, self.as_of)
        return days[count - 1] if count else date.min

    def series(self, name: str) -> "pd.Series[float]":
        """Give the series at its own frequency."""
        return self._nonempty(name, self._revisions(name).as_of(self.as_of))

    def periods(self, name: str, variable: Variable) -> Periods:
        """Give a copy of the variable's series, transformed, without periods that are not over."""
        return self._archive.derived(_past, name, self.release(name), *self._form(variable))

    def compared(self, compare: Callable[[Periods, Periods], T], of: Variable, feed: str) -> T:
        """Compare the `periods` of a series and a feed, once for each pair of their releases."""
        copies = ((name, self.release(name)) for name in (of.series, feed))
        return cast(T, self._archive.derived(_compared, compare, *copies, *self._form(of)))

    def extent(self, name: str) -> tuple[Spacing, date]:
        """Give a series' spacing, and the last day of its newest period."""
        spacing = self._revisions(name, read=False).frequency
        return spacing, self._archive.derived(_reach, name, self.release(name))

    def newest_whole(self, name: str) -> int | None:
        """Give the ordinal of a series' newest whole quarter, or of its year if it is yearly."""
        whole: Transform = "annual_average" if self.extent(name)[0] == "Y" else "level"
        periods, _ = self._archive.derived(_transformed, name, self.release(name), whole, QUARTERLY)
        return int(periods[-1]) if len(periods) else None

    def survey_days(self, quarter: int) -> tuple[date, date]:
        """Give the deadline and the last day of the round with this ordinal."""
        return self._archive.derived(_survey_days, quarter)

    def first_releases(self, variable: Variable) -> "pd.Series[float]":
        """Give each period as it first appeared or a feed settled it; NaN if neither happened."""
        transform, frequency, end = self._form(variable)
        name = self._revisions(variable.series).series
        periods, embargoed = self._archive.derived(_first_releases, name, transform, frequency)
        values = embargoed.on(self.as_of)
        held = np.flatnonzero(~np.isnan(values) & (periods < end))
        span = slice(held[0], held[-1] + 1) if len(held) else slice(0)
        return self._nonempty(name, pd.Series(values[span], frequency.periods(periods[span])))

    def panel(self, source: str, *, allow_later: bool) -> PanelVintage:
        """Give the newest vintage of a panel.

        With `allow_later`, a round before the first vintage gets that vintage, cut to the periods
        that a vintage of the time would have held, and is no longer real-time.
        """
        series = self._archive.series
        members = [series[name] for name in sorted(series) if name.startswith(f"{source}:")]
        if not members:
            raise Skip(f"no {source} vintage is stored")
        dates = np.unique(np.concatenate([member.release_dates for member in members]))
        earlier = dates[dates <= np.datetime64(self.as_of)]
        if not len(earlier) and not allow_later:
            raise Skip(f"no {source} vintage was published by {self.as_of}")
        day = earlier[-1] if len(earlier) else dates[0]
        if (self.as_of - day.item()).days > _STALE_PANEL_DAYS:
            raise Skip(f"the newest {source} vintage, of {day}, is stale")
        levels, codes = panel_vintage(members, day)
        if not len(earlier):
            self.real_time = False
            levels = levels[pd.PeriodIndex(levels.index).asfreq("Q") < self.origin]
        return PanelVintage(levels, codes)

    def answers(
        self, derive: Callable[[Archive, SurveyKey], pd.DataFrame], key: SurveyKey
    ) -> pd.DataFrame:
        """Give the published rows of a table that `derive` makes of a survey; perhaps none.

        The table has an index level `known_from`, and no row of it mixes two surveys.
        """
        table = self._archive.derived(derive, key)
        published = table.index.get_level_values("known_from") <= pd.Timestamp(self.as_of)
        return table[published].droplevel("known_from")

    def histograms(self, survey: str, variable: str) -> pd.DataFrame:
        """Give a survey's published histograms; perhaps none."""
        return until(survey_rows(self._archive.histograms, survey, variable), self.as_of)

    def outside(self, model: str, target: str) -> pd.DataFrame:
        """Give an import's forecasts so far, oldest first: known_from, period, value, real_time."""
        if (model, target) not in self._archive.outside:
            raise Skip(f"no forecasts of {target} are imported as {model}")
        return until(self._archive.derived(_outside_rows, model, target), self.as_of)

    def _form(self, variable: Variable) -> tuple[Transform, Frequency, int]:
        """Add the first period that cannot be over yet. A survey's month may be out within it."""
        frequency = variable.frequency
        return variable.transform, frequency, frequency.ordinal(self.as_of) + (frequency is MONTHLY)

    def _revisions(self, name: str, *, read: bool = True) -> Revisions:
        if name not in self._archive.series:
            raise Skip(f"{name} is not stored")
        revisions = self._archive.series[name]
        self.real_time &= revisions.is_real_time_on(self.as_of) or not read
        return revisions

    def _nonempty(self, name: str, values: "pd.Series[float]") -> "pd.Series[float]":
        if values.empty:
            raise Skip(f"{name} had no values on {self.as_of}")
        return values


def until(rows: pd.DataFrame, day: date) -> pd.DataFrame:
    return rows[rows["known_from"] <= pd.Timestamp(day)]


def _newest_round(archive: Archive, day: date) -> pd.Period:
    return archive.calendar.newest_origin(day)


def _release_days(archive: Archive, name: str) -> list[date]:
    return cast(list[date], archive.series[name].release_dates.tolist())


def _transformed(archive: Archive, name: str, day: date, to: Transform, of: Frequency) -> Periods:
    revisions = archive.series[name]
    return transformed(*revisions.snapshot(day), revisions.frequency, to, of)


def _past(
    archive: Archive, name: str, day: date, to: Transform, of: Frequency, end: int
) -> Periods:
    """Some files hold projections, or a quarter that is still under way: these are cut."""
    periods, values = archive.derived(_transformed, name, day, to, of)
    held = np.flatnonzero((periods < end) & ~np.isnan(values))
    length = held[-1] + 1 if len(held) else 0
    return periods[:length], values[:length]


def _compared(
    archive: Archive,
    compare: Callable[[Periods, Periods], T],
    series: tuple[str, date],
    feed: tuple[str, date],
    *form: Transform | Frequency | int,
) -> T:
    return compare(archive.derived(_past, *series, *form), archive.derived(_past, *feed, *form))


def _reach(archive: Archive, name: str, day: date) -> date:
    revisions = archive.series[name]
    ends = last_days(revisions.snapshot(day)[0][-1:], revisions.frequency)
    return cast(date, ends[0].item()) if len(ends) else date.min


def _survey_days(archive: Archive, quarter: int) -> tuple[date, date]:
    origin = pd.Period(ordinal=quarter, freq="Q")
    return archive.calendar.deadline(origin), archive.calendar.as_of(origin)


def _outside_rows(archive: Archive, model: str, target: str) -> pd.DataFrame:
    record = archive.outside[model, target]
    rows = pd.DataFrame(record.forecasts, columns=OutsideForecast._fields).drop(columns="origin")
    rows["known_from"] = np.array(record.days(archive.calendar), "datetime64[s]")
    return rows.sort_values("known_from", kind="stable", ignore_index=True)


def _first_releases(
    archive: Archive, series: str, to: Transform, of: Frequency
) -> tuple[Integers, Embargoed]:
    """A first release never changes, so one table of consecutive periods serves every date."""
    own, *feeds = (archive.series[name] for name in archive.copies(series))
    table = first_releases(own, feeds, to, of)
    if len(table):
        table = table.reindex(pd.period_range(table.index[0], table.index[-1]))
    values, days = table["value"].to_numpy(), table["known_from"].to_numpy()
    return pd.PeriodIndex(table.index).asi8, Embargoed(values, days)
