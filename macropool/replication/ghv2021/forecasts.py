"""The linear pools of the VARs, and each way in which they are transformed.

The empirical transform is F^-1(phi(x)), where phi is the CDF of past pools and F that of inflation.
"""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import pandas as pd

from macropool.arrays import Floats
from macropool.densities import Density, from_samples
from macropool.densities.blend import as_grid
from macropool.models.time_series.gap_var import GapVar
from macropool.models.time_series.ucsv import Ucsv
from macropool.pools.methods.adaptive_margin import adaptive_margin
from macropool.pools.methods.empirical import empirical
from macropool.pools.methods.linear import linear
from macropool.pools.spec import Pool
from macropool.replication.ghv2021.data import (
    CELLS,
    EVALUATED,
    HORIZONS,
    ORIGINS,
    SAMPLE_START,
    SCORED_ORIGINS,
    InflationData,
)
from macropool.replication.real_time import Forecasts
from macropool.replication.study import Options

Transform = Callable[[InflationData, Forecasts], Forecasts]


def recalibrated(
    data: InflationData, pools: Forecasts, pool: Pool, first: pd.Period = ORIGINS[0]
) -> Forecasts:
    """Recalibrate by the given `pool`, which learns from the rounds since `first`."""
    since = {(origin, h): density for (origin, h), density in pools.items() if origin >= first}
    return pools | data.pool({"gap_var": since}, pool, SCORED_ORIGINS[first <= SCORED_ORIGINS])


def weighted_pool(job: tuple[InflationData, Mapping[str, Forecasts], str]) -> Forecasts:
    """Form the linear pool of the single VARs, with weights from their past forecasts."""
    data, experts, weights = job
    return data.pool(experts, Pool(weights=weights, members=tuple(experts)), ORIGINS)


def literal(data: InflationData, pools: Forecasts) -> Forecasts:
    """Follow the paper's text: phi is from the pools since 1990, F from the vintage since 1970."""
    margins = {o: adaptive_margin(data.vintage(o).dropna()) for o in SCORED_ORIGINS}
    grids = _grids(pools)
    return {
        (o, h): _transformed(grids, o, h, pd.period_range(EVALUATED[0] - h, o), margins[o])
        for o, h in CELLS
    }


def with_margin(
    data: InflationData, pools: Forecasts, *, revised: bool = False, adaptive: bool = True
) -> Forecasts:
    """Match the dates of phi and F, but take F from the newest vintage or with one bandwidth."""
    fit: Callable[[Floats], Density] = adaptive_margin if adaptive else from_samples
    vintages = {origin: data.vintage(origin).to_dict() for origin in ORIGINS} if revised else {}
    grids, forecasts = _grids(pools), {}
    for origin, h in CELLS:
        known = data.published(origin)[h:]
        values = [vintages[origin][p] if revised else data.outturns[p][0] for p in known]
        earlier = ORIGINS[: len(known)]
        forecasts[origin, h] = _transformed(grids, origin, h, earlier, fit(np.array(values)))
    return forecasts


def with_hindsight(data: InflationData, pools: Forecasts) -> Forecasts:
    """Look ahead: phi and F are from the whole evaluation sample, to bound what timing can gain."""
    margin, grids = adaptive_margin([data.outturns[p][0] for p in EVALUATED]), _grids(pools)
    phis = {h: _average_forecast(grids, h, EVALUATED - h) for h in HORIZONS}
    return {(o, h): empirical([grids[o, h]], [1], phis[h], margin) for o, h in CELLS}


def _grids(pools: Forecasts) -> Forecasts:
    return {cell: as_grid(density) for cell, density in pools.items()}


def _average_forecast(grids: Forecasts, horizon: int, origins: pd.PeriodIndex) -> Density:
    return linear([grids[origin, horizon] for origin in origins], np.ones(len(origins)))


def _transformed(
    grids: Forecasts, origin: pd.Period, horizon: int, earlier: pd.PeriodIndex, margin: Density
) -> Density:
    return empirical(
        [grids[origin, horizon]], [1], _average_forecast(grids, horizon, earlier), margin
    )


_WHOLE_VINTAGE = GapVar(leave_out=(), min_rows=20)
_FROM_1970 = _WHOLE_VINTAGE.model_copy(update={"start": str(SAMPLE_START)})
LINEAR_POOLS = {
    "LOP": _FROM_1970.model_copy(update={"store_parts": True}),
    "LOP_one_lag": _FROM_1970.model_copy(update={"max_lags": 1}),
    "LOP_whole_vintage": _WHOLE_VINTAGE,
}
WEIGHTED_POOLS = {"LOP_log_score": "log_score", "LOP_optimal_crps": "optimal_crps"}


def _empirical(first: str = "1980Q1", **settings: object) -> Transform:
    pool = Pool.model_validate({"method": "empirical", **settings})
    return partial(recalibrated, pool=pool, first=pd.Period(first))


# Each names a linear pool and its transform. All but the first two vary what the paper leaves open.
TRANSFORMS: dict[str, tuple[str, Transform]] = {
    "EtLOP": ("LOP", _empirical()),
    "BLOP": ("LOP", partial(recalibrated, pool=Pool(method="beta_linear"))),
    "literal": ("LOP", literal),
    "pools_from_1990": ("LOP", _empirical("1990Q1")),
    "rolling_40": ("LOP", _empirical(window="rolling")),
    "gaussian_margin": ("LOP", _empirical(margin="gaussian")),
    "fixed_bandwidth": ("LOP", partial(with_margin, adaptive=False)),
    "revised_margin": ("LOP", partial(with_margin, revised=True)),
    "log_score_weights": ("LOP_log_score", _empirical()),
    "optimal_crps_weights": ("LOP_optimal_crps", _empirical()),
    "one_lag": ("LOP_one_lag", _empirical()),
    "whole_vintage": ("LOP_whole_vintage", _empirical()),
    "whole_vintage_pools_from_1990": ("LOP_whole_vintage", _empirical("1990Q1")),
    "hindsight": ("LOP", with_hindsight),
    "whole_vintage_hindsight": ("LOP_whole_vintage", with_hindsight),
}


def all_forecasts(data: InflationData, options: Options) -> dict[str, Forecasts]:
    """Return the forecasts of the linear pools, of UCSV and of every transform, by name."""
    forecasts = data.members(LINEAR_POOLS, ORIGINS, options)
    experts = {name: forecasts.pop(name) for name in list(forecasts) if "." in name}
    weightings = [(data, experts, weights) for weights in WEIGHTED_POOLS.values()]
    forecasts |= zip(WEIGHTED_POOLS, options.map(weighted_pool, weightings, "Weights"), strict=True)
    forecasts |= data.members({"UCSV": Ucsv(outliers=False)}, SCORED_ORIGINS, options)
    jobs = [(transform, data, forecasts[base]) for base, transform in TRANSFORMS.values()]
    return forecasts | dict(zip(TRANSFORMS, options.map(_apply, jobs, "Pools"), strict=True))


def _apply(job: tuple[Transform, InflationData, Forecasts]) -> Forecasts:
    transform, data, pools = job
    return transform(data, pools)
