"""What a pool may learn from on one date."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from macropool.arrays import Flags, Floats, Integers
from macropool.densities.base import normalized, vectors
from macropool.pools.ledger import Case, Ledger, Measure
from macropool.pools.members import Members
from macropool.pools.situation import Situation

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Record:
    """Members' past forecasts of known outturns, at one horizon and place in the quarter.

    Tables have a row a forecast, oldest first, a column a member, and NaN where one was absent.
    """

    _ledger: Ledger
    _columns: Integers
    _rows: Integers
    importance: Floats
    """A row counts for 1, or for less if it is discounted or shares its outturn."""
    ages: Integers
    """A row's age is the number of newer outturns that are known."""
    _weights_then: Callable[[int], Floats]
    horizon: int = 0
    others: Callable[[Callable[[int], bool]], list["Record"]] = lambda _: []
    """It lists these members' records on this date at each horizon that passes a test."""
    now: Situation = Situation()  # noqa: RUF009

    @classmethod
    def of(
        cls, forecasts: Sequence[Members], outturns: ArrayLike, weights: ArrayLike | None = None
    ) -> Self:
        """Make a record of T rounds of n densities, T outturns, and the pool's n weights then."""
        (outturns,) = vectors(outturns=outturns)
        if len(forecasts) != len(outturns) or len({len(members) for members in forecasts}) != 1:
            raise ValueError("every outturn needs one forecast from each member")
        rows, columns = np.arange(len(outturns)), np.arange(len(forecasts[0]))
        names = [str(column) for column in columns]
        by_name = [dict(zip(names, members, strict=True)) for members in forecasts]
        cases = {t: Case(by_name[t], y, date.min) for t, y in enumerate(outturns)}
        shares = normalized(np.ones(len(names)) if weights is None else weights)
        ledger = Ledger(cases, names)
        return cls(ledger, columns, rows, np.ones(len(rows)), rows[::-1], lambda _: shares)

    @property
    def size(self) -> int:
        return len(self._columns)

    @cached_property
    def outturns(self) -> int:
        """The number of different outturns."""
        return int(np.count_nonzero(np.bincount(self.ages)))

    @cached_property
    def lengths(self) -> Integers:
        """The number of different outturns that each member forecast."""
        if self.outturns == len(self.ages):
            return np.asarray(self.present.sum(axis=0))
        return np.array([np.count_nonzero(np.bincount(self.ages[rows])) for rows in self.present.T])

    @property
    def values(self) -> Floats:
        """The outturn of each row."""
        return self._ledger.outturns[self._rows]

    @cached_property
    def present(self) -> Flags:
        return self._ledger.present.take(self._rows, axis=0).take(self._columns, axis=1)

    @property
    def errors(self) -> Floats:
        return self.by_member(_errors)

    @property
    def variances(self) -> Floats:
        return self.by_member(_variances)

    @property
    def log_scores(self) -> Floats:
        return self.by_member(_log_scores)

    def by_member(self, measure: Measure) -> Floats:
        return self._ledger.table(measure, self._rows, 1).take(self._columns, axis=1)

    def by_pair(self, measure: Measure) -> Floats:
        table = self._ledger.table(measure, self._rows, 2)
        return table.take(self._columns, axis=1).take(self._columns, axis=2)

    def by_pool(self, measure: Callable[..., _Result], *options: Hashable) -> list[_Result]:
        """Return measure(members, weights, outturn, *options) for each row's pool as it was."""
        ledger, positions, results = self._ledger, self._ledger.positions.tolist(), []
        done = ledger.results.setdefault((measure, options), {})
        for row in self._rows.tolist():
            weights = self._weights_then(positions[row])
            if (key := (row, weights.tobytes())) not in done:
                done[key] = measure(ledger.members[row], weights, ledger.outturns[row], *options)
            results.append(done[key])
        return results

    def mean(self, table: Floats) -> Floats:
        """Average a table over its rows, by their importance."""
        total = self.importance.dot(table.reshape(len(table), -1))
        return np.asarray(total.reshape(table.shape[1:]) / self.importance.sum())

    def shared_by(self, members: Integers) -> Self:
        """Return the record of some members, in the rows that all of them took part in."""
        kept = np.asarray(self.present.take(members, axis=1).all(axis=1))
        return self._part(kept, self._columns[members])

    def newest(self, outturns: int) -> Self:
        """Return the record of the newest outturns alone."""
        return self._part(self.ages < outturns, self._columns)

    def _part(self, kept: Flags, columns: Integers) -> Self:
        rows, importance, ages = self._rows[kept], self.importance[kept], self.ages[kept]
        return replace(self, _columns=columns, _rows=rows, importance=importance, ages=ages)


def _errors(members: Members, y: float) -> list[float]:
    return [y - member.mean for member in members]


def _variances(members: Members, _: float) -> list[float]:
    return [member.variance for member in members]


def _log_scores(members: Members, y: float) -> list[float]:
    return [-member.logpdf(y) for member in members]
