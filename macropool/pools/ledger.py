"""Past forecasts and outturns. This is the one place that decides which a pool may know."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from macropool.arrays import Flags, Floats, Integers
from macropool.densities import Density
from macropool.pools.learning import Learning
from macropool.pools.members import Members

Measure = Callable[[Members, float], ArrayLike]
"""A measure turns members and their outturn into a number for each member, or for each pair."""
KnownRows = tuple[Integers, Floats, Integers]


@dataclass(frozen=True)
class Case:
    """Members' densities for one period, by name. Its outturn is hidden until `published`."""

    members: Mapping[str, Density]
    outturn: float | None = None
    published: date | None = None

    def __post_init__(self) -> None:
        if self.outturn is not None and not math.isfinite(self.outturn):
            raise ValueError(f"an outturn is a finite number or None, found {self.outturn}")
        if self.outturn is not None and self.published is None:
            raise ValueError("an outturn needs the date on which it was published")


class Ledger:
    """The cases of one horizon and place that have an outturn, and all that was measured on them.

    `cases` is keyed by each forecast's position in time. There is a column for each of `names`.
    """

    def __init__(self, cases: Mapping[int, Case], names: Sequence[str]) -> None:
        self.columns = {name: column for column, name in enumerate(names)}
        own = {k: case for k, case in cases.items() if case.members.keys() & self.columns}
        own = {k: case for k, case in own.items() if case.outturn is not None}
        self.positions = np.array(list(own), dtype=np.int64)
        self.members = [[c.members[n] for n in names if n in c.members] for c in own.values()]
        present = [[name in case.members for name in names] for case in own.values()]
        self.present = np.array(present, dtype=bool).reshape(len(own), len(names))
        self.outturns = np.array([case.outturn for case in own.values()], dtype=float)
        self._published = np.array([case.published for case in own.values()], dtype="datetime64[D]")
        # Several origins forecast one calendar year, whose outturn must count only once.
        events: dict[Hashable, int] = {}
        numbers = [events.setdefault((c.published, c.outturn), len(events)) for c in own.values()]
        self._events = np.array(numbers, dtype=np.int64)
        self._tables: dict[Measure, tuple[Floats, Flags]] = {}
        self._last_known: tuple[Hashable, KnownRows] | None = None
        self.results: dict[Hashable, dict[Hashable, Any]] = {}

    def known(self, position: int, day: date, pool: Learning) -> KnownRows:
        """Return the earlier rows that were published by a day, with their importance and ages."""
        # Pools of a date ask this again and again, also of the neighbouring horizons.
        question = position, day, pool.window, pool.window_length, pool.discount
        if self._last_known is None or self._last_known[0] != question:
            self._last_known = question, self._known(position, day, pool)
        return self._last_known[1]

    def _known(self, position: int, day: date, pool: Learning) -> KnownRows:
        published = self._published <= np.datetime64(day, "D")
        (rows,) = np.nonzero(published & (self.positions < position))
        events = self._events[rows]
        sharing = np.bincount(events)
        ages = np.count_nonzero(sharing) - (sharing > 0).cumsum()[events]
        importance = 1 / sharing[events]
        if pool.window == "discounted":
            importance *= pool.discount**ages
        kept = ages < pool.window_length if pool.window == "rolling" else slice(None)
        return rows[kept], importance[kept], ages[kept]

    def table(self, measure: Measure, rows: Integers, axes: int) -> Floats:
        """Return a measure on some rows. Each row is measured once, when it is first needed."""
        if measure not in self._tables:
            length, width = self.present.shape
            self._tables[measure] = (
                np.full((length, *[width] * axes), np.nan),
                np.ones(length, bool),
            )
        table, missing = self._tables[measure]
        for row in rows[missing[rows]].tolist():
            values = measure(self.members[row], float(self.outturns[row]))
            table[row][np.ix_(*[self.present[row]] * axes)], missing[row] = values, False
        return table.take(rows, axis=0)
