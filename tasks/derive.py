"""The fourth stage: the headline's paths, and the derived targets and events that follow."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd

from macropool.data.known import Known
from macropool.data.transforms import Transform
from macropool.data.variables import Variable
from macropool.errors import Skip
from macropool.paths.derived import SOURCES
from macropool.tasks.cells.batches import commit_batches
from macropool.tasks.cells.plans import TargetPlan, plan
from macropool.tasks.combine import combine_targets
from macropool.tasks.execution.stage import Step, in_parts, stage
from macropool.tasks.jobs.paths import PathsJob, Stale
from macropool.tasks.run import Run
from macropool.time.forecast_date import ForecastDate
from macropool.time.frequency import QUARTERLY
from macropool.warehouse import paths
from macropool.warehouse.cells import Cell, cell_fingerprints, finished_forecasts
from macropool.warehouse.fingerprints import fingerprint, stale, with_past
from macropool.warehouse.provenance import VERSION
from macropool.warehouse.targets import learnt_outturns


@stage
def derive(run: Run) -> None:
    """Tie each outlook's densities into paths, and pool the derived targets that these give."""
    plans = plan(run)
    events = {name: event.model_dump() for name, event in run.config.events.items()}
    paths.store_events(run.database, events, keep_others=run.options.demo)
    work = {}
    for parent in (p for p in plans if not p.target.of and p.target.frequency is QUARTERLY):
        children = [child for child in plans if child.target.of == parent.target.name]
        if due := _stale_paths(run, parent, children):
            work[parent.target.name] = len(due), partial(_job, run, parent, children, due)

    def steps(jobs: Iterable[PathsJob]) -> Iterator[Step]:
        for finished in run.workers.run(jobs):
            failures = [line for s in commit_batches(run, [finished.batch]) for line in s.failures]
            paths.store_dependence(run.database, finished.dependence, finished.events)
            yield Step(finished.dates, failures)

    parts = {
        economy: (sum(size for size, _ in own.values()), steps(job() for _, job in own.values()))
        for economy, own in run.by_economy(work).items()
    }
    in_parts("Paths", parts)
    run.free_memory()
    combine_targets(run, [one for one in plans if one.target.of], "Derived pools")
    paths.store_newest_paths(run.database)


def _stale_paths(
    run: Run, parent: TargetPlan, children: Sequence[TargetPlan]
) -> dict[ForecastDate, Stale]:
    """Find what each date lacks of a target's dependence, derived targets and events."""
    database, name = run.database, parent.target.name
    forecasts = finished_forecasts(database, name, SOURCES.values())
    known = run.releases.on(
        [w.day for w in parent.dates],
        [
            name
            for one in (parent.target, *parent.target.predictors)
            for name in run.archive.copies(one.series)
        ],
    )
    methods = {
        one.name: fingerprint(
            VERSION, run.config.general.seed, one.variable, one.outturn, one.predictors
        )
        for one in (parent.target, *(child.target for child in children))
    }
    read = {
        model: {
            when: fingerprint(f"{methods[name]} {when.day} {made[when]} {data}")
            for when, data in zip(parent.dates, known, strict=True)
            if when in made
        }
        for model, made in forecasts.items()
    }
    # The headline's paths learn from its past PITs too.
    read["headline"] = with_past(read["headline"])

    def wanted(target: str, model: str = "headline", more: str = "") -> dict[ForecastDate, str]:
        """A derived target's fingerprint starts with its parent's, which shows that they agree."""
        own = "" if target == name else methods[target][:12]
        return {when: source + own + more for when, source in read[model].items()}

    due: dict[ForecastDate, Stale] = defaultdict(Stale)
    for target in methods:
        for when, new in stale(wanted(target), paths.path_fingerprints(database, target)).items():
            due[when].dependence[target] = new
    for label, event in run.config.events.items():
        if event.target in methods:
            stored = paths.path_fingerprints(database, event.target, label)
            for when, new in stale(wanted(event.target, more=fingerprint(event)), stored).items():
                due[when].events[label] = new
    for child in children:
        target, starts = child.target.name, child.member_starts(child.derived_members)
        for member, stored in cell_fingerprints(database, target, starts).items():
            for when, new in stale(wanted(target, SOURCES[member]), stored).items():
                if when.day >= starts[member]:
                    real_time = forecasts[SOURCES[member]][when][1]
                    due[when].cells.append((Cell(target, when, member, "member", new), real_time))
    return dict(sorted(due.items()))


def _job(
    run: Run, parent: TargetPlan, children: Sequence[TargetPlan], due: Mapping[ForecastDate, Stale]
) -> PathsJob:
    target, derived = parent.target, {child.target.name: child.target for child in children}
    for when, one in due.items():
        watched = (run.config.targets[run.config.events[name].target] for name in one.events)
        transforms: set[Transform] = {target.transform, *(other.transform for other in watched)}
        if target.transform == "year_over_year":
            transforms.add("level")
        one.histories = {to: _history(run, when, target.series, to) for to in transforms}
        one.predictors = {
            f"{v.series} {v.transform}": _history(run, when, v.series, v.transform)
            for v in target.predictors
            if v.frequency is QUARTERLY
        }
    places, last = {when.place for when in due}, max(due)
    past = [
        when for when in parent.dates if when.scheduled and when.place in places and when <= last
    ]
    days = {
        "headline": [when.day for when in (*past, *due)],
        "ar": [when.day for when, one in due.items() if one.cells],
    }
    learnt = {name: learnt_outturns(run.database, name) for name in (target.name, *derived)}
    return PathsJob(
        target,
        derived,
        run.config.events,
        due,
        past,
        {m: paths.model_densities(run.database, target.name, m, days[m]) for m in days},
        {n: {pd.Period(period).ordinal: o for period, o in learnt[n].items()} for n in learnt},
        run.archive.series[target.series],
        run.config.general.seed,
    )


def _history(run: Run, when: ForecastDate, series: str, to: Transform) -> "pd.Series[float]":
    # A survey can give a headline before the series has a single whole period.
    with suppress(Skip):
        return Known(run.archive, when).history(Variable(series=series, transform=to))
    return pd.Series(np.empty(0), pd.PeriodIndex([], freq="Q"))
