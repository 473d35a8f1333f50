"""Pools through time. Each forecast learns from the outturns published by its date."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from macropool.arrays import Floats
from macropool.densities import Density
from macropool.densities.base import normalized
from macropool.densities.bounds import censored
from macropool.errors import Skip
from macropool.pools.ledger import Case, Ledger
from macropool.pools.members import decomposition
from macropool.pools.record import Record
from macropool.pools.registry import METHODS, WEIGHTINGS
from macropool.pools.situation import UNBOUNDED, Bounds, Situation
from macropool.pools.spec import Pool

__all__ = ["Case", "PoolRound", "Pooled", "TrackRecord"]

_ENOUGH_BACKCASTS = 10
# Of at least so many members at one horizon, under half at the next are a remnant.
_MANY_MEMBERS = 5


@dataclass(frozen=True)
class PoolRound:
    """Members' forecasts as of one date in the period `origin`, with a case for each horizon.

    `place` is 0 for the round, and 1 to 3 for the ends of the quarter's months. A forecast learns
    from the earlier ones at its place that are `scheduled`, and never from an ad hoc one.
    """

    origin: pd.Period
    as_of: date
    cases: Mapping[int, Case]
    place: int = 0
    scheduled: bool = True
    stress: float = 1.0
    """How much more restless markets were than in the year before, and at least 1."""


@dataclass(frozen=True)
class Pooled:
    """A pooled density and how it was made. The variance's parts are those of the raw members."""

    density: Density
    weights: dict[str, float]
    average_variance: float
    disagreement: float
    history: int
    """The pool had this many outturns to learn from, or 0 if it does not learn."""
    parameters: dict[str, float]
    note: str | None
    """A note says where the pool could not do all that its settings ask."""

    def within(self, lower: float, upper: float) -> "Pooled":
        """Censor the density at bounds, and note the probability that this moves."""
        if (lower, upper) == (-math.inf, math.inf):
            return self
        below, inside = self.density.cdf([lower, upper]).tolist()
        parameters = self.parameters | {"beyond_bounds": below + (1 - inside)}
        return replace(self, density=censored(self.density, lower, upper), parameters=parameters)


class TrackRecord:
    """One target's forecasts, from which any pool can be formed on any of their dates.

    A result depends on that forecast and earlier ones alone, never on what was asked before.
    `issued` holds earlier weights, which are then not fitted again, by the pool's name, the
    date (or a round's origin), the horizon and the member. The target lies within `bounds`.
    """

    def __init__(
        self,
        rounds: Sequence[PoolRound],
        issued: Mapping[str, Mapping[Any, Mapping[int, Mapping[str, float]]]] | None = None,
        bounds: Bounds = UNBOUNDED,
    ) -> None:
        self._bounds = bounds
        self._rounds = sorted(rounds, key=lambda one: (one.origin, one.as_of, one.scheduled))
        self._issued = issued or {}
        self._positions: dict[pd.Period | date, int] = {}
        self._cases: dict[tuple[int, int], dict[int, Case]] = defaultdict(dict)
        places = [(one.origin, one.place) for one in rounds if one.scheduled]
        if len(set(places)) < len(places):
            raise ValueError("two rounds have the same origin and place")
        for position, one in enumerate(self._rounds):
            self._positions[one.as_of] = position
            if one.scheduled and one.place == 0:
                self._positions[one.origin] = position
            for horizon, case in one.cases.items():
                self._cases[horizon, one.place][position] = case if one.scheduled else Case({})
        self._names = {name for one in rounds for c in one.cases.values() for name in c.members}
        self._ledgers: dict[tuple[str, ...], dict[tuple[int, int], Ledger]] = {}
        self._runs: dict[tuple[str, str], _PoolRun] = {}

    def pool(self, name: str, pool: Pool, origin: pd.Period | date) -> dict[int, Pooled]:
        """Return the pool by horizon as of a date, or at the round of a period."""
        position = self._positions.get(origin, -1)
        cases = self._rounds[position].cases if position >= 0 else {}
        horizons = [h for h in sorted(cases) if any(map(pool.admits, cases[h].members))]
        if not horizons:
            raise Skip("none of the pool's members has a forecast")
        if (key := (name, pool.model_dump_json())) not in self._runs:
            # Pools of the same members share their ledgers, and so all that is measured.
            names = tuple(sorted(filter(pool.admits, self._names)))
            if names not in self._ledgers:
                self._ledgers[names] = {k: Ledger(c, names) for k, c in sorted(self._cases.items())}
            given = self._issued.get(name, {})
            issued = {self._positions[day]: given[day] for day in given if day in self._positions}
            self._runs[key] = _PoolRun(
                pool, self._rounds, self._ledgers[names], issued, self._bounds
            )
        found: dict[int, Pooled] = {}
        for horizon in horizons:
            if pool.is_informed and self._runs[key].is_remnant(horizon, position):
                break
            nearer = found[horizon - 1].density if horizon - 1 in found else None
            found[horizon] = self._runs[key].pooled(horizon, position, nearer)
        return found


class _PoolRun:
    """One pool on all dates, which it knows by their position. It remembers its weights."""

    def __init__(
        self,
        pool: Pool,
        rounds: Sequence[PoolRound],
        ledgers: Mapping[tuple[int, int], Ledger],
        issued: Mapping[int, Mapping[int, Mapping[str, float]]],
        bounds: Bounds,
    ) -> None:
        self._bounds = bounds
        self._pool, self._rounds, self._ledgers, self._issued = pool, rounds, ledgers, issued
        self._fitted: dict[tuple[int, int], Floats] = {}

    def is_remnant(self, horizon: int, position: int) -> bool:
        if horizon < 1 or horizon - 1 not in self._rounds[position].cases:
            return False
        before, left = (len(self._names(h, position)) for h in (horizon - 1, horizon))
        return before >= _MANY_MEMBERS and 2 * left < before

    def pooled(self, horizon: int, position: int, nearer: Density | None) -> Pooled:
        pool, method = self._pool, self._pool.combination
        names, case = self._names(horizon, position), self._rounds[position].cases[horizon]
        members = [case.members[name] for name in names]
        record = self._own_record(position, names, horizon, nearer)
        weights = self._fitted[horizon, position] = self._weights(names, record)
        history, notes = record.outturns if pool.learns else 0, _shortfalls(pool, names, record)
        fitted: Mapping[str, float | Density] = {}
        if method.fit and (history >= pool.min_history or pool.method == "guarded"):
            try:
                fitted = method.fit(record, pool)
            except Skip as reason:
                notes.append(f"no recalibration: {reason}")
        density = method.combine(members, weights.copy(), **fitted)
        if not isinstance(density, Density):
            raise TypeError(f"{pool.path} must return a density, and gave {type(density).__name__}")
        return Pooled(
            density,
            dict(zip(names, weights.tolist(), strict=True)),
            *decomposition(members, weights)[1:],
            history=history,
            parameters={key: value for key, value in fitted.items() if isinstance(value, float)},
            note="; ".join(notes) or None,
        )

    def _names(self, horizon: int, position: int) -> list[str]:
        return sorted(filter(self._pool.admits, self._rounds[position].cases[horizon].members))

    def _own_record(
        self, position: int, names: Sequence[str], horizon: int, nearer: Density | None = None
    ) -> Record:
        """Choose the record that a forecast learns from, and add what is known on its own date."""
        one = self._rounds[position]
        own = horizon, one.place
        if self._pool.is_informed and horizon > 0 and (horizon, 0) in self._ledgers:
            # A period keeps the weights of the last round, which in month 1 was a quarter earlier.
            own = horizon + (one.place == 1 and (horizon + 1, 0) in self._ledgers), 0
        record = self._record(position, names, *own)
        # Backcasts can be too rare for a record of their own, and then borrow the nowcasts'.
        if horizon < 0 and record.outturns < _ENOUGH_BACKCASTS and (0, one.place) in self._ledgers:
            record = self._record(position, names, 0, one.place)
        members = {
            h: {name: one.cases[h].members[name] for name in self._names(h, position)}
            for h in {0, horizon - 1, horizon} & one.cases.keys()
        }
        weights = {}
        if self._pool.is_informed and (before := members.get(horizon - 1)):
            weights = dict(zip(before, self._weights_then(horizon - 1, position), strict=True))
        now = Situation(
            horizon,
            {h: m for h, m in members.items() if m},
            weights,
            nearer,
            self._bounds,
            one.stress,
            one.place,
        )
        return replace(record, now=now)

    def _record(self, position: int, names: Sequence[str], horizon: int, place: int) -> Record:
        def others(wanted: Callable[[int], bool]) -> list[Record]:
            horizons = (h for h, its_place in self._ledgers if its_place == place and wanted(h))
            records = (self._record(position, names, h, place) for h in horizons)
            return [record for record in records if len(record.ages)]

        ledger = self._ledgers[horizon, place]
        columns = np.array([ledger.columns[name] for name in names])
        known = ledger.known(position, self._rounds[position].as_of, self._pool)
        weights_then = partial(self._weights_then, horizon)
        return Record(ledger, columns, *known, weights_then, horizon, others)

    def _weights(self, names: Sequence[str], record: Record) -> Floats:
        pool = self._pool
        if not isinstance(pool.weights, str):
            return normalized([pool.weights[name] for name in names])
        name = pool.weights if record.outturns >= pool.min_history or pool.is_informed else "equal"
        return normalized(WEIGHTINGS[name](record, pool))

    def _weights_then(self, horizon: int, position: int) -> Floats:
        if (horizon, position) not in self._fitted:
            names = self._names(horizon, position)
            issued = self._issued.get(position, {}).get(horizon, {})
            self._fitted[horizon, position] = (
                normalized([issued[name] for name in names])
                if sorted(issued) == names
                else self._weights(names, self._own_record(position, names, horizon))
            )
        return self._fitted[horizon, position]


def _shortfalls(pool: Pool, names: Sequence[str], record: Record) -> list[str]:
    if pool.learns and record.outturns < pool.min_history:
        lacks = ["no track record" if pool.is_informed else "equal weights"] * pool.learns_weights
        lacks += ["no recalibration"] * bool(METHODS[pool.method].fit and pool.method != "guarded")
        reason = " and ".join(lacks) or "no track record"
        return [f"{reason}: {record.outturns} of {pool.min_history} outturns known"]
    if not pool.learns_weights or len(names) == 1:
        return []
    new = [name for name, own in zip(names, record.lengths, strict=True) if own < pool.min_history]
    return [f"an equal share for {', '.join(new)}: under {pool.min_history} outturns"] * bool(new)
