"""Choose among a series and its feeds, from what the gate lets through on one date."""

from datetime import date
from typing import Protocol, TypeVar, cast, get_args

import pandas as pd

from macropool.data.archive import Archive
from macropool.data.feeds import is_late, mismatch
from macropool.data.gate import Gate
from macropool.data.snapshots import feed_copies
from macropool.data.variables import Variable
from macropool.errors import Skip
from macropool.time.forecast_date import ForecastDate
from macropool.time.frequency import FREQUENCIES, QUARTERLY
from macropool.time.spans import Spacing

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)


class Reader(Protocol[T_co]):
    """Anything that makes a value of what is known, as a model's needs do."""

    def read(self, known: "Known") -> T_co: ...

    def __hash__(self) -> int: ...


class Known(Gate):
    """The gate, with each variable read from the best of its copies."""

    def history(self, variable: Variable) -> "pd.Series[float]":
        """Give the transformed periods before the origin, from the copy that has the newest.

        A feed wins only if it reaches further, and holds at least half as many periods.
        """
        name, reach = variable.series, None
        self._revisions(name, read=False)
        least = len(self.periods(name, variable)[0]) / 2
        for copy in self._copies(variable):
            periods, _ = self.periods(copy, variable)
            if len(periods) >= max(least, 1) and (reach is None or periods[-1] > reach):
                name, reach = copy, periods[-1]
        self._revisions(name)
        periods, values = self.periods(name, variable)
        history = pd.Series(values, variable.frequency.periods(periods), copy=True)
        return self._nonempty(variable.series, history)

    def freshest(self, variable: Variable) -> "pd.Series[float]":
        """Give the copy that reaches furthest, as published. Ties go to the finer, newer one."""
        return self.series(self.freshest_copy(variable))

    def freshest_copy(self, variable: Variable) -> str:
        """Name the copy that `freshest` gives."""

        def reach(name: str) -> tuple[date, int, date]:
            spacing, last_day = self.extent(name)
            return last_day, -get_args(Spacing).index(spacing), self.release(name)

        self._revisions(variable.series, read=False)
        return max(self._copies(variable), key=reach)

    def vintage(self, feed: str) -> "pd.Series[float]":
        """Give a series that is fetched only as a feed, provided that it has a current vintage."""
        name = self._newest_copy(feed)
        newest = self.release(name)
        if newest == date.min or not self._archive.series[name].is_real_time_on(self.as_of):
            raise Skip(
                f"{feed} has no vintage of that time. Updates collect vintages from their first "
                "day on, and FRED_API_KEY gives the earlier ones"
            )
        if is_late(self.extent(name)[0], newest, self.as_of):
            raise Skip(f"{feed} has had no vintage since {newest}")
        return self.series(name)

    def recall(self, reader: Reader[T], day: date) -> T | None:
        """Give what the reader made of an earlier day's data, or None if it skipped.

        It reads once for all later dates, so it must be hashable and its result small.
        """
        if day > self.as_of:
            raise ValueError(f"{day} cannot be recalled on {self.as_of}")
        value, real_time = self._archive.derived(_recalled, reader, day)
        self.real_time &= real_time
        return cast(T | None, value)

    def last_release(self, variable: Variable) -> date:
        """Give the newest day on which the series, or a feed that can serve, was published."""
        return max(map(self.release, self._copies(variable)))

    def feed_faults(self, variable: Variable) -> list[str]:
        """Say of each feed that is missing, late or of another quantity what is wrong with it."""
        faults = []
        for feed in self._feeds(variable):
            fault, newest = self._fault(variable, feed), self.release(feed)
            if fault is None and is_late(self.extent(feed)[0], newest, self.as_of):
                fault = f"is late, with nothing since {newest}"
            faults += [f"{feed}, a feed of {variable.series}, {fault}"] if fault else []
        return faults

    def stopped_on(self, variable: Variable) -> date | None:
        """Give the series' last release, if two more are overdue while a feed has gone on."""
        last, newest = self.release(variable.series), self.last_release(variable)
        stopped = last > date.min and is_late(self.extent(variable.series)[0], last, newest)
        return last if stopped else None

    def has_news(self, variable: Variable) -> bool:
        """Tell whether a copy has a vintage of this quarter, or a new period since the last."""
        stored = variable.series in self._archive.series
        return stored and any(map(self._has_news, self._copies(variable)))

    def _feeds(self, variable: Variable) -> list[str]:
        """Name each feed's copy with the newest release. Before any release, that is the feed."""
        feeds = dict.fromkeys([*self._archive.feeds.get(variable.series, ()), *variable.feeds])
        return list(map(self._newest_copy, feeds))

    def _newest_copy(self, feed: str) -> str:
        newest = max(feed_copies(feed, self._archive.series), key=self.release)
        return feed if self.release(newest) == date.min else newest

    def _copies(self, variable: Variable) -> list[str]:
        """List the series, and then each feed that can stand in for it on this date."""
        usable = [feed for feed in self._feeds(variable) if self._fault(variable, feed) is None]
        return [variable.series, *usable]

    def _fault(self, variable: Variable, feed: str) -> str | None:
        if self.release(feed) == date.min:
            return "is missing"
        ours, theirs = (self._archive.series[name] for name in (variable.series, feed))
        if ours.is_real_time_on(self.as_of) and not theirs.is_real_time_on(self.as_of):
            return "holds revised values without their vintages"
        if (own := FREQUENCIES.get(theirs.frequency)) and own.months > variable.frequency.months:
            return f"is {own}"
        return self.compared(mismatch, variable, feed)

    def _has_news(self, name: str) -> bool:
        if (now := self.newest_whole(name)) is None:
            return False
        if (
            self._archive.series[name].vintages
            and QUARTERLY.period(self.release(name)) == self.origin
        ):
            return True
        before = Gate(self._archive, self._archive.calendar.round(self.origin - 1)).newest_whole(
            name
        )
        return before is None or now > before


def _recalled(archive: Archive, reader: Reader[object], day: date) -> tuple[object, bool]:
    known = Known(archive, ForecastDate(day))
    try:
        return reader.read(known), known.real_time
    except Skip:
        return None, True
