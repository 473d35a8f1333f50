"""Which cells a run must hold current: those that its flags choose, and what their pools need."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import pandas as pd

from macropool.data.targets import Target
from macropool.models.base import Model
from macropool.pools.spec import Pool
from macropool.tasks.run import Run
from macropool.time.forecast_date import ForecastDate
from macropool.warehouse.targets import read_targets

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class TargetPlan:
    target: Target
    dates: Sequence[ForecastDate]
    """Every date with news, from the first round to the last day that is asked for."""
    first: date
    """The first day that is asked for."""
    members: Mapping[str, Model]
    """All that the target has, whatever the flags."""
    chosen: frozenset[str]
    """The members that are asked for themselves."""
    pools: Mapping[str, Pool]
    """The pools that are asked for."""

    def member_starts(self) -> dict[str, date]:
        """Give the first day of each member that is needed. A pool that learns needs them all."""
        # A pool's first outlook may hold forecasts that are carried from the round before.
        rounds = [when.day for when in self.dates if when.schedule == "round"]
        asked = next(when for when in self.dates if when.day >= self.first)
        start = max((day for day in rounds if day <= asked.day), default=date.min)
        starts = dict.fromkeys(self.chosen, self.first)
        for pool in sorted(self.pools.values(), key=lambda pool: pool.learns):
            starts |= dict.fromkeys(pool.draws_on(self.members), date.min if pool.learns else start)
        return {name: starts[name] for name in self.members if name in starts}


def plan(run: Run) -> list[TargetPlan]:
    options, config = run.options, run.config
    first = pd.Period(options.first or config.general.start).start_time.date()
    last = min(run.as_of, pd.Period(options.last).end_time.date() if options.last else date.max)
    stored = read_targets(run.database)
    plans = []
    for name, target in _chosen_targets(run).items():
        if name not in stored:
            continue
        dates = [when for when in stored[name].dates if when.day <= last]
        if stored[name].variable != target.variable or not dates or dates[-1].day < first:
            continue
        members = config.members(target)
        pools = {
            pool_name: pool
            for pool_name, pool in config.pools.items()
            if pool_name in (options.models or [pool_name]) and pool.draws_on(members)
        }
        chosen = frozenset(members).intersection(options.models or members)
        plans.append(TargetPlan(target, dates, first, members, chosen, pools))
    return plans


def warn_of_omissions(run: Run, plans: Sequence[TargetPlan]) -> None:
    """Warn about each requested target or model that this run cannot forecast."""
    options, start = run.options, run.config.general.start
    for name, reason in run.database.rows("omitted_targets"):
        if name in _chosen_targets(run):
            log.warning("%s gets no forecasts: %s", name, reason)
    if options.first is not None and options.first < start:
        log.warning("Rounds start in %s. For earlier ones, set `start` in macropool.toml.", start)
    if not plans:
        log.warning("No target has a round in the range that was asked for.")
        return
    for name in options.models:
        if not any(name in one.chosen or name in one.pools for one in plans):
            log.warning("%s runs for none of the chosen targets.", name)


def _chosen_targets(run: Run) -> dict[str, Target]:
    wanted = run.options.targets or run.config.targets
    return {name: target for name, target in run.config.targets.items() if name in wanted}
