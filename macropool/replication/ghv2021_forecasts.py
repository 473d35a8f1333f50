"""Garratt, Henckel and Vahey's forecasts of inflation, and ways to transform their pool."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import stats

from macropool.arrays import Floats
from macropool.data.archive import Archive
from macropool.data.targets import Target
from macropool.densities import Density, from_samples
from macropool.densities.blend import as_grid
from macropool.evaluation.scores import Scores, score
from macropool.models.base import Model
from macropool.models.needs import History
from macropool.models.outlook import Outlook
from macropool.pools.methods.adaptive_margin import adaptive_margin
from macropool.pools.methods.empirical import empirical
from macropool.pools.methods.linear import linear
from macropool.pools.recursive import Case, PoolRound, TrackRecord
from macropool.pools.spec import Pool
from macropool.replication.real_time import dated_outturns, pool_rounds
from macropool.replication.study import Options

INFLATION = Target(name="inflation", series="rtdsm:p", transform="log_growth", outturn=2)
SAMPLE_START = pd.Period("1970Q1")
ORIGINS = pd.period_range("1980Q1", "2020Q2", freq="Q")
EVALUATED = pd.period_range("1990Q1", "2020Q2", freq="Q")
HORIZONS = (0, 1, 2, 3)
SCORED_ORIGINS = pd.period_range(EVALUATED[0] - HORIZONS[-1], EVALUATED[-1])
MEAN_INFLATION = 2.6
"""The threshold of the paper's event probabilities."""
SKEW_DRAWS = 1000
"""The sample size of the skew's test, which the paper does not state."""

Forecasts = Mapping[tuple[pd.Period, int], Density]
"""By origin and horizon."""

# The forecasts that are scored, by horizon and then by target.
_CELLS = [(period - horizon, horizon) for horizon in HORIZONS for period in EVALUATED]


def members(
    archive: Archive, models: Mapping[str, Model], origins: pd.PeriodIndex, options: Options
) -> dict[str, Forecasts]:
    """Each model's forecasts, and those of any parts that it stores, such as `LOP.hp_1`."""
    rounds = pool_rounds(archive, [INFLATION], models, list(origins), options)[INFLATION.name]
    return {
        name: {(r.origin, h): r.cases[h].members[name] for r in rounds for h in HORIZONS}
        for name in rounds[0].cases[0].members
    }


@dataclass(frozen=True)
class Inflation:
    """What was published when."""

    archive: Archive

    @cached_property
    def outturns(self) -> dict[pd.Period, tuple[float, date]]:
        return dated_outturns(self.archive, INFLATION)

    def vintage(self, origin: pd.Period) -> "pd.Series[float]":
        history: pd.Series[float] = (
            Outlook(self.archive, self.archive.calendar.round(origin))
            .read(History(INFLATION))
            .value
        )
        return history[history.index >= SAMPLE_START]

    def scores(self, forecasts: Forecasts) -> dict[str, Floats]:
        """Each score, as horizons by evaluated quarters."""
        rows = [score(forecasts[o, h], self.outturns[o + h][0]) for o, h in _CELLS]
        columns = np.reshape(np.transpose(rows), (-1, len(HORIZONS), len(EVALUATED)))
        return dict(zip(Scores._fields, columns, strict=True))


def pooled(
    data: Inflation, pools: Forecasts, pool: Pool, first: pd.Period = ORIGINS[0]
) -> Forecasts:
    """The product's own recursive pool, learning from the rounds since `first`."""
    origins = ORIGINS[max(first, SCORED_ORIGINS[0]) <= ORIGINS]
    return {**pools, **_recursive(data, {"gap_var": pools}, pool, first, origins)}


def weighted(job: tuple[Inflation, Mapping[str, Forecasts], str]) -> Forecasts:
    """The linear pool of the single VARs, with weights from their past forecasts."""
    data, experts, weights = job
    pool = Pool(weights=weights, members=tuple(experts))
    return _recursive(data, experts, pool, ORIGINS[0], ORIGINS)


def _recursive(
    data: Inflation,
    experts: Mapping[str, Forecasts],
    pool: Pool,
    first: pd.Period,
    origins: pd.PeriodIndex,
) -> Forecasts:
    record = TrackRecord(
        [
            PoolRound(
                origin,
                data.archive.calendar.as_of(origin),
                {
                    h: Case(
                        {n: e[origin, h] for n, e in experts.items()}, *data.outturns[origin + h]
                    )
                    for h in HORIZONS
                },
            )
            for origin in ORIGINS[first <= ORIGINS]
        ]
    )
    return {(o, h): p.density for o in origins for h, p in record.pool("p", pool, o).items()}


def skew_p_value(density: Density, draws: int = SKEW_DRAWS) -> float:
    """D'Agostino's test of no skew, on evenly spaced quantiles in place of random draws."""
    return float(stats.skewtest(density.quantile((np.arange(draws) + 0.5) / draws)).pvalue)


def literal(data: Inflation, pools: Forecasts) -> Forecasts:
    """The paper's words: phi from the evaluation's pools so far, F from the vintage since 1970."""
    margins = {o: adaptive_margin(data.vintage(o).dropna()) for o in SCORED_ORIGINS}
    grids = _grids(pools)
    return {
        (o, h): _transformed(grids, o, h, pd.period_range(EVALUATED[0] - h, o), margins[o])
        for o, h in _CELLS
    }


def with_margin(
    data: Inflation, pools: Forecasts, *, revised: bool = False, adaptive: bool = True
) -> Forecasts:
    """Phi and F from the same dates, with F from the newest vintage or with a fixed bandwidth."""
    fit: Callable[[Floats], Density] = adaptive_margin if adaptive else from_samples
    vintages = {origin: data.vintage(origin).to_dict() for origin in ORIGINS} if revised else {}
    grids, periods, forecasts = _grids(pools), list(ORIGINS), {}
    for origin, h in _CELLS:
        as_of = data.archive.calendar.as_of(origin)
        known = [p for p in periods[h:] if data.outturns[p][1] <= as_of]
        values = [vintages[origin][p] if revised else data.outturns[p][0] for p in known]
        earlier = ORIGINS[: len(known)]
        forecasts[origin, h] = _transformed(grids, origin, h, earlier, fit(np.array(values)))
    return forecasts


def with_hindsight(data: Inflation, pools: Forecasts) -> Forecasts:
    """No forecast: phi and F from the whole evaluation sample, to bound what timing can gain."""
    margin, grids = adaptive_margin([data.outturns[p][0] for p in EVALUATED]), _grids(pools)
    phis = {h: _together(grids, h, EVALUATED - h) for h in HORIZONS}
    return {(o, h): empirical([grids[o, h]], [1], phis[h], margin) for o, h in _CELLS}


def _grids(pools: Forecasts) -> Forecasts:
    return {cell: as_grid(density) for cell, density in pools.items()}


def _together(grids: Forecasts, horizon: int, origins: pd.PeriodIndex) -> Density:
    return linear([grids[origin, horizon] for origin in origins], np.ones(len(origins)))


def _transformed(
    grids: Forecasts, origin: pd.Period, horizon: int, earlier: pd.PeriodIndex, margin: Density
) -> Density:
    return empirical([grids[origin, horizon]], [1], _together(grids, horizon, earlier), margin)
