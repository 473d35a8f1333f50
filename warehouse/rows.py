"""Densities as table rows and back. Workers use this too, so it opens no database."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from macropool.arrays import Floats
from macropool.densities import Density, Mixture, QuantileGrid
from macropool.densities.base import normalized
from macropool.warehouse.rounding import rounded_grid, rounded_mixture, rounded_quantiles

# Part of the storage format: the view forecast_quantiles lists the same levels.
QUANTILE_LEVELS = np.sort([*range(10, 1000, 10), 1, 5, 25, 975, 995, 999]) / 1000
_NAMED_QUANTILES = {f"q{percent:02d}": percent / 100 for percent in (5, 25, 50, 75, 95)}
_NAMED_LEVELS = np.array([*_NAMED_QUANTILES.values()])

_NUMBERS = pa.list_(pa.float64())
DENSITY_COLUMNS = ("mixture_weights", "mixture_means", "mixture_sds", "grid_probits", "grid_values")
_DENSITY_FIELDS = [(name, _NUMBERS) for name in DENSITY_COLUMNS]
_FORECASTS = pa.schema(
    [
        *((name, pa.string()) for name in ("target", "origin", "target_period", "model", "cell")),
        ("as_of", pa.date32()),
        ("schedule", pa.string()),
        ("kind", pa.string()),
        ("horizon", pa.int32()),
        ("real_time", pa.bool_()),
        *((name, pa.float64()) for name in ("mean", "sd", "skewness", *_NAMED_QUANTILES)),
        ("quantiles", _NUMBERS),
        *_DENSITY_FIELDS,
        ("members", pa.list_(pa.string())),
        ("weights", _NUMBERS),
        ("average_variance", pa.float64()),
        ("disagreement", pa.float64()),
        ("history", pa.int32()),
        ("parameters", pa.map_(pa.string(), pa.float64())),
        ("note", pa.string()),
    ]
)
OUTSIDE_FORECASTS = pa.schema(
    [
        *((name, pa.string()) for name in ("model", "target", "origin", "target_period")),
        ("known_from", pa.date32()),
        ("point", pa.float64()),
        ("real_time", pa.bool_()),
        ("rival", pa.bool_()),
        *_DENSITY_FIELDS,
    ]
)


def density_fields(density: Density) -> dict[str, Floats]:
    if isinstance(density, Mixture):
        return {
            "mixture_weights": density.weights,
            "mixture_means": density.means,
            "mixture_sds": density.sds,
        }
    if isinstance(density, QuantileGrid):
        return {"grid_probits": density.probits, "grid_values": density.values}
    raise TypeError(f"expected a Mixture or a QuantileGrid, found {type(density).__name__}")


def forecast_fields(
    density: Density, *, percentiles: bool = True, exact: bool = False
) -> dict[str, Any]:
    """Give a density's columns, rounded unless `exact`, with the summaries that SQL users read.

    The view forecast_quantiles works out a grid's percentiles, so only a mixture's are stored.
    """
    fields, is_mixture = density_fields(density), isinstance(density, Mixture)
    percentiles = percentiles and is_mixture
    levels = QUANTILE_LEVELS if percentiles else _NAMED_LEVELS
    quantiles = density.quantile(levels)
    moments = {"mean": density.mean, "sd": density.sd, "skewness": density.skewness}
    if not math.isfinite(quantiles.sum() + sum(moments.values())):
        raise ValueError("the density's moments or quantiles are not finite")
    chosen = quantiles[levels.searchsorted(_NAMED_LEVELS)].tolist()
    named = dict(zip(_NAMED_QUANTILES, chosen, strict=True))
    if not exact:
        arrays = (rounded_mixture if is_mixture else rounded_grid)(*fields.values())
        fields = dict(zip(fields, arrays, strict=True))
    listed = rounded_quantiles(quantiles) if percentiles else None
    return {**fields, **moments, **named, "quantiles": listed}


def forecast_table(rows: Sequence[Mapping[str, Any]]) -> pa.Table:
    return pa.Table.from_pylist(rows, schema=_FORECASTS)


def densities_of(table: pa.Table) -> list[Density]:
    """The density in each row."""
    columns = [_arrays(table[name]) for name in DENSITY_COLUMNS]
    return [
        Mixture._unchecked(normalized(weights), means, sds)
        if len(weights)
        else QuantileGrid._unchecked(probits, values)
        for weights, means, sds, probits, values in zip(*columns, strict=True)
    ]


def _arrays(column: pa.ChunkedArray) -> list[Floats]:
    lists = column.combine_chunks()
    flat = lists.flatten().to_numpy()
    ends = np.cumsum(lists.value_lengths().fill_null(0).to_numpy()).tolist()
    # Copies, so that results cannot depend on how a row happens to be aligned in its batch.
    return [flat[start:end].copy() for start, end in zip([0, *ends], ends, strict=False)]
