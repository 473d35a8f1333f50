"""Turn a user's rows of period, vintage and value into a history of revisions."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from macropool.arrays import Dates, Flags, Floats, Integers
from macropool.data.revisions import Revisions, Vintage, row_keys
from macropool.tabular.date_columns import Periods
from macropool.time.calendar import Calendar
from macropool.time.frequency import QUARTERLY
from macropool.time.spans import Spacing, last_days

NEVER = np.datetime64("9999-12-31")
_FEWEST_DELAYS = 20


@dataclass(frozen=True, eq=False)
class Releases:
    """Each value of a period came out on one day, and held until another."""

    periods: Dates
    known_from: Dates
    known_to: Dates
    values: Floats

    def select(self, rows: Flags | Integers) -> Self:
        return type(self)(*(column[rows] for column in vars(self).values()))

    def projected(self, frequency: Spacing) -> Flags:
        """Mark values that came out before their quarter or year ended, or their month began."""
        due = last_days(self.periods, frequency) if frequency in ("Q", "Y") else self.periods
        return np.asarray((self.known_from < due) & ~np.isnan(self.values))

    def are_whole_vintages(self) -> bool:
        """Tell whether each vintage lists the series anew, not just what changed or is recent."""
        ordered = self._ordered()
        again = ordered.periods[1:] == ordered.periods[:-1]
        unchanged = again & (ordered.values[1:] == ordered.values[:-1])
        days, listed = np.unique(self.known_from, return_counts=True)
        first_releases = np.sort(ordered.known_from[np.append(True, ~again)])
        so_far = np.searchsorted(first_releases, days, side="right")
        return bool(unchanged.any() and (2 * listed > so_far).all())

    def early_vintages(self, frequency: Spacing) -> Dates:
        """Find the days on which a period came out in under half of the quickest usual time."""
        ordered = self.select(~np.isnan(self.values))._ordered()
        firsts = ordered.select(np.unique(ordered.periods, return_index=True)[1])
        firsts = firsts.select(firsts.known_from > self.known_from.min())
        delays = (firsts.known_from - last_days(firsts.periods, frequency)).astype(np.int64)
        usual = np.quantile(delays, 0.1) if len(delays) >= _FEWEST_DELAYS else 0
        return np.unique(firsts.known_from[(delays < usual / 2) & (usual > 14)])

    def until_next_vintage(self) -> Self:
        return replace(self, known_to=self.known_from)

    def revisions(
        self, series: str, frequency: Spacing, vintages: tuple[Vintage, ...]
    ) -> Revisions:
        """Make the history. The first vintage after a value's last day replaces or withdraws it."""
        days = np.array([vintage.known_from for vintage in vintages], dtype="datetime64[D]")
        following = np.searchsorted(days, self.known_to, side="right")
        ends = following < len(days)
        periods = np.concatenate([self.periods, self.periods[ends]])
        known_from = np.concatenate([self.known_from, days[following[ends]]])
        values = np.concatenate([self.values, np.full(ends.sum(), np.nan)])
        _, first = np.unique(row_keys(periods, known_from), return_index=True)
        periods, known_from, values = periods[first], known_from[first], values[first]
        every = Revisions(series, frequency, "vintages", periods, known_from, values, vintages)
        return every.without_repeats()

    def _ordered(self) -> Self:
        return self.select(np.argsort(row_keys(self.periods, self.known_from)))


def vintages_of(dated: Periods, calendar: Calendar) -> tuple[Vintage, ...]:
    """List the vintages. A quarter's is named for it, since its day may be corrected later."""
    days, first = np.unique(dated.known_from(calendar), return_index=True)
    return tuple(
        Vintage(day, str(QUARTERLY.period(day)) if unit == "Q" else day.isoformat())
        for day, unit in zip(days.tolist(), dated.units[first], strict=True)
    )
