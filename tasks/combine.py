"""The third stage: every pool's cell that is missing or stale."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import accumulate
from math import ceil
from typing import NamedTuple

from macropool.tasks.cells.batches import commit_batches
from macropool.tasks.cells.keys import digest
from macropool.tasks.cells.plans import TargetPlan, plan
from macropool.tasks.execution.stage import in_parts, stage
from macropool.tasks.jobs.pools import PoolCell, PoolJob
from macropool.tasks.run import Run
from macropool.time.forecast_date import ForecastDate
from macropool.warehouse.cells import (
    Cell,
    CellId,
    finished_members,
    member_densities,
    pool_weights,
    read_cells,
)
from macropool.warehouse.targets import learnt_outturns


class _Inputs(NamedTuple):
    key: str
    real_time: bool


class _Work(NamedTuple):
    plan: TargetPlan
    stale: Sequence[PoolCell]
    current: Sequence[CellId]
    """The stored cells that still stand, of the pools that learn."""


@stage
def combine(run: Run) -> None:
    """Pool the members, learning on each date only from the outturns published by then."""
    work = [_work(run, one) for one in plan(run) if one.pools]
    work = [one for one in work if one.stale]
    # Each piece of a target goes over its history anew, so split only to keep workers busy.
    pieces = ceil(run.workers.count / max(1, len(work)))
    batches = run.workers.run(job for one in work for job in _jobs(run, one, pieces))
    sizes = {one.plan.target.name: len(one.stale) for one in work}
    in_parts("Pools", sizes, commit_batches(run, batches, lambda cell: cell.target))


def _work(run: Run, one: TargetPlan) -> _Work:
    target = one.target.name
    members = finished_members(run.database, target)
    outturns = _outturn_keys(learnt_outturns(run.database, target), one.dates)
    stored = read_cells(run.database, "pool", target)
    inputs: dict[tuple[tuple[str, ...], bool], dict[ForecastDate, _Inputs]] = {}
    stale, current = [], []
    for name, pool in one.pools.items():
        kind = pool.draws_on(one.members), pool.learns
        if kind not in inputs:
            inputs[kind] = dict(_inputs(members, *kind, outturns))
        recipe = digest(pool, pool.version)
        for when, (seen, real_time) in inputs[kind].items():
            cell, key = CellId(target, when.day, name), digest(recipe + seen)
            if cell in stored and stored[cell].key == key and stored[cell].status != "failed":
                current += [cell] if pool.learns else []
            elif when.day >= one.first:
                stale.append(PoolCell(Cell(*cell, "pool", key, ""), pool, real_time))
    return _Work(one, sorted(stale, key=lambda pooled: pooled.cell.as_of), current)


def _inputs(
    members: Mapping[tuple[date, str], tuple[str, bool]],
    names: Sequence[str],
    learns: bool,
    outturns: Mapping[ForecastDate, str],
) -> Iterator[tuple[ForecastDate, _Inputs]]:
    """Hash what a pool reads on each date: its members, and if it learns, all their past too."""
    past = _Inputs("", True)
    for when, published in outturns.items():
        present = {name: members[when.day, name] for name in names if (when.day, name) in members}
        real_time = all(real_time for _, real_time in present.values())
        now = _Inputs(digest(repr(present)), real_time)
        past = _Inputs(digest(past.key + now.key + published), past.real_time and real_time)
        yield when, past if learns else now


def _outturn_keys(
    outturns: Mapping[str, tuple[float, date]], dates: Sequence[ForecastDate]
) -> dict[ForecastDate, str]:
    """Hash each date with the outturns that were published by then."""
    days = [day for _, day in outturns.values()]
    chain = list(accumulate(map(repr, outturns.items()), digest, initial=""))
    return {when: f"{when.day} {chain[bisect_right(days, when.day)]}" for when in dates}


def _jobs(run: Run, work: _Work, pieces: int) -> Iterator[PoolJob]:
    target, database = work.plan.target, run.database
    days = sorted({one.cell.as_of for one in work.stale})
    size = ceil(len(days) / pieces)
    for start in range(0, len(days), size):
        first, last = days[start], days[start : start + size][-1]
        cells = [one for one in work.stale if first <= one.cell.as_of <= last]
        pools = {one.cell.model: one.pool for one in cells}
        if any(pool.learns for pool in pools.values()):
            first = date.min
        names = {name for pool in pools.values() for name in pool.draws_on(work.plan.members)}
        dates = {when.day: when for when in work.plan.dates if first <= when.day <= last}
        current = [cell for cell in work.current if cell.model in pools and cell.as_of in dates]
        yield PoolJob(
            cells,
            dates,
            member_densities(database, target.name, names, list(dates)),
            learnt_outturns(database, target.name),
            pool_weights(database, target.name, current),
        )
