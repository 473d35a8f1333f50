"""The third stage: every pool's cell that is missing or stale."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import accumulate
from math import ceil
from typing import NamedTuple

import pandas as pd

from macropool.tasks.batches import commit_batches
from macropool.tasks.jobs.pools import PoolCell, PoolJob
from macropool.tasks.keys import digest
from macropool.tasks.plan import TargetPlan, plan
from macropool.tasks.progress import progress
from macropool.tasks.run import Run
from macropool.tasks.stage import stage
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
    as_of: Mapping[str, date]
    stale: Sequence[PoolCell]
    current: Sequence[CellId]
    """The stored cells that still stand, of the pools that learn."""


@stage
def combine(run: Run) -> None:
    """Pool the members, each round learning only from the outturns published by then."""
    work = [_work(run, one) for one in plan(run) if one.pools]
    work = [one for one in work if one.stale]
    # Each piece of a target goes over its history anew, so split only to keep workers busy.
    pieces = ceil(run.workers.count / max(1, len(work)))
    with progress("Pools", sum(len(one.stale) for one in work)) as advance:
        jobs = (job for one in work for job in _jobs(run, one, pieces))
        commit_batches(run, run.workers.run(jobs), advance)


def _work(run: Run, one: TargetPlan) -> _Work:
    target = one.target.name
    as_of = {origin: run.archive.calendar.as_of(pd.Period(origin)) for origin in one.rounds}
    members = finished_members(run.database, target)
    outturns = _outturn_keys(learnt_outturns(run.database, target), as_of)
    stored = read_cells(run.database, "pool", target)
    inputs: dict[tuple[tuple[str, ...], bool], dict[str, _Inputs]] = {}
    stale, current = [], []
    for name, pool in one.pools.items():
        kind = pool.draws_on(one.members), pool.learns
        if kind not in inputs:
            inputs[kind] = dict(_inputs(members, *kind, outturns))
        recipe = digest(pool, pool.version)
        for origin, (seen, real_time) in inputs[kind].items():
            cell, key = CellId(target, origin, name), digest(recipe + seen)
            if cell in stored and stored[cell].key == key and stored[cell].status != "failed":
                current += [cell] if pool.learns else []
            elif origin >= one.first:
                stale.append(PoolCell(Cell(*cell, "pool", key, ""), pool, real_time))
    return _Work(one, as_of, sorted(stale, key=lambda pooled: pooled.cell.origin), current)


def _inputs(
    members: Mapping[tuple[str, str], tuple[str, bool]],
    names: Sequence[str],
    learns: bool,
    outturns: Mapping[str, str],
) -> Iterator[tuple[str, _Inputs]]:
    """By origin, what a pool reads: its members, and if it learns, all their past as well."""
    past = _Inputs("", True)
    for origin, published in outturns.items():
        present = {name: members[origin, name] for name in names if (origin, name) in members}
        real_time = all(real_time for _, real_time in present.values())
        now = _Inputs(digest(repr(present)), real_time)
        past = _Inputs(digest(past.key + now.key + published), past.real_time and real_time)
        yield origin, past if learns else now


def _outturn_keys(
    outturns: Mapping[str, tuple[float, date]], as_of: Mapping[str, date]
) -> dict[str, str]:
    """By origin, a hash of its date and of the outturns published by then."""
    days = [day for _, day in outturns.values()]
    chain = list(accumulate(map(repr, outturns.items()), digest, initial=""))
    return {origin: f"{day} {chain[bisect_right(days, day)]}" for origin, day in as_of.items()}


def _jobs(run: Run, work: _Work, pieces: int) -> Iterator[PoolJob]:
    target, database = work.plan.target, run.database
    origins = sorted({one.cell.origin for one in work.stale})
    size = ceil(len(origins) / pieces)
    for start in range(0, len(origins), size):
        first, last = origins[start], origins[start : start + size][-1]
        cells = [one for one in work.stale if first <= one.cell.origin <= last]
        pools = {one.cell.model: one.pool for one in cells}
        if any(pool.learns for pool in pools.values()):
            first = work.plan.rounds[0]
        as_of = {origin: day for origin, day in work.as_of.items() if first <= origin <= last}
        names = {name for pool in pools.values() for name in pool.draws_on(work.plan.members)}
        yield PoolJob(
            cells,
            as_of,
            member_densities(database, target.name, names, list(as_of)),
            learnt_outturns(database, target.name),
            pool_weights(
                database,
                target.name,
                [cell for cell in work.current if cell.model in pools and cell.origin in as_of],
            ),
        )
