"""The third stage: every pool's cell that is missing or stale."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import cache, partial
from itertools import accumulate
from math import ceil, inf
from typing import NamedTuple

from macropool.data.targets import ROUND_HORIZONS, Target
from macropool.pools.situation import Bounds
from macropool.tasks.cells.batches import commit_batches
from macropool.tasks.cells.plans import ROUND_POOLS, TargetPlan, plan
from macropool.tasks.execution.stage import Step, in_parts, stage
from macropool.tasks.jobs.pools import PoolCell, PoolJob
from macropool.tasks.run import Run
from macropool.time.forecast_date import ForecastDate
from macropool.warehouse.cells import (
    Cell,
    cell_fingerprints,
    finished_forecasts,
    member_densities,
    pool_weights,
)
from macropool.warehouse.fingerprints import fingerprint, stale, with_past
from macropool.warehouse.targets import learnt_outturns


class _Work(NamedTuple):
    plan: TargetPlan
    dates: Sequence[ForecastDate]
    horizons: Sequence[int] | None
    """Those of the rounds, or None for all."""
    stale: Sequence[PoolCell]
    current: Sequence[tuple[date, str]]
    """The stored cells that still stand, of the pools that learn."""


@stage
def combine(run: Run) -> None:
    """Pool the members, learning on each date only from the outturns published by then."""
    combine_targets(run, [one for one in plan(run) if not one.target.of], "Pools")


def combine_targets(run: Run, plans: Sequence[TargetPlan], title: str) -> None:
    work = {one.target.name: [w for w in _work(run, one) if w.stale] for one in plans if one.pools}

    def part(targets: Mapping[str, list[_Work]]) -> tuple[int, Iterator[Step]]:
        due = [one for own in targets.values() for one in own]
        # Each piece of a target goes over its history anew, so split only to keep workers busy.
        jobs = (job for one in due for job in _jobs(run, one, ceil(run.workers.count / len(due))))
        return sum(len(one.stale) for one in due), commit_batches(run, run.workers.run(jobs))

    parts = run.by_economy({name: own for name, own in work.items() if own})
    in_parts(title, {economy: part(targets) for economy, targets in parts.items()})


def _work(run: Run, one: TargetPlan) -> Iterator[_Work]:
    """Find the stale cells of the pools that run at rounds, and then of those that always do."""
    target = one.target.name
    forecasts = finished_forecasts(run.database, target, one.member_names)
    stored = cell_fingerprints(run.database, target, one.pools)
    learnt = learnt_outturns(run.database, target)
    for horizons in (ROUND_HORIZONS, None):
        dates = [when for when in one.dates if horizons is None or when.schedule == "round"]
        inputs, due, current = cache(partial(_inputs, forecasts, learnt, dates)), [], []
        for name, pool in one.pools.items():
            if (name in ROUND_POOLS) == (horizons is None):
                continue
            read, real_time = inputs(pool.draws_on(one.member_names), pool.learns)
            guards = pool.method == "guarded"
            bounds = one.target.bounds if name == "headline" else (-inf, inf)
            limits, first = [bounds, *[_possible(one.target)] * guards], one.first_day(name)
            method = fingerprint(pool, pool.code_version, repr(tuple(limits)))
            stress = run.stress(one.target, dates) if guards else {}
            wanted = {w: fingerprint(f"{method} {read[w]} {stress.get(w.day, 1)}") for w in dates}
            lacking = stale(wanted, stored[name])
            current += [(when.day, name) for when in dates if pool.learns and when not in lacking]
            due += [
                PoolCell(Cell(target, when, name, "pool", new), pool, real_time[when], bounds)
                for when, new in lacking.items()
                if when.day >= first
            ]
        yield _Work(one, dates, horizons, sorted(due, key=lambda p: p.cell.when.day), current)


def _possible(target: Target) -> Bounds:
    return Bounds(*target.possible, remote=target.plays("unemployment"))


def _inputs(
    forecasts: Mapping[str, Mapping[ForecastDate, tuple[str, bool]]],
    outturns: Mapping[str, tuple[float, date]],
    dates: Sequence[ForecastDate],
    members: Sequence[str],
    learns: bool,
) -> tuple[dict[ForecastDate, str], dict[ForecastDate, bool]]:
    """Describe what a pool reads on each date, and say whether all of that is real-time.

    It reads its members' forecasts, and if it learns, all their past and the outturns so far.
    """
    days = [day for _, day in outturns.values()]
    so_far = list(accumulate(map(repr, outturns.items()), fingerprint, initial=""))
    read, real_time, was_real_time = {}, {}, True
    for when in dates:
        present = {name: forecasts[name][when] for name in members if when in forecasts[name]}
        read[when] = f"{present} {learns and so_far[bisect_right(days, when.day)]}"
        real_time[when] = was_real_time and all(real for _, real in present.values())
        was_real_time = real_time[when] if learns and when.scheduled else was_real_time
    return with_past(read) if learns else read, real_time


def _jobs(run: Run, work: _Work, pieces: int) -> Iterator[PoolJob]:
    target, database = work.plan.target, run.database
    days = sorted({one.cell.when.day for one in work.stale})
    size = ceil(len(days) / pieces)
    for start in range(0, len(days), size):
        first, last = days[start], days[start : start + size][-1]
        cells = [one for one in work.stale if first <= one.cell.when.day <= last]
        pools = {one.cell.model: one.pool for one in cells}
        if any(pool.learns for pool in pools.values()):
            first = date.min
        names = {name for pool in pools.values() for name in pool.draws_on(work.plan.member_names)}
        own = {one.cell.when.day for one in cells}
        # A pool learns only from the forecasts at its own place in the quarter, or at the rounds.
        places = {when.place for when in work.dates if when.day in own}
        places |= {0 for pool in pools.values() if pool.is_informed}
        dates = {
            when.day: when
            for when in work.dates
            if when.day in own
            or (when.scheduled and when.place in places and first <= when.day <= last)
        }
        current = [(day, name) for day, name in work.current if name in pools and day in dates]
        yield PoolJob(
            cells,
            dates,
            member_densities(database, target.name, names, list(dates), work.horizons),
            learnt_outturns(database, target.name),
            pool_weights(database, target.name, current),
            "paths" in work.plan.derived_members,
            _possible(target),
            run.stress(target, [dates[day] for day in own]),
        )
