"""The fourth stage: the headline's paths, and the derived targets and events that follow."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date

import numpy as np
import pandas as pd

from macropool.data.known import Known
from macropool.data.snapshots import feed_copies
from macropool.data.targets import Variable
from macropool.data.transforms import Transform
from macropool.errors import Skip
from macropool.paths.derived import SOURCES, Outturns
from macropool.paths.events import Event
from macropool.tasks.cells.batches import commit_batches
from macropool.tasks.cells.keys import digest
from macropool.tasks.cells.plans import TargetPlan, plan
from macropool.tasks.combine import combine_targets
from macropool.tasks.execution.stage import Step, in_parts, stage
from macropool.tasks.jobs.paths import Finished, PathsJob, Stale
from macropool.tasks.run import Run
from macropool.time.forecast_date import ForecastDate
from macropool.warehouse import paths
from macropool.warehouse.cells import Cell, CellId, read_cells
from macropool.warehouse.provenance import VERSION
from macropool.warehouse.records import Knowledge
from macropool.warehouse.targets import learnt_outturns


@stage
def derive(run: Run) -> None:
    """Tie each outlook's densities into paths, and pool the derived targets that these give."""
    plans = plan(run)
    if not run.options.demo:
        events = {name: event.model_dump() for name, event in run.config.events.items()}
        paths.store_events(run.database, events)
    families = [
        _Family(run, one, [child for child in plans if child.target.of == one.target.name])
        for one in plans
        if one.target.of is None and not one.target.annual
    ]
    sizes = {family.name: len(family.stale) for family in families if family.stale}
    finished = run.workers.run(family.job() for family in families if family.stale)
    in_parts("Paths", sizes, (_store(run, one) for one in finished))
    run.free_memory()
    combine_targets(run, [one for one in plans if one.target.of], "Derived pools")
    paths.store_newest_paths(run.database)


def _store(run: Run, finished: Finished) -> Step:
    steps = list(commit_batches(run, [finished.batch], lambda cell: cell.target))
    paths.store_dependence(run.database, finished.dependence, finished.events)
    return Step(finished.target, finished.dates, sum(step.failures for step in steps))


class _Family:
    """A quarterly target with its derived targets and events, and what each date lacks of them."""

    def __init__(self, run: Run, parent: TargetPlan, children: Sequence[TargetPlan]) -> None:
        self._run, self._parent, self.name = run, parent, parent.target.name
        self._derived = {one.target.name: one.target for one in children}
        self._events: Mapping[str, Event] = {
            name: event
            for name, event in run.config.events.items()
            if event.target in (self.name, *self._derived)
        }
        self.stale: dict[ForecastDate, Stale] = defaultdict(Stale)
        feeds = run.config.feeds.get(parent.target.series, ())
        copies = [name for feed in feeds for name in feed_copies(feed, run.archive.series)]
        self._knowledge = Knowledge(run.database, [parent.target.series, *copies])
        self._recipes = {
            one.name: digest(VERSION, run.config.general.seed, one.variable, one.outturn)
            for one in (parent.target, *self._derived.values())
        }
        self._keys = {model: dict(self._source_keys(model)) for model in SOURCES.values()}
        self._find_dependence_and_events()
        for child in children:
            self._find_cells(child)

    def job(self) -> PathsJob:
        run, target = self._run, self._parent.target
        stale = dict(sorted(self.stale.items()))
        for when, one in stale.items():
            one.histories = self._histories(when, one)
        places, last = {when.place for when in stale}, max(stale)
        past = [
            w for w in self._keys["headline"] if w.scheduled and w.place in places and w <= last
        ]
        days = {
            "headline": [when.day for when in (*past, *stale)],
            "ar": [when.day for when, one in stale.items() if one.cells],
        }
        return PathsJob(
            target,
            self._derived,
            self._events,
            stale,
            past,
            {m: paths.model_densities(run.database, self.name, m, days[m]) for m in days},
            {name: self._outturns(name) for name in self._recipes},
            run.archive.series[target.series],
            run.config.general.seed,
        )

    def _source_keys(self, model: str) -> Iterator[tuple[ForecastDate, tuple[str, bool]]]:
        """Hash what a model's paths read on each date. The headline's read its past PITs too."""
        if model != "headline" and not self._derived:
            return
        finished = paths.finished_forecasts(self._run.database, self.name, model)
        past: dict[int, str] = defaultdict(str)
        for when in (when for when in self._parent.dates if when.day in finished):
            own, real_time = finished[when.day]
            known = f"{when} {self._knowledge.on(when.day)} {past[when.place]}"
            yield when, (digest(f"{self._recipes[self.name]} {own} {known}"), real_time)
            if when.scheduled and model == "headline":
                past[when.place] = digest(past[when.place] + own)

    def _key(self, target: str, source: str) -> str:
        """A derived target's key starts with its parent's, which shows that the two agree."""
        return source if target == self.name else source + self._recipes[target][:12]

    def _find_dependence_and_events(self) -> None:
        database, headline = self._run.database, self._keys["headline"]
        for target in self._recipes:
            stored = paths.dependence_keys(database, target)
            for when, (source, _) in headline.items():
                if stored.get(when.day) != (key := self._key(target, source)):
                    self.stale[when].dependence[target] = key
        for name, event in self._events.items():
            stored, recipe = paths.event_keys(database, name, event.target), digest(event)
            for when, (source, _) in headline.items():
                if stored.get(when.day) != (key := self._key(event.target, source) + recipe):
                    self.stale[when].events[name] = key

    def _find_cells(self, child: TargetPlan) -> None:
        name = child.target.name
        stored = read_cells(self._run.database, "member", name)
        for member, start in child.member_starts(child.derived_members).items():
            for when, (source, real_time) in self._keys[SOURCES[member]].items():
                place, key = CellId(name, when.day, member), self._key(name, source)
                held = stored.get(place)
                if when.day >= start and (not held or held.key != key or held.status == "failed"):
                    cell = Cell(*place, "member", key, "", when.schedule, made_on=when.day)
                    self.stale[when].cells.append((cell, real_time))

    def _histories(self, when: ForecastDate, stale: Stale) -> dict[str, "pd.Series[float]"]:
        target, known = self._parent.target, Known(self._run.archive, when)
        watched = (self._derived.get(self._events[name].target, target) for name in stale.events)
        transforms: set[Transform] = {target.transform, *(one.transform for one in watched)}
        if target.transform == "year_over_year":
            transforms.add("level")
        histories: dict[str, pd.Series[float]] = {}
        for transform in transforms:
            histories[transform] = pd.Series(np.empty(0), pd.PeriodIndex([], freq="Q"))
            # A survey can give a headline before the series has a single whole period.
            with suppress(Skip):
                variable = Variable(series=target.series, transform=transform)
                histories[transform] = known.history(variable)
        return histories

    def _outturns(self, target: str) -> Outturns:
        rows: Mapping[str, tuple[float, date]] = learnt_outturns(self._run.database, target)
        return {pd.Period(period).ordinal: outturn for period, outturn in rows.items()}
