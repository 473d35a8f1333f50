"""Which cells a run must hold current: those that its flags choose, and what their pools need."""

import logging
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import pandas as pd

from macropool.config.schema import Config
from macropool.data.targets import Target
from macropool.models.base import Model
from macropool.paths.derived import SOURCES
from macropool.pools.spec import DEFAULT_POOLS, Pool
from macropool.sources.registry import SURVEYS
from macropool.tasks.run import Run
from macropool.time.forecast_date import ForecastDate
from macropool.warehouse.fingerprints import fingerprint
from macropool.warehouse.targets import read_targets

log = logging.getLogger(__name__)

ROUND_POOLS = DEFAULT_POOLS.keys() - {"headline", "linear.equal"}
"""The papers' own pools, which run at the rounds' horizons only."""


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
    derived_members: Sequence[str]
    """The members that come from its parent's paths."""
    sources: Collection[str]
    """The models whose paths derived targets take. These learn from all of their past."""
    rivals: Mapping[str, Model]
    """The rivals that are asked for."""
    reads: Sequence[str]

    def first_day(self, model: str) -> date:
        return date.min if model in self.sources else self.first

    @property
    def member_names(self) -> list[str]:
        return [*self.members, *self.derived_members]

    def member_starts(self, among: Iterable[str]) -> dict[str, date]:
        """Give the first day of each member that is needed. A pool that learns needs them all."""
        # A pool's first outlook may hold forecasts that are carried from the round before.
        asked = next(when for when in self.dates if when.day >= self.first)
        start = max((w.day for w in self.dates if w.refits and w <= asked), default=date.min)
        starts = dict.fromkeys(self.chosen, self.first)
        for pool in sorted(self.pools.values(), key=lambda pool: pool.learns):
            starts |= dict.fromkeys(
                pool.draws_on(self.member_names), date.min if pool.learns else start
            )
        for name in self.sources:
            needed = self.pools[name].draws_on(self.members) if name in self.pools else [name]
            starts |= dict.fromkeys(needed, date.min)
        return {name: starts[name] for name in among if name in starts}


def plan(run: Run) -> list[TargetPlan]:
    options, config = run.options, run.config
    first = pd.Period(options.first or config.general.start).start_time.date()
    last = min(run.as_of, pd.Period(options.last).end_time.date() if options.last else date.max)
    stored = read_targets(run.database)
    spacings = {name: spacing for name, spacing, *_ in run.database.rows("series_info")}
    plans: dict[str, TargetPlan] = {}
    chosen_targets = _chosen_targets(run)
    # Derived targets come first, as they may ask more of their parents than the flags do.
    for name, target in sorted(config.targets.items(), key=lambda item: not item[1].of):
        children = [one for one in plans.values() if one.target.of == name]
        sources = {SOURCES[m] for one in children for m in one.member_starts(one.derived_members)}
        if name not in stored or not (name in chosen_targets or sources):
            continue
        dates = [when for when in stored[name].dates if when.day <= last]
        if stored[name].variable != target.variable or not dates or dates[-1].day < first:
            continue
        members, derived = _fed_members(run, target, spacings), config.derived_members(target)
        names, rivals = [*members, *derived], config.rivals.get(name, {})
        asked = (
            {*(options.models or [*names, *config.pools, *rivals])}
            if name in chosen_targets
            else set()
        )
        pools = {
            pool_name: pool
            for pool_name, pool in _pools(config, target).items()
            if pool_name in asked | sources and pool.draws_on(names)
        }
        chosen = frozenset(names) & (asked | sources)
        rivals = {n: rival for n, rival in rivals.items() if n in asked}
        plans[name] = TargetPlan(
            target,
            dates,
            first,
            members,
            chosen,
            pools,
            derived,
            sources,
            rivals,
            stored[name].reads,
        )
    return [plans[name] for name in config.targets if name in plans]


def readable(
    run: Run, target: Target, reads: Sequence[str], dates: Sequence[ForecastDate]
) -> list[str]:
    """Fingerprint all that a target's members could read on each date, and nothing else."""
    # One of a survey's variables may be worked out from others.
    names = {
        f"{source}:*" if (source := name.partition(":")[0]) in SURVEYS else name for name in reads
    }
    names |= {f"imports:{target.name}", f"{target.home.survey}:dates"}
    feeds = fingerprint(reads, [run.archive.feeds.get(name) for name in reads], target.home)
    return [f"{feeds} {known}" for known in run.releases.on([when.day for when in dates], names)]


def _fed_members(run: Run, target: Target, spacings: Mapping[str, str]) -> dict[str, Model]:
    """Leave out the members that an economy's data cannot feed, unless the target lists them."""
    members = run.config.members(target)
    if target.economy is None or target.models is not None:
        return members
    finest = min(
        (spacings.get(name, "Y") for name in run.archive.copies(target.series)), key="DWMQY".index
    )
    return {
        n: m for n, m in members.items() if m.is_fed(target, {**spacings, target.series: finest})
    }


def _pools(config: Config, target: Target) -> dict[str, Pool]:
    """A derived target's headline is its paths, and with no other member it has little to pool."""
    left_out = () if target.pools is None else DEFAULT_POOLS.keys() - target.pools
    pools = {name: pool for name, pool in config.pools.items() if name not in left_out}
    if "paths" not in config.derived_members(target):
        return pools
    if "headline" in pools and not pools["headline"].admits("paths"):
        pools["headline"] = DEFAULT_POOLS["headline"]
    idle = set() if config.members(target) else ROUND_POOLS
    return {name: pool for name, pool in pools.items() if name not in idle}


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
        if not any(name in (*one.chosen, *one.pools, *one.rivals) for one in plans):
            log.warning("%s runs for none of the chosen targets.", name)


def _chosen_targets(run: Run) -> dict[str, Target]:
    wanted = run.options.targets or run.config.targets
    return {name: target for name, target in run.config.targets.items() if name in wanted}
