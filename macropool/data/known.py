"""The archive cut off at one date. This is the one place where the future is hidden."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from macropool.data.archive import Archive, survey_rows
from macropool.data.outturns import outturns
from macropool.data.records import Answers, OutsideForecasts, Record
from macropool.data.revisions import Revisions
from macropool.data.targets import Variable
from macropool.data.transforms import Transform, transformed, transformed_arrays
from macropool.densities import Density
from macropool.errors import Skip
from macropool.time.calendar import Calendar
from macropool.time.forecast_date import ForecastDate, quarter_of

# A panel that missed this many days of vintages no longer describes the present.
_STALE_PANEL_DAYS = 190


def published_by(record: Record, day: date, calendar: Calendar) -> Record:
    """Drop all that came out after the day. A calendar stays whole, as it dates the rounds."""
    match record:
        case Revisions():
            return record.until(day)
        case Answers():
            return replace(record, rows=_until(record.dated(calendar).rows, day))
        case OutsideForecasts():
            kept = {o: one for o, one in record.densities.items() if calendar.as_of(o) <= day}
            return replace(record, densities=kept)
    return record


class Known:
    """What had been published by a date. Asking for anything absent raises `Skip`."""

    def __init__(self, archive: Archive, when: ForecastDate) -> None:
        self._archive = archive
        self.origin, self.as_of = when.origin, when.day
        self.round = archive.calendar.newest_origin(when.day)
        """The origin of the newest round that had closed."""
        self.real_time = True
        """Turns false once revised data have been read in place of a vintage."""

    def series(self, name: str) -> "pd.Series[float]":
        """Give the series at its own frequency."""
        return self._nonempty(name, self._revisions(name).as_of(self.as_of))

    def history(self, variable: Variable) -> "pd.Series[float]":
        """The newest vintage, transformed, up to the period before the origin's."""
        revisions = self._revisions(variable.series)
        values = transformed(
            *revisions.snapshot(self.as_of), revisions.frequency, variable.transform
        )
        return self._nonempty(variable.series, self._before_origin(values))

    def first_releases(self, variable: Variable) -> "pd.Series[float]":
        """Each period as it first appeared, with NaN for a period that never did."""
        revisions = self._revisions(variable.series)
        table = self._archive.derived(_first_releases, revisions.series, variable.transform)
        values = _until(table, self.as_of)["value"].rename(None)
        values = self._nonempty(variable.series, self._before_origin(values))
        return values.reindex(pd.period_range(values.index[0], values.index[-1]))

    def has_news(self, variable: Variable) -> bool:
        """Whether a vintage came out in this quarter, or a new period since the last round."""
        revisions = self._archive.series.get(variable.series)
        if revisions is None:
            return False
        newest = self._newest_quarter(revisions, self.as_of)
        if newest is None:
            return False
        dates = [v.known_from for v in revisions.vintages if v.known_from <= self.as_of]
        if dates and quarter_of(dates[-1]) == self.origin:
            return True
        before = self._newest_quarter(revisions, self._archive.calendar.as_of(self.origin - 1))
        return before is None or newest > before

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

    def outside(self, model: str, target: str) -> Mapping[int, Density]:
        """Give an imported model's densities of the newest round, by horizon."""
        record = self._archive.outside.get((model, target))
        if record is None or self.round not in record.densities:
            raise Skip("no forecast was imported for this round")
        return record.densities[self.round]

    def _revisions(self, name: str) -> Revisions:
        if name not in self._archive.series:
            raise Skip(f"{name} is not stored")
        revisions = self._archive.series[name]
        self.real_time &= revisions.real_time
        return revisions

    def _nonempty(self, name: str, values: "pd.Series[float]") -> "pd.Series[float]":
        if values.empty:
            raise Skip(f"{name} had no values on {self.as_of}")
        return values

    def _before_origin(self, values: "pd.Series[float]") -> "pd.Series[float]":
        """Some files hold projections, or a quarter that is still under way."""
        index = pd.PeriodIndex(values.index)
        past = values[index < self.origin.asfreq(index.freqstr)]
        return past.loc[: past.last_valid_index()]

    @staticmethod
    def _newest_quarter(revisions: Revisions, day: date) -> int | None:
        whole: Transform = "annual_average" if revisions.frequency == "Y" else "level"
        ordinals, _ = transformed_arrays(*revisions.snapshot(day), revisions.frequency, whole)
        return int(ordinals[-1]) if len(ordinals) else None


def _until(rows: pd.DataFrame, day: date) -> pd.DataFrame:
    return rows[rows["known_from"] <= pd.Timestamp(day)]


def _first_releases(archive: Archive, series: str, transform: Transform) -> pd.DataFrame:
    """A first release never changes, so one table serves every round."""
    return outturns(archive.series[series], transform, "first")
