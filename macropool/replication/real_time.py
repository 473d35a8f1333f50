"""Members' forecasts through time, joined to their outturns, as pools take them."""

from collections.abc import Mapping, Sequence
from datetime import date

import pandas as pd

from macropool.data.archive import Archive
from macropool.data.outturns import outturns
from macropool.data.targets import Target
from macropool.densities import Density
from macropool.models.base import InformationSet, Model
from macropool.models.outlook import Outlook, run_model
from macropool.pools.recursive import Case, PoolRound
from macropool.replication.study import Options

LATE_SURVEY = pd.Period("1990Q2")
"""This round's SPF was collected in August, so no member can read it in real time."""

_Cell = tuple[str, Model, InformationSet]
_Members = dict[tuple[str, int], dict[str, Density]]
"""By target and horizon, then by name."""


def pool_rounds(
    archive: Archive,
    targets: Sequence[Target],
    models: Mapping[str, Model],
    origins: Sequence[pd.Period],
    options: Options,
) -> dict[str, list[PoolRound]]:
    """By target. A horizon whose outturn is not known has no case."""
    rounds = [
        Outlook(archive, archive.calendar.round(origin), seed=options.seed) for origin in origins
    ]
    jobs = [
        [(name, model, r.information(t, model)) for t in targets for name, model in models.items()]
        for r in rounds
    ]
    forecasts = list(options.map(_forecast, jobs, ", ".join(models)))
    joined = {}
    for target in targets:
        known = dated_outturns(archive, target)
        joined[target.name] = [
            PoolRound(r.when.origin, r.when.day, _cases(target, r.when.origin, members, known))
            for r, members in zip(rounds, forecasts, strict=True)
        ]
    return joined


def dated_outturns(archive: Archive, target: Target) -> dict[pd.Period, tuple[float, date]]:
    """By target period, the release that is scored and the day on which it came out."""
    table = outturns(archive.series[target.series], target.transform, target.outturn)
    releases = zip(table["value"], table["known_from"].dt.date, strict=True)
    return dict(zip(table.index, releases, strict=True))


def _forecast(cells: list[_Cell]) -> _Members:
    members: _Members = {}
    for name, model, info in cells:
        forecast = run_model(name, model, info)
        parts = {f"{name}.{part}": densities for part, densities in forecast.parts.items()}
        for member, densities in {name: forecast.densities, **parts}.items():
            for horizon, density in densities.items():
                members.setdefault((info.target.name, horizon), {})[member] = density
    return members


def _cases(
    target: Target,
    origin: pd.Period,
    members: _Members,
    known: Mapping[pd.Period, tuple[float, date]],
) -> dict[int, Case]:
    return {
        horizon: Case(densities, *known[period])
        for (name, horizon), densities in members.items()
        if name == target.name and (period := target.period(origin, horizon)) in known
    }
