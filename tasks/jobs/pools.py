"""Pools' cells of one target."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property, partial
from typing import Any, NamedTuple

import pyarrow as pa

from macropool.densities import Density
from macropool.errors import Skip
from macropool.pools.recursive import Case, Pooled, PoolRound, TrackRecord
from macropool.pools.situation import UNBOUNDED, Bounds
from macropool.pools.spec import Pool
from macropool.tasks.jobs.outcomes import Outcomes, Rows
from macropool.time.forecast_date import ForecastDate
from macropool.warehouse.cells import Batch, Cell
from macropool.warehouse.rows import densities_of, forecast_fields

Issued = dict[str, dict[date, dict[int, dict[str, float]]]]
# Storing a density moves its quantiles by less than this many sds.
_ROUNDING = 1e-5


class PoolCell(NamedTuple):
    cell: Cell
    pool: Pool
    real_time: bool
    bounds: tuple[float, float]


@dataclass(frozen=True)
class PoolJob:
    cells: Sequence[PoolCell]
    dates: Mapping[date, ForecastDate]
    members: pa.Table
    outturns: Mapping[str, tuple[float, date]]
    """By target period. A pool sees each only from the day on which it came out."""
    weights: pa.Table
    """Those of earlier rounds that still stand, which spare a pool from fitting them again."""
    follows_paths: bool = False
    """Whether the headline is the member `paths`, wherever that reaches."""
    possible: Bounds = UNBOUNDED
    stress: Mapping[date, float] = field(default_factory=dict)

    def __call__(self) -> Batch:
        record = TrackRecord(self._rounds, self._issued(), self.possible)
        outcomes = Outcomes()
        for one in self.cells:
            outcomes.attempt(one.cell, partial(self._compute, record, one))
        return outcomes.batch()

    def _compute(self, record: TrackRecord, one: PoolCell) -> tuple[Cell, Rows]:
        by_horizon = self._pooled(record, one)
        bounded = {horizon: pooled.within(*one.bounds) for horizon, pooled in by_horizon.items()}
        rows: list[dict[str, Any]] = [
            {
                "model": one.cell.model,
                "horizon": horizon,
                "target_period": self._periods[one.cell.when.day, horizon],
                "real_time": one.real_time,
                "members": list(pooled.weights),
                "weights": list(pooled.weights.values()),
                "average_variance": pooled.average_variance,
                "disagreement": pooled.disagreement,
                "history": pooled.history,
                "parameters": list(pooled.parameters.items()),
                "note": pooled.note,
                **forecast_fields(pooled.density, percentiles=one.cell.has_percentiles(horizon)),
            }
            for horizon, pooled in bounded.items()
        ]
        # Members are pooled as stored, which is rounded. A median that is a member's stays so.
        for row in rows:
            medians = [self._medians[one.cell.when.day, row["horizon"], m] for m in row["members"]]
            nearest = min(max(row["q50"], min(medians)), max(medians))
            if abs(nearest - row["q50"]) < _ROUNDING * row["sd"]:
                row["q50"] = nearest
        return one.cell, rows

    @cached_property
    def _medians(self) -> dict[tuple[date, int, str], float]:
        rows = self._columns("as_of", "horizon", "model", "q50")
        return {(day, horizon, model): median for day, horizon, model, median in rows}

    def _pooled(self, record: TrackRecord, one: PoolCell) -> dict[int, Pooled]:
        name, day = one.cell.model, one.cell.when.day
        if not (self.follows_paths and name == "headline"):
            return record.pool(name, one.pool, day)
        cases = next(each.cases for each in self._rounds if each.as_of == day)
        reached = {h: case.members["paths"] for h, case in cases.items() if "paths" in case.members}
        pooled = {
            h: Pooled(d, {"paths": 1.0}, d.variance, 0, 0, {}, None) for h, d in reached.items()
        }
        try:
            return pooled | self._beyond_paths.pool(name, one.pool, day)
        except Skip:
            if not pooled:
                raise
        return pooled

    @cached_property
    def _beyond_paths(self) -> TrackRecord:
        rounds = [
            replace(one, cases={h: c for h, c in one.cases.items() if "paths" not in c.members})
            for one in self._rounds
        ]
        return TrackRecord(rounds, self._issued(), self.possible)

    @cached_property
    def _periods(self) -> dict[tuple[date, int], str]:
        """The target period of each day and horizon."""
        rows = self._columns("as_of", "horizon", "target_period")
        return {(day, horizon): period for day, horizon, period in rows}

    def _columns(self, *names: str) -> Iterator[tuple[Any, ...]]:
        return zip(*(self.members[name].to_pylist() for name in names), strict=True)

    @cached_property
    def _rounds(self) -> list[PoolRound]:
        members: defaultdict[tuple[date, int], dict[str, Density]] = defaultdict(dict)
        places = self._columns("as_of", "horizon", "model")
        for (day, horizon, model), density in zip(places, densities_of(self.members), strict=True):
            members[day, horizon][model] = density
        cases: defaultdict[date, dict[int, Case]] = defaultdict(dict)
        for (day, horizon), densities in sorted(members.items()):
            outturn = self.outturns.get(self._periods[day, horizon], (None, None))
            cases[day][horizon] = Case(densities, *outturn)
        return [
            PoolRound(
                when.origin, day, cases[day], when.place, when.scheduled, self.stress.get(day, 1)
            )
            for day, when in self.dates.items()
        ]

    def _issued(self) -> Issued:
        issued: Issued = {}
        for row in self.weights.to_pylist():
            by_horizon = issued.setdefault(row["model"], {}).setdefault(row["as_of"], {})
            by_horizon[row["horizon"]] = dict(zip(row["members"], row["weights"], strict=True))
        return issued
