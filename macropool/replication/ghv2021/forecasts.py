"""The VARs forecast inflation, and their pool is transformed in several ways."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import stats

from macropool.arrays import Floats
from macropool.data.archive import Archive
from macropool.densities import Density, from_samples
from macropool.densities.blend import as_grid
from macropool.evaluation.scores import Scores, score
from macropool.models.base import Model
from macropool.models.needs import History
from macropool.pools.methods.adaptive_margin import adaptive_margin
from macropool.pools.methods.empirical import empirical
from macropool.pools.methods.linear import linear
from macropool.pools.spec import Pool
from macropool.replication.real_time import (
    Forecasts,
    Outturns,
    PaperTarget,
    dated_outturns,
    member_forecasts,
    pool_forecasts,
    round_of,
)
from macropool.replication.study import Options

INFLATION = PaperTarget(name="inflation", series="rtdsm:p", transform="log_growth", outturn=2)
SAMPLE_START = pd.Period("1970Q1")
ORIGINS = pd.period_range("1980Q1", "2020Q2", freq="Q")
EVALUATED = pd.period_range("1990Q1", "2020Q2", freq="Q")
HORIZONS = (0, 1, 2, 3)
SCORED_ORIGINS = pd.period_range(EVALUATED[0] - HORIZONS[-1], EVALUATED[-1])
MEAN_INFLATION = 2.6
"""This is the threshold of the paper's event probabilities."""
SKEW_DRAWS = 1000
"""The paper does not state the sample size of its test for skew."""

# These forecasts are scored, by horizon and then by target.
_CELLS = [(period - horizon, horizon) for horizon in HORIZONS for period in EVALUATED]
_QUARTERS = list(ORIGINS)


@dataclass(frozen=True)
class Inflation:
    """The data say what was published when."""

    archive: Archive

    @cached_property
    def outturns(self) -> Outturns:
        return dated_outturns(self.archive, INFLATION)

    def vintage(self, origin: pd.Period) -> "pd.Series[float]":
        history: pd.Series[float] = round_of(self.archive, origin).read(History(INFLATION)).value
        return history[history.index >= SAMPLE_START]

    def members(
        self, models: Mapping[str, Model], origins: pd.PeriodIndex, options: Options
    ) -> dict[str, Forecasts]:
        """Return each model's forecasts, and those of its parts, at the paper's horizons."""
        found = member_forecasts(self.archive, [INFLATION], models, origins, options)
        return {
            name: {(o, h): density for (o, h), density in each.items() if h in HORIZONS}
            for name, each in found[INFLATION.name].items()
        }

    def pool(
        self, members: Mapping[str, Forecasts], pool: Pool, origins: pd.PeriodIndex
    ) -> Forecasts:
        as_of = self.archive.calendar.as_of
        return pool_forecasts(members, {"pool": pool}, self.outturns, as_of, origins)["pool"]

    def published(self, origin: pd.Period) -> list[pd.Period]:
        """Return the quarters from 1980 whose outturns were known in this round."""
        as_of = self.archive.calendar.as_of(origin)
        return [period for period in _QUARTERS if self.outturns[period][1] <= as_of]

    def scores(self, forecasts: Forecasts) -> dict[str, Floats]:
        """Return each score as horizons by evaluated quarters."""
        rows = [score(forecasts[o, h], self.outturns[o + h][0]) for o, h in _CELLS]
        columns = np.reshape(np.transpose(rows), (-1, len(HORIZONS), len(EVALUATED)))
        return dict(zip(Scores._fields, columns, strict=True))


def pooled(
    data: Inflation, pools: Forecasts, pool: Pool, first: pd.Period = ORIGINS[0]
) -> Forecasts:
    """Recalibrate with the product's own recursive pool, learning from the rounds since `first`."""
    since = {(origin, h): density for (origin, h), density in pools.items() if origin >= first}
    return pools | data.pool({"gap_var": since}, pool, SCORED_ORIGINS[first <= SCORED_ORIGINS])


def weighted(job: tuple[Inflation, Mapping[str, Forecasts], str]) -> Forecasts:
    """Form the linear pool of the single VARs, with weights from their past forecasts."""
    data, experts, weights = job
    return data.pool(experts, Pool(weights=weights, members=tuple(experts)), ORIGINS)


def skew_p_value(density: Density, draws: int = SKEW_DRAWS) -> float:
    """Apply D'Agostino's test of no skew to evenly spaced quantiles in place of random draws."""
    return float(stats.skewtest(density.quantile((np.arange(draws) + 0.5) / draws)).pvalue)


def literal(data: Inflation, pools: Forecasts) -> Forecasts:
    """Follow the paper's text: phi is from the pools since 1990, F from the vintage since 1970."""
    margins = {o: adaptive_margin(data.vintage(o).dropna()) for o in SCORED_ORIGINS}
    grids = _grids(pools)
    return {
        (o, h): _transformed(grids, o, h, pd.period_range(EVALUATED[0] - h, o), margins[o])
        for o, h in _CELLS
    }


def with_margin(
    data: Inflation, pools: Forecasts, *, revised: bool = False, adaptive: bool = True
) -> Forecasts:
    """Match the dates of phi and F, but take F from the newest vintage or with one bandwidth."""
    fit: Callable[[Floats], Density] = adaptive_margin if adaptive else from_samples
    vintages = {origin: data.vintage(origin).to_dict() for origin in ORIGINS} if revised else {}
    grids, forecasts = _grids(pools), {}
    for origin, h in _CELLS:
        known = data.published(origin)[h:]
        values = [vintages[origin][p] if revised else data.outturns[p][0] for p in known]
        earlier = ORIGINS[: len(known)]
        forecasts[origin, h] = _transformed(grids, origin, h, earlier, fit(np.array(values)))
    return forecasts


def with_hindsight(data: Inflation, pools: Forecasts) -> Forecasts:
    """Look ahead: phi and F are from the whole evaluation sample, to bound what timing can gain."""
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
