"""Members' and pools' forecasts at a range of past rounds, made without the warehouse."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date

import pandas as pd

from macropool.data.archive import Archive
from macropool.data.outturns import outturns
from macropool.data.targets import ROUND_HORIZONS, Target
from macropool.densities import Density
from macropool.models.base import InformationSet, Model
from macropool.models.outlook import Outlook, run_model
from macropool.pools.recursive import Case, PoolRound, TrackRecord
from macropool.pools.spec import Pool
from macropool.replication.study import Options

LATE_SURVEY = pd.Period("1990Q2")
"""This round's SPF was collected in August, so no member can read it in real time."""
LATE_SURVEY_NOTE = f"The round of {LATE_SURVEY} is left out, as its survey was collected in August."

Forecasts = dict[tuple[pd.Period, int], Density]
"""A member's or a pool's densities are keyed by origin and horizon."""
Outturns = Mapping[pd.Period, tuple[float, date]]
"""Each target period has the value that is scored, and the day on which that came out."""


class PaperTarget(Target):
    """A target that is forecast at most four quarters ahead, as in all the papers."""

    seasonal: bool | None = False
    """No paper looks for a seasonal pattern in its targets."""

    @property
    def horizons(self) -> tuple[int, ...]:
        return ROUND_HORIZONS


def round_of(archive: Archive, origin: pd.Period, seed: int = 0) -> Outlook:
    return Outlook(archive, archive.calendar.round(origin), seed=seed)


def member_forecasts(
    archive: Archive,
    targets: Sequence[Target],
    models: Mapping[str, Model],
    origins: Collection[pd.Period],
    options: Options,
) -> dict[str, dict[str, Forecasts]]:
    """Return the forecasts by target and member. An ensemble's parts are named `model.part`."""
    jobs = [
        [(name, model, r.information(t, model)) for t in targets for name, model in models.items()]
        for r in (round_of(archive, origin, options.seed) for origin in origins)
    ]
    found: dict[str, dict[str, Forecasts]] = {target.name: {} for target in targets}
    for cells in options.map(_one_round, jobs, ", ".join(models)):
        for (target, member), forecasts in cells.items():
            found[target].setdefault(member, {}).update(forecasts)
    return found


def _one_round(cells: list[tuple[str, Model, InformationSet]]) -> dict[tuple[str, str], Forecasts]:
    found = {}
    for name, model, info in cells:
        # The papers make no backcasts.
        forecast = run_model(name, model, replace(info, first_horizon=0))
        parts = {f"{name}.{part}": densities for part, densities in forecast.parts.items()}
        for member, densities in {name: forecast.densities, **parts}.items():
            found[info.target.name, member] = {(info.origin, h): d for h, d in densities.items()}
    return found


def pool_forecasts(
    members: Mapping[str, Forecasts],
    pools: Mapping[str, Pool],
    known: Outturns,
    as_of: Callable[[pd.Period], date],
    origins: Collection[pd.Period],
) -> dict[str, Forecasts]:
    """Form each pool at these origins. It learns from the outturns known by `as_of(origin)`."""
    cases: dict[pd.Period, dict[int, Case]] = {}
    for origin, h in dict.fromkeys(cell for each in members.values() for cell in each):
        if origin + h in known:
            present = {n: each[origin, h] for n, each in members.items() if (origin, h) in each}
            cases.setdefault(origin, {})[h] = Case(present, *known[origin + h])
    record = TrackRecord([PoolRound(o, as_of(o), each) for o, each in cases.items()])
    return {
        name: {(o, h): p.density for o in origins for h, p in record.pool(name, pool, o).items()}
        for name, pool in pools.items()
    }


def dated_outturns(archive: Archive, target: Target) -> Outturns:
    """Return the releases against which the target's forecasts are scored."""
    table = outturns(archive.series[target.series], target.transform, target.outturn)
    releases = zip(table["value"], table["known_from"].dt.date, strict=True)
    return dict(zip(table.index, releases, strict=True))
