"""The third stage: every pool's cell that is missing or stale."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import accumulate
from math import ceil, inf
from typing import NamedTuple

from macropool.data.targets import ROUND_HORIZONS
from macropool.tasks.cells.batches import commit_batches
from macropool.tasks.cells.keys import digest
from macropool.tasks.cells.plans import ROUND_POOLS, TargetPlan, plan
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
    dates: Sequence[ForecastDate]
    horizons: Sequence[int] | None
    """All, where there is none."""
    stale: Sequence[PoolCell]
    current: Sequence[CellId]
    """The stored cells that still stand, of the pools that learn."""


@stage
def combine(run: Run) -> None:
    """Pool the members, learning on each date only from the outturns published by then."""
    combine_targets(run, [one for one in plan(run) if not one.target.of], "Pools")


def combine_targets(run: Run, plans: Sequence[TargetPlan], title: str) -> None:
    work = [each for one in plans if one.pools for each in _work(run, one) if each.stale]
    # Each piece of a target goes over its history anew, so split only to keep workers busy.
    pieces = ceil(run.workers.count / max(1, len(work)))
    batches = run.workers.run(job for one in work for job in _jobs(run, one, pieces))
    sizes = Counter(pooled.cell.target for one in work for pooled in one.stale)
    in_parts(title, sizes, commit_batches(run, batches, lambda cell: cell.target))


def _work(run: Run, one: TargetPlan) -> Iterator[_Work]:
    """Find the stale cells of the pools that run at rounds, and then of those that always do."""
    target = one.target.name
    members = finished_members(run.database, target)
    learnt = learnt_outturns(run.database, target)
    stored = read_cells(run.database, "pool", target)
    for horizons in (ROUND_HORIZONS, None):
        dates = [when for when in one.dates if horizons is None or when.schedule == "round"]
        outturns = _outturn_keys(learnt, dates)
        inputs: dict[tuple[tuple[str, ...], bool], dict[ForecastDate, _Inputs]] = {}
        stale, current = [], []
        for name, pool in one.pools.items():
            if (name in ROUND_POOLS) == (horizons is None):
                continue
            kind = pool.draws_on(one.member_names), pool.learns
            if kind not in inputs:
                inputs[kind] = dict(_inputs(members, *kind, outturns))
            bounds = one.target.bounds if name == "headline" else (-inf, inf)
            recipe = digest(pool, pool.version, repr(bounds))
            for when, (seen, real_time) in inputs[kind].items():
                cell, key = CellId(target, when.day, name), digest(recipe + seen)
                if cell in stored and stored[cell].key == key and stored[cell].status != "failed":
                    current += [cell] if pool.learns else []
                elif when.day >= one.first_day(name):
                    row = Cell(*cell, "pool", key, "", when.schedule, made_on=when.day)
                    stale.append(PoolCell(row, pool, real_time, bounds))
        yield _Work(one, dates, horizons, sorted(stale, key=lambda p: p.cell.as_of), current)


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
        whole = _Inputs(digest(past.key + now.key + published), past.real_time and real_time)
        past = whole if when.scheduled else past
        yield when, whole if learns else now


def _outturn_keys(
    outturns: Mapping[str, tuple[float, date]], dates: Sequence[ForecastDate]
) -> dict[ForecastDate, str]:
    """Hash each date with the outturns that were published by then."""
    days = [day for _, day in outturns.values()]
    chain = list(accumulate(map(repr, outturns.items()), digest, initial=""))
    return {when: f"{when} {chain[bisect_right(days, when.day)]}" for when in dates}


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
        names = {name for pool in pools.values() for name in pool.draws_on(work.plan.member_names)}
        own = {one.cell.as_of for one in cells}
        # A pool learns only from the forecasts at its own place in the quarter.
        places = {when.place for when in work.dates if when.day in own}
        dates = {
            when.day: when
            for when in work.dates
            if when.day in own
            or (when.scheduled and when.place in places and first <= when.day <= last)
        }
        current = [cell for cell in work.current if cell.model in pools and cell.as_of in dates]
        yield PoolJob(
            cells,
            dates,
            member_densities(database, target.name, names, list(dates), work.horizons),
            learnt_outturns(database, target.name),
            pool_weights(database, target.name, current),
            "paths" in work.plan.derived_members,
        )
