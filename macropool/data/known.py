"""The archive cut off at one date. This is the one place where the future is hidden."""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta
from typing import Protocol, TypeVar, cast, get_args

import numpy as np
import pandas as pd

from macropool.arrays import Dates, Floats, Integers
from macropool.data.archive import Archive, survey_rows
from macropool.data.feeds import Quarters, is_late, mismatch
from macropool.data.outturns import first_releases
from macropool.data.records import Answers, OutsideForecast, OutsideForecasts, Record
from macropool.data.revisions import Frequency, Revisions, last_days
from macropool.data.snapshots import feed_copies
from macropool.data.targets import Variable
from macropool.data.transforms import (
    ANNUAL_TRANSFORMS,
    QUARTERS_A_YEAR,
    Transform,
    transformed_arrays,
)
from macropool.errors import Skip
from macropool.time.calendar import Calendar
from macropool.time.forecast_date import ForecastDate, quarter_of

# A panel that missed this many days of vintages no longer describes the present.
_STALE_PANEL_DAYS = 190
# Whoever forecasts once a quarter has replaced a forecast of this age.
_STALE_IMPORT_DAYS = 100

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)


class Reader(Protocol[T_co]):
    """Anything that makes a value of what is known, as a model's needs do."""

    def read(self, known: "Known") -> T_co: ...

    def __hash__(self) -> int: ...


def published_by(record: Record, day: date, calendar: Calendar) -> Record:
    """Drop all that came out after the day. A calendar stays whole, as it dates the rounds."""
    match record:
        case Revisions():
            return record.until(day)
        case Answers():
            return replace(record, rows=_until(record.dated(calendar).rows, day))
        case OutsideForecasts():
            dated = zip(record.forecasts, record.days(calendar), strict=True)
            return replace(record, forecasts=[one for one, known in dated if known <= day])
    return record


class Known:
    """What had been published by a date. Asking for anything absent raises `Skip`."""

    def __init__(self, archive: Archive, when: ForecastDate) -> None:
        self._archive = archive
        self.origin, self.as_of = when.origin, when.day
        self._quarter = when.origin.ordinal
        self.round = archive.derived(_newest_round, when.day)
        """The origin of the newest round that had closed."""
        self.real_time = True
        """Turns false once revised data have been read in place of a vintage."""

    def series(self, name: str) -> "pd.Series[float]":
        """Give the series at its own frequency."""
        return self._nonempty(name, self._revisions(name).as_of(self.as_of))

    def history(self, variable: Variable) -> "pd.Series[float]":
        """Give the transformed periods before the origin, from the copy that has the newest.

        A feed wins only if it reaches further, and holds at least half as many periods.
        """
        name, reach = variable.series, None
        self._revisions(name, read=False)
        least = len(self._periods(name, variable.transform)[0]) / 2
        for copy in self._copies(variable):
            periods, _ = self._periods(copy, variable.transform)
            if len(periods) >= max(least, 1) and (reach is None or periods[-1] > reach):
                name, reach = copy, periods[-1]
        self._revisions(name)
        history = _by_period(variable, *self._periods(name, variable.transform))
        return self._nonempty(variable.series, history)

    def freshest(self, variable: Variable) -> "pd.Series[float]":
        """Give the copy that reaches furthest, as published. Ties go to the finer, newer one."""
        return self.series(self.freshest_copy(variable))

    def freshest_copy(self, variable: Variable) -> str:
        """Name the copy that `freshest` gives."""

        def reach(name: str) -> tuple[date, int, date]:
            release = self._release(name)
            fineness = -get_args(Frequency).index(self._archive.series[name].frequency)
            return self._archive.derived(_reach, name, release), fineness, release

        self._revisions(variable.series, read=False)
        return max(self._copies(variable), key=reach)

    def extent(self, name: str) -> tuple[Frequency, date]:
        """Give a series' frequency, and the last day of its newest period."""
        frequency = self._revisions(name, read=False).frequency
        return frequency, self._archive.derived(_reach, name, self._release(name))

    def recall(self, reader: Reader[T], day: date) -> T | None:
        """Give what the reader made of an earlier day's data, or None if it skipped.

        It reads once for all later dates, so it must be hashable and its result small.
        """
        if day > self.as_of:
            raise ValueError(f"{day} cannot be recalled on {self.as_of}")
        value, real_time = self._archive.derived(_recalled, reader, day)
        self.real_time &= real_time
        return cast(T | None, value)

    def survey_days(self, quarter: int) -> tuple[date, date]:
        """Give the deadline and the last day of the round with this ordinal."""
        return self._archive.derived(_survey_days, quarter)

    def last_release(self, variable: Variable) -> date:
        """Give the newest day on which the series, or a feed that can serve, was published."""
        return max(map(self._release, self._copies(variable)))

    def feed_faults(self, variable: Variable) -> list[str]:
        """Say of each feed that is missing, late or of another quantity what is wrong with it."""
        faults = []
        for feed in self._feeds(variable):
            fault, newest = self._fault(variable, feed), self._release(feed)
            if fault is None and is_late(self._archive.series[feed], newest, self.as_of):
                fault = f"is late, with nothing since {newest}"
            faults += [f"{feed}, a feed of {variable.series}, {fault}"] if fault else []
        return faults

    def stopped_on(self, variable: Variable) -> date | None:
        """Give the series' last release, if two more are overdue while a feed has gone on."""
        last, newest = self._release(variable.series), self.last_release(variable)
        stopped = last > date.min and is_late(self._archive.series[variable.series], last, newest)
        return last if stopped else None

    def first_releases(self, variable: Variable) -> "pd.Series[float]":
        """Give each period as it first appeared or a feed settled it; NaN if neither happened."""
        revisions = self._revisions(variable.series)
        periods, days, values = self._archive.derived(
            _first_releases, revisions.series, variable.transform
        )
        known = (days <= np.datetime64(self.as_of)) & ~np.isnan(values)
        known &= periods < _first_open(self._quarter, variable.transform)
        if not known.any():
            raise self._no_values(variable.series)
        periods, values = periods[known], values[known]
        consecutive = np.full(periods[-1] - periods[0] + 1, np.nan)
        consecutive[periods - periods[0]] = values
        return _by_period(variable, np.arange(periods[0], periods[-1] + 1), consecutive)

    def has_news(self, variable: Variable) -> bool:
        """Tell whether a copy has a vintage of this quarter, or a new period since the last."""
        stored = variable.series in self._archive.series
        return stored and any(map(self._has_news, self._copies(variable)))

    def panel(self, source: str, *, allow_later: bool) -> tuple[pd.DataFrame, dict[str, int]]:
        """The newest vintage of `fred_md` or `fred_qd`: its levels and their transform codes.

        With `allow_later`, a round before the first vintage gets that vintage, cut to the periods
        that a vintage of the time would have held, and is no longer real-time.
        """
        names = sorted(name for name in self._archive.series if name.startswith(f"{source}:"))
        members = [self._archive.series[name] for name in names]
        if not members:
            raise Skip(f"no {source} vintage is stored")
        dates = np.unique(np.concatenate([member.release_dates for member in members]))
        earlier = dates[dates <= np.datetime64(self.as_of)]
        if not len(earlier) and not allow_later:
            raise Skip(f"no {source} vintage was published by {self.as_of}")
        day = earlier[-1] if len(earlier) else dates[0]
        if (self.as_of - day.item()).days > _STALE_PANEL_DAYS:
            raise Skip(f"the newest {source} vintage, of {day}, is stale")
        columns, codes = {}, {}
        for member in members:
            position = int(np.searchsorted(member.release_dates, day))
            if position < len(member.vintages) and member.release_dates[position] == day:
                name = member.series.partition(":")[2]
                columns[name] = member.snapshot(day)
                codes[name] = member.vintages[position].code or 1
        columns = {name: column for name, column in columns.items() if len(column[0])}
        periods = np.unique(np.concatenate([held for held, _ in columns.values()]))
        levels = np.full((len(periods), len(columns)), np.nan)
        for column, (held, values) in enumerate(columns.values()):
            levels[np.searchsorted(periods, held), column] = values
        index = pd.DatetimeIndex(periods).to_period(members[0].frequency)
        frame = pd.DataFrame(levels, index=index, columns=list(columns))
        if not len(earlier):
            self.real_time = False
            frame = frame[index.asfreq("Q") < self.origin]
        return frame, {name: codes[name] for name in columns}

    def answers(
        self, derive: Callable[[Archive, str], pd.DataFrame], variable: str
    ) -> pd.DataFrame:
        """Give the published rows of a table that `derive` makes of a survey; perhaps none.

        The table has an index level `known_from`, and no row of it mixes two surveys.
        """
        table = self._archive.derived(derive, variable)
        published = table.index.get_level_values("known_from") <= pd.Timestamp(self.as_of)
        return table[published].droplevel("known_from")

    def histograms(self, survey: str, variable: str) -> pd.DataFrame:
        """Give a survey's published histograms; perhaps none."""
        return _until(survey_rows(self._archive.histograms, survey, variable), self.as_of)

    def outside(self, model: str, target: str) -> pd.DataFrame:
        """Give an imported model's forecasts so far, oldest first, and say which are `current`.

        The other columns are known_from, period, value and real_time. A round takes what came out
        since the round before. Other days keep that for 100 days, and all since the last round.
        """
        if (model, target) not in self._archive.outside:
            raise Skip(f"no forecasts of {target} are imported as {model}")
        rows = _until(self._archive.derived(_outside_rows, model, target), self.as_of)
        before, last = (self._archive.calendar.as_of(self.round - back) for back in (1, 0))
        oldest = before + timedelta(1)
        if self.as_of != last:
            oldest = max(oldest, min(last, self.as_of - timedelta(_STALE_IMPORT_DAYS)))
        return rows.assign(current=rows["known_from"] >= pd.Timestamp(oldest))

    def _revisions(self, name: str, *, read: bool = True) -> Revisions:
        if name not in self._archive.series:
            raise Skip(f"{name} is not stored")
        revisions = self._archive.series[name]
        self.real_time &= revisions.real_time or not read
        return revisions

    def _feeds(self, variable: Variable) -> list[str]:
        """Name each feed's copy with the newest release. Before any release, that is the feed."""
        names = []
        for feed in dict.fromkeys([*self._archive.feeds.get(variable.series, ()), *variable.feeds]):
            newest = max(feed_copies(feed, self._archive.series), key=self._release)
            names.append(feed if self._release(newest) == date.min else newest)
        return names

    def _copies(self, variable: Variable) -> list[str]:
        """List the series, and then each feed that can stand in for it on this date."""
        usable = [feed for feed in self._feeds(variable) if self._fault(variable, feed) is None]
        return [variable.series, *usable]

    def _fault(self, variable: Variable, feed: str) -> str | None:
        if self._release(feed) == date.min:
            return "is missing"
        ours, theirs = (self._archive.series[name] for name in (variable.series, feed))
        if ours.real_time and not theirs.real_time:
            return "holds revised values without their vintages"
        if theirs.frequency == "Y" and not variable.annual:
            return "is yearly"
        copies = ((name, self._release(name)) for name in (ours.series, feed))
        return self._archive.derived(_mismatch, *copies, variable.transform, self._quarter)

    def _release(self, name: str) -> date:
        """Give the day of a series' newest release, or the earliest date if it had none."""
        if name not in self._archive.series:
            return date.min
        days = self._archive.derived(_release_days, name)
        count = bisect_right(days, self.as_of)
        return days[count - 1] if count else date.min

    def _periods(self, name: str, transform: Transform) -> Quarters:
        return self._archive.derived(_past, name, self._release(name), transform, self._quarter)

    def _has_news(self, name: str) -> bool:
        revisions, release = self._archive.series[name], self._release(name)
        whole: Transform = "annual_average" if revisions.frequency == "Y" else "level"
        now, _ = self._archive.derived(_transformed, name, release, whole)
        if not len(now):
            return False
        if revisions.dating == "vintages" and quarter_of(release) == self.origin:
            return True
        then = Known(self._archive, self._archive.calendar.round(self.origin - 1))._release(name)
        before, _ = self._archive.derived(_transformed, name, then, whole)
        return not len(before) or bool(now[-1] > before[-1])

    def _nonempty(self, name: str, values: "pd.Series[float]") -> "pd.Series[float]":
        if values.empty:
            raise self._no_values(name)
        return values

    def _no_values(self, name: str) -> Skip:
        return Skip(f"{name} had no values on {self.as_of}")


def _by_period(variable: Variable, ordinals: Integers, values: Floats) -> "pd.Series[float]":
    index = pd.PeriodIndex.from_ordinals(ordinals, freq="Y" if variable.annual else "Q")
    return pd.Series(values, index=index, copy=True)


def _first_open(quarter: int, transform: Transform) -> int:
    """Give the ordinal of the period that holds the quarter, and so is not over yet."""
    return quarter // QUARTERS_A_YEAR if transform in ANNUAL_TRANSFORMS else quarter


def _newest_round(archive: Archive, day: date) -> pd.Period:
    return archive.calendar.newest_origin(day)


def _release_days(archive: Archive, name: str) -> list[date]:
    return cast(list[date], archive.series[name].release_dates.tolist())


def _past(archive: Archive, name: str, day: date, transform: Transform, quarter: int) -> Quarters:
    """Some files hold projections, or a quarter that is still under way: these are cut."""
    periods, values = archive.derived(_transformed, name, day, transform)
    held = np.flatnonzero((periods < _first_open(quarter, transform)) & ~np.isnan(values))
    end = held[-1] + 1 if len(held) else 0
    return periods[:end], values[:end]


def _mismatch(
    archive: Archive,
    series: tuple[str, date],
    feed: tuple[str, date],
    transform: Transform,
    quarter: int,
) -> str | None:
    """Compare two copies, each given by its name and the day of its release."""
    return mismatch(*(archive.derived(_past, *copy, transform, quarter) for copy in (series, feed)))


def _reach(archive: Archive, name: str, day: date) -> date:
    revisions = archive.series[name]
    ends = last_days(revisions.snapshot(day)[0][-1:], revisions.frequency)
    return cast(date, ends[0].item()) if len(ends) else date.min


def _recalled(archive: Archive, reader: Reader[object], day: date) -> tuple[object, bool]:
    known = Known(archive, ForecastDate(day))
    try:
        return reader.read(known), known.real_time
    except Skip:
        return None, True


def _survey_days(archive: Archive, quarter: int) -> tuple[date, date]:
    origin = pd.Period(ordinal=quarter, freq="Q")
    return archive.calendar.deadline(origin), archive.calendar.as_of(origin)


def _transformed(archive: Archive, name: str, day: date, transform: Transform) -> Quarters:
    revisions = archive.series[name]
    return transformed_arrays(*revisions.snapshot(day), revisions.frequency, transform)


def _outside_rows(archive: Archive, model: str, target: str) -> pd.DataFrame:
    record = archive.outside[model, target]
    rows = pd.DataFrame(record.forecasts, columns=OutsideForecast._fields).drop(columns="origin")
    rows["known_from"] = np.array(record.days(archive.calendar), "datetime64[s]")
    return rows.sort_values("known_from", kind="stable", ignore_index=True)


def _until(rows: pd.DataFrame, day: date) -> pd.DataFrame:
    return rows[rows["known_from"] <= pd.Timestamp(day)]


def _first_releases(
    archive: Archive, series: str, transform: Transform
) -> tuple[Integers, Dates, Floats]:
    """A first release never changes, so one table of periods, days and values serves every date."""
    table = first_releases(archive.series[series], archive.stored_feeds(series), transform)
    periods, days = pd.PeriodIndex(table.index).asi8, table["known_from"].to_numpy()
    return periods, days, table["value"].to_numpy()
