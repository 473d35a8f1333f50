"""One quarterly target's dependence on each date, with its derived targets and events."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property, partial
from itertools import takewhile
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from macropool.arrays import Floats
from macropool.data.gate import Embargoed
from macropool.data.revisions import Revisions
from macropool.data.targets import Target
from macropool.densities import Density
from macropool.errors import Skip
from macropool.paths.dependence import Dynamics, across_horizons
from macropool.paths.derived import SOURCES, Derivation, Outturns, RevisionErrors
from macropool.paths.events import Event
from macropool.paths.joint import Derived, JointForecast, Quarters, as_margin, density_of, spreads
from macropool.tasks.jobs.outcomes import Outcomes, Rows
from macropool.time.forecast_date import ForecastDate
from macropool.warehouse.cells import Batch, Cell
from macropool.warehouse.paths import Row, dependence_fields, derived_fields
from macropool.warehouse.rows import densities_of, forecast_fields


@dataclass
class Stale:
    """What one date lacks, and the history known on it."""

    dependence: dict[str, str] = field(default_factory=dict)
    """The new fingerprint of each target's dependence."""
    cells: list[tuple[Cell, bool]] = field(default_factory=list)
    """Members of derived targets, and whether each is real-time."""
    events: dict[str, str] = field(default_factory=dict)
    """The new fingerprint of each event's probability."""
    histories: dict[str, "pd.Series[float]"] = field(default_factory=dict)
    """By transform."""
    predictors: dict[str, "pd.Series[float]"] = field(default_factory=dict)
    """By series and transform."""


class Finished(NamedTuple):
    dates: int
    batch: Batch
    dependence: Sequence[Row]
    events: Sequence[Row]


@dataclass(frozen=True)
class PathsJob:
    target: Target
    derived: Mapping[str, Target]
    events: Mapping[str, Event]
    stale: Mapping[ForecastDate, Stale]
    past: Sequence[ForecastDate]
    """The scheduled dates whose PITs may be needed."""
    densities: Mapping[str, pa.Table]
    """By the parent's model."""
    outturns: Mapping[str, Outturns]
    """By target. Each counts only from the day on which it came out."""
    revisions: Revisions
    seed: int

    def __call__(self) -> Finished:
        outcomes, dependence, events = Outcomes(), [], []
        for when, stale in self.stale.items():
            day = _Day(self, when, stale)
            place = {"as_of": when.day, "seed": str(self.seed)}
            for name, new in stale.dependence.items():
                dependence.append(
                    place | {"target": name, "fingerprint": new} | day.dependence(name)
                )
            for cell, real_time in stale.cells:
                outcomes.attempt(cell, partial(day.member, cell, real_time))
            for name, new in stale.events.items():
                row = {"event": name, "as_of": when.day, "fingerprint": new}
                events.append(row | day.event(self.events[name]))
        return Finished(len(self.stale), outcomes.batch(), dependence, events)

    @cached_property
    def forecasts(self) -> dict[tuple[str, date], dict[int, Density]]:
        """The parent's densities by model and day, and then by horizon."""
        found: dict[tuple[str, date], dict[int, Density]] = defaultdict(dict)
        for model, table in self.densities.items():
            places = zip(table["as_of"].to_pylist(), table["horizon"].to_pylist(), strict=True)
            for (day, horizon), density in zip(places, densities_of(table), strict=True):
                found[model, day][horizon] = density
        return found

    @cached_property
    def pits(self) -> dict[int, Embargoed]:
        """The headline's PITs at each place in the quarter, as outlooks by horizons from -1."""
        horizons, outturns = np.array([-1, *self.target.horizons]), self.outturns[self.target.name]
        records = {}
        for place in {when.place for when in self.stale}:
            dates = [w for w in self.past if w.place == place and self.forecasts["headline", w.day]]
            pits = np.full((len(dates), len(horizons)), np.nan)
            known_from = np.full(pits.shape, None, "datetime64[D]")
            for row, when in enumerate(dates):
                for horizon, density in self.forecasts["headline", when.day].items():
                    outturn = outturns.get(when.origin.ordinal + horizon)
                    if outturn and horizon <= horizons[-1]:
                        pits[row, horizon + 1] = density.cdf(outturn[0])
                        known_from[row, horizon + 1] = max(outturn[1], when.day)
            records[place] = Embargoed(pits, known_from)
        return records

    @cached_property
    def revision_errors(self) -> dict[str, RevisionErrors]:
        measure = partial(RevisionErrors.measure, self.revisions, self.target.transform)
        return {
            name: measure(one.transform, self.outturns[self.target.name], self.outturns[name])
            for name, one in self.derived.items()
        }


class _Day:
    """One date's work. A target's draws depend on no other target but its parent."""

    def __init__(self, job: PathsJob, when: ForecastDate, stale: Stale) -> None:
        self._job, self._when, self._histories = job, when, stale.histories
        self._predictors = stale.predictors
        self._dynamics = Dynamics.fit(stale.histories[job.target.transform])
        self._joints: dict[str, JointForecast] = {}
        self._draws: dict[str, tuple[Floats, np.random.Generator]] = {}
        """The parent's paths by model, each with the generator as they left it."""

    def dependence(self, target: str) -> Row:
        joint = self._joint("headline")
        if target in joint.derived:
            return derived_fields(joint.derived[target])
        return dependence_fields(
            joint.quarterly[target],
            self._when.origin,
            self._histories[self._job.target.transform],
            self._predictors,
        )

    def member(self, cell: Cell, real_time: bool) -> tuple[Cell, Rows]:
        rows = []
        for horizon, draws in self._by_horizon(SOURCES[cell.model], cell.target).items():
            if (density := density_of(draws)) is not None:
                period = self._job.derived[cell.target].period(self._when.origin, horizon)
                row = {"model": cell.model, "horizon": horizon, "target_period": str(period)}
                fields = forecast_fields(density, percentiles=cell.has_percentiles(horizon))
                rows.append(row | {"real_time": real_time} | fields)
        if not rows:
            raise Skip("its parent's paths and history cover no whole period with positive levels")
        return cell, rows

    def event(self, event: Event) -> Row:
        target = self._job.derived.get(event.target, self._job.target)
        draws, history = (
            self._by_horizon("headline", event.target),
            self._histories[target.transform],
        )
        before = [history.get(target.period(self._when.origin, h), np.nan) for h in event.earlier]
        row = {"target": event.target, "base_rate": event.base_rate(np.asarray(history, float))}
        return row | {"probability": event.chance(draws, before), "before": before}

    def _by_horizon(self, model: str, target: str) -> dict[int, Floats]:
        joint, parent = self._joint(model), self._job.target.name
        if model not in self._draws:
            # The same numbers on every date, so that a change of outlook is never sampling error.
            rng = np.random.default_rng(self._job.seed)
            self._draws[model] = joint.draw_quarters(rng)[parent], rng
        paths, rng = self._draws[model]
        if target != parent:
            paths = joint.derived[target].draw(paths, deepcopy(rng))
        periods = joint.periods[target]
        horizons = periods.asi8 - self._when.origin.asfreq(periods.freqstr).ordinal
        return dict(zip(horizons.tolist(), paths.T, strict=True))

    def _joint(self, model: str) -> JointForecast:
        if model not in self._joints:
            own = self._quarters(model)
            derived = {name: self._derived(name, own) for name in self._job.derived}
            self._joints[model] = JointForecast(
                {self._job.target.name: own}, np.eye(len(own.margins)), derived
            )
        return self._joints[model]

    def _quarters(self, model: str) -> Quarters:
        """The benchmark's paths have an autoregression's dependence, and learn from no PITs."""
        densities = self._job.forecasts[model, self._when.day]
        first = min(densities)
        horizons = [*takewhile(densities.__contains__, range(first, max(densities) + 1))]
        margins = [as_margin(densities[horizon]) for horizon in horizons]
        past = np.empty((0, len(horizons)))
        if model == "headline":
            known = self._job.pits[self._when.place].on(self._when.day)
            # A member of one's own may forecast beyond the horizons that have a record.
            known = np.pad(known, ((0, 0), (0, len(horizons))), constant_values=np.nan)
            past = known[:, first + 1 : horizons[-1] + 2]
        correlation = across_horizons(self._dynamics, spreads(margins), past)
        return Quarters(self._when.origin + first, margins, correlation)

    def _derived(self, name: str, own: Quarters) -> Derived:
        parent, transform = self._job.target, self._job.derived[name].transform
        form = "level" if parent.transform == "year_over_year" else parent.transform
        known = Derivation.from_history(
            self._histories[form], own.first, parent.transform, transform
        )
        steps = known.steps(len(own.margins))
        noise = self._job.revision_errors[name].sds(self._when.day, own.first, steps)
        return Derived(parent.name, known, noise)
