"""The archive cut off at one round. This is the one place where the future is hidden."""

from collections.abc import Callable, Mapping
from datetime import date

import numpy as np
import pandas as pd

from macropool.data.archive import Archive, survey_rows
from macropool.data.calendar import quarter_of
from macropool.data.outturns import outturns
from macropool.data.revisions import Revisions
from macropool.data.targets import Variable
from macropool.data.transforms import Transform, transformed, transformed_arrays
from macropool.densities import Density
from macropool.errors import Skip

# A panel that missed this many days of vintages no longer describes the present.
_STALE_PANEL_DAYS = 190


class Known:
    """What had been published when a round closed. Asking for anything absent raises `Skip`."""

    def __init__(self, archive: Archive, origin: pd.Period, as_of: date | None = None) -> None:
        self._archive = archive
        self.origin = origin
        self.as_of = as_of or archive.calendar.as_of(origin)
        self.real_time = True
        """Turns false once revised data have been read in place of a vintage."""

    def series(self, name: str) -> "pd.Series[float]":
        """At its own frequency."""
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
        values = table["value"][table["known_from"] <= pd.Timestamp(self.as_of)].rename(None)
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

    def rounds(self, derive: Callable[[Archive, str], pd.DataFrame], variable: str) -> pd.DataFrame:
        """This round's and the earlier rows of a survey's table; perhaps none.

        `derive` sorts the table by its first index, the origin, and mixes no two rounds.
        """
        table = self._archive.derived(derive, variable).loc[: self.origin]
        return table[~table.index.get_level_values(0).isin(self._unreleased())]

    def histograms(self, survey: str, variable: str) -> pd.DataFrame:
        """Histograms of this round and the earlier ones; perhaps none."""
        rows = survey_rows(self._archive.histograms, survey, variable)
        later = rows["known_from"] > pd.Timestamp(self.as_of)
        later |= rows["origin"].isin(self._unreleased())
        return rows[(rows["origin"] <= self.origin) & ~later]

    def outside(self, model: str, target: str) -> Mapping[int, Density]:
        """An imported model's densities for this round, by horizon."""
        record = self._archive.outside.get((model, target))
        if record is None or self.origin not in record.densities:
            raise Skip("no forecast was imported for this round")
        return record.densities[self.origin]

    def _unreleased(self) -> list[pd.Period]:
        known = self._archive.calendar.answers_known
        return [origin for origin in (self.origin - 1, self.origin) if known(origin) > self.as_of]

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


def _first_releases(archive: Archive, series: str, transform: Transform) -> pd.DataFrame:
    """A first release never changes, so one table serves every round."""
    return outturns(archive.series[series], transform, "first")
