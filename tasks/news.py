"""Which data moved a headline between two outlooks. This needs no Prefect, so `changes` can ask it.

The headline's mean is its members' weighted mean, plus a little that the pool adds. A member's move
counts with its new weight, and is split among its data. The rest of the weighted mean's move is
`weights`, and all that is left is `other`.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from macropool.config.loading import demo_config, load_config
from macropool.config.schema import Config
from macropool.data.archive import Archive
from macropool.data.gate import Gate
from macropool.data.targets import Target
from macropool.data.transforms import Transform, apply_transform
from macropool.errors import Skip
from macropool.models.base import InformationSet
from macropool.models.imported import Imported
from macropool.models.needs import FirstReleases, History, Maybe, Need
from macropool.models.nowcasts.averaging import logarithms, on_grid
from macropool.models.nowcasts.extrapolation import extrapolate
from macropool.models.outlook import Outlook
from macropool.report.changes import Cause, Change
from macropool.report.names import series_name
from macropool.tasks.jobs.news import Effects, Means, MemberNews, series_of, up_to
from macropool.time.frequency import FREQUENCIES, MONTHLY, Frequency
from macropool.warehouse.database import Database
from macropool.warehouse.layout import Layout
from macropool.warehouse.outside import imported_models
from macropool.warehouse.records import read_archive

# A member with less weight than this is not run again, and its move is `other`.
_LEAST_WEIGHT = 0.005

Runner = Callable[[Sequence[MemberNews]], Iterable[Effects]]


class _Standing(NamedTuple):
    """One model in one outlook."""

    made_on: date
    means: Means
    weights: Means


class _Print(NamedTuple):
    released: str | None = None
    value: float | None = None
    expected: float | None = None
    published: date | None = None


def completed(layout: Layout, database: Database, changes: Sequence[Change]) -> list[Change]:
    """Work out the steps between outlooks that no run has stored."""
    config = load_config(layout.config).with_imported(imported_models(database))
    config = replace(config, targets={**demo_config().targets, **config.targets})
    desk = NewsDesk(database, replace(read_archive(database), feeds=config.feeds), config)
    return [
        one._replace(
            causes=[
                *one.causes,
                *(c for step in one.unexplained for c in desk.causes(one.root, *step)),
            ],
            unexplained=(),
        )
        for one in changes
    ]


class NewsDesk:
    """`run` does the members' jobs, and is given only while the stored cells follow the config."""

    def __init__(
        self, database: Database, archive: Archive, config: Config, run: Runner | None = None
    ) -> None:
        self._database, self._archive, self._config, self._run = database, archive, config, run
        seed = config.general.seed
        self._outlook = cache(
            lambda home, when, _: Outlook(archive.seen_from(home), when, seed=seed)
        )

    def causes(self, name: str, previous: date, as_of: date) -> list[Cause]:
        old, new = (self._standing(name, day) for day in (previous, as_of))
        periods = sorted(old["headline"].means.keys() & new["headline"].means.keys())
        sums: defaultdict[tuple[str, str], Means] = defaultdict(lambda: dict.fromkeys(periods, 0.0))
        prints: dict[tuple[str, str], _Print] = {}
        if target := self._config.targets.get(name):
            for member, label, kind, moves, came_out in self._effects(target, old, new):
                if came_out.released or (label, kind) not in prints:
                    prints[label, kind] = came_out
                for period in moves.keys() & periods:
                    sums[label, kind][period] += new[member].weights.get(period, 0) * moves[period]
        causes = []
        for period in periods:
            own = [
                Cause(
                    period,
                    label + " revision" * (kind == "revision"),
                    kind,
                    moves[period],
                    *prints[label, kind],
                )
                for (label, kind), moves in sums.items()
                if moves[period]
            ]
            own.append(Cause(period, "weights", "weights", _reweighting(old, new, period)))
            move = new["headline"].means[period] - old["headline"].means[period]
            rest = move - sum(one.contribution for one in own)
            causes += [*own, Cause(period, "other", "other", rest)]
        return causes

    def _standing(self, target: str, day: date) -> dict[str, _Standing]:
        rows = self._database.rows("weighted_means", target=target, as_of=day)
        return {
            model: _Standing(made_on, *(dict(zip(periods, x, strict=True)) for x in numbers))
            for model, made_on, periods, *numbers in rows
        }

    def _effects(
        self, target: Target, old: dict[str, _Standing], new: dict[str, _Standing]
    ) -> Iterator[tuple[str, str, str, Means, _Print]]:
        """Give each member's moves by the name and kind of their cause, with what came out."""
        models, jobs = self._config.members(target), []
        for name in sorted(old.keys() & new.keys()):
            model, was, now = models.get(name.partition(".")[0]), old[name], new[name]
            if (
                model is None
                or was.made_on == now.made_on
                or max(now.weights.values()) < _LEAST_WEIGHT
            ):
                continue
            if isinstance(model, Imported):
                moves = {p: now.means[p] - was.means[p] for p in now.means.keys() & was.means}
                yield name, f"{name} forecast", "release", moves, _Print()
                continue
            with suppress(Skip):
                days = (target.dated(one.made_on) for one in (was, now))
                infos = [
                    self._outlook(target.home, w, w.frequency).information(target, model)
                    for w in days
                ]
                ends = (was.means, now.means) if self._run else None
                jobs.append(MemberNews(name, model, infos[0], infos[1], ends))
        results = self._run(jobs) if self._run else (job() for job in jobs)
        for job, effects in zip(jobs, results, strict=True):
            for (series, kind), moves in effects.items():
                label = series_name(series, *self._meanings(target, series))
                came_out = (self._print if kind == "release" else _revised)(
                    series, job.old, job.new
                )
                gate = Gate(self._archive, target.dated(job.new.as_of))
                day = max(map(gate.release, self._archive.copies(series)))
                yield (
                    job.name,
                    label,
                    kind,
                    moves,
                    came_out._replace(published=None if day == date.min else day),
                )

    def _meanings(self, target: Target, series: str) -> tuple[str | None, str | None]:
        """Name the target and the role that a series has, if any."""
        own = {name: t for name, t in self._config.targets.items() if not t.of}
        name, role = (
            next((n for n, v in table.items() if series in (v.series, *v.feeds)), None)
            for table in (own, target.home.roles)
        )
        return name, role

    def _print(self, series: str, old: InformationSet, new: InformationSet) -> _Print:
        """Say what came out, from the input that shows it at the finest frequency."""
        pairs = [
            (need.need if isinstance(need, Maybe) else need, old.inputs[need], now)
            for need, now in new.inputs.items()
            if series_of(need) == series and isinstance(now, pd.Series)
        ]
        pairs = [p for p in pairs if p[1] is not None and len(up_to(p[2], p[1])) < len(p[2])]
        if not pairs or series.endswith(":*"):
            return _Print()
        need, was, now = max(pairs, key=lambda p: (p[2].index[-1].end_time, len(p[2])))
        period, frequency = now.index[-1], FREQUENCIES.get(now.index[-1].freqstr[0])
        if frequency is None:
            return _Print(str(period.start_time.date()), now.iloc[-1], was.iloc[-1])
        transform: Transform = need.variable.transform if hasattr(need, "variable") else "level"
        twin = self._twin(need, series, frequency)
        if isinstance(need, History | FirstReleases) and transform != "level":
            twin = twin if twin and twin.transform == transform else None
            return _Print(str(period), now.iloc[-1], self._expected(twin, old.as_of, period))
        grows = transform not in ("level", "difference") and frequency is MONTHLY
        transform = twin.transform if twin else "growth" if grows else transform
        value, plain = _newest_and_expected(was, now, transform, frequency)
        expected = self._expected(twin, old.as_of, period)
        return _Print(str(period), value, plain if expected is None else expected)

    def _twin(self, need: Need[Any], series: str, frequency: Frequency) -> Target | None:
        """Find the target that forecasts this quantity at this frequency."""
        copies = {series, *need.feeds, *self._config.feeds.get(series, ())}
        own = (t for t in self._config.targets.values() if t.frequency is frequency and not t.of)
        return next((t for t in own if copies & {t.series, *t.feeds}), None)

    def _expected(self, twin: Target | None, day: date, period: pd.Period) -> float | None:
        place = {"target": twin and twin.name, "as_of": day, "period": str(period)}
        return next((mean for (mean,) in self._database.rows("expected_mean", **place)), None)


def _revised(series: str, old: InformationSet, new: InformationSet) -> _Print:
    """Give the period that was revised most, with its new and its old value."""
    for need, now in new.inputs.items():
        was = old.inputs[need]
        if series_of(need) == series and isinstance(now, pd.Series) and was is not None:
            gaps = (now - was).abs().dropna() if now.index.dtype == was.index.dtype else now[:0]
            if gaps.any():
                most = gaps.nlargest(1).index
                value, before = (float(one.reindex(most).iloc[0]) for one in (now, was))
                return _Print(str(most[0]).partition("/")[0], value, before)
    return _Print()


def _reweighting(old: dict[str, _Standing], new: dict[str, _Standing], period: str) -> float:
    """Give the move that the new weights alone make, with a newcomer's mean as it is now."""
    means = {
        n: one.means[period] for day in (new, old) for n, one in day.items() if period in one.means
    }
    was, now = (
        sum(one.weights.get(period, 0) * means.get(name, 0) for name, one in day.items())
        for day in (old, new)
    )
    return now - was


def _newest_and_expected(
    was: "pd.Series[float]", now: "pd.Series[float]", transform: Transform, of: Frequency
) -> tuple[float | None, float | None]:
    """Give the newest period's value, and what the earlier series' own past had implied for it."""
    last = now.index[-1].ordinal
    levels = now.reindex(pd.period_range(now.index[0], now.index[-1])).to_numpy()
    value = float(apply_transform(np.asarray(levels, np.float64), transform, of)[-1])
    expected, grows = None, transform not in ("level", "difference")
    with suppress(Skip):
        if was.index.dtype == now.index.dtype:
            first = max(was.index[0].ordinal, last - 20 * of.per_year)
            known = on_grid(was, first, was.index[-1].ordinal + 1 - first)
            known = logarithms("it", known) if grows else known
            steps = last - was.index[-1].ordinal
            path = np.append(
                known, extrapolate("it", known, steps, of.per_year, None, grows=grows).values
            )
            expected = float(apply_transform(np.exp(path) if grows else path, transform, of)[-1])
    return (value, expected) if np.isfinite(value) else (None, None)
