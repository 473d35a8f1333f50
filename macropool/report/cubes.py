"""One target's results as arrays by origin, horizon and model, with NaN where there is none."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from macropool.arrays import Floats, Integers
from macropool.report.contents import PIT_BINS, Results
from macropool.report.packing import packed, rounded

Axes = Mapping[str, Sequence[Any]]

_QUANTILES = ("q05", "q25", "q50", "q75", "q95")
_CORRECTIONS = ("widening", "beyond_bounds")
_STANDINGS = (
    *("n", "relative_skill", "crps", "log_score", "crps_ratio", "calm_crps_ratio", "rmse_ratio"),
    *("log_score_difference", "coverage_90", "real_time"),
    *("crps_p", "log_score_p", "rmse_p", "confidence_set_p", "uniform_p"),
)
# Tolerances, as shares of a natural scale: for numbers that are printed, and for the parameters
# of a density, whose probabilities then move by less than 0.001.
_PRINTED = 2.0**-15
_PARAMETER = 2.0**-10
# Beyond this probit a grid holds too little mass to show.
_FARTHEST = 4.0


def target_data(results: Results) -> dict[str, Any]:
    """The labels of the axes, and the packed arrays over them."""
    rounds, history, forecasts, densities, spreads, weights, standings, pits = results
    kinds = pd.concat(
        [table[["model", "kind"]].drop_duplicates() for table in (forecasts, standings)]
    )
    axes: Axes = {
        "origin": rounds["origin"].tolist(),
        "horizon": _distinct(forecasts["horizon"]),
        "model": _distinct(kinds["model"]),
        "target_period": history["target_period"].tolist(),
        "bin": range(PIT_BINS),
    }
    weight_axes = {
        **axes,
        "model": _distinct(weights["model"]),
        "member": _distinct(weights["member"]),
    }
    spread_axes = {**axes, "model": _distinct(spreads["model"])}
    outturns = {name: history[name] for name in ("outturn", "latest")}
    shares = {"weight": rounded(weights["weight"], _PRINTED)}
    arrays = {
        **_cubes(history, axes, ["target_period"], outturns),
        **_cubes(forecasts, axes, ["model", "horizon", "origin"], _summaries(forecasts)),
        **_densities(densities, axes),
        **_cubes(spreads, spread_axes, ["model", "horizon", "origin"], _variances(spreads)),
        **_cubes(weights, weight_axes, ["model", "member", "horizon", "origin"], shares),
        **_cubes(standings, axes, ["model", "horizon"], _standings(standings)),
        **_cubes(pits, axes, ["model", "horizon", "bin"], {"pit_count": pits["n"]}),
    }
    return {
        "origins": axes["origin"],
        "as_of_dates": rounds["as_of"].tolist(),
        "shown_models": rounds["model"].tolist(),
        "horizons": axes["horizon"],
        "models": axes["model"],
        "pools": _distinct(kinds["model"][kinds["kind"] == "pool"]),
        "rivals": _distinct(kinds["model"][kinds["kind"] == "rival"]),
        "periods": axes["target_period"],
        "spread_pools": spread_axes["model"],
        "weighted_pools": weight_axes["model"],
        "weighted_members": weight_axes["member"],
        "arrays": {name: packed(array) for name, array in arrays.items()},
    }


def _summaries(forecasts: pd.DataFrame) -> dict[str, ArrayLike]:
    tolerance = _PRINTED * (forecasts["q75"].to_numpy() - forecasts["q25"].to_numpy())
    return {
        **{name: rounded(forecasts[name], tolerance) for name in (*_QUANTILES, "crps")},
        "log_score": rounded(forecasts["log_score"], _PRINTED),
    }


def _variances(spreads: pd.DataFrame) -> dict[str, ArrayLike]:
    names = ("average_variance", "disagreement")
    return {name: rounded(spreads[name], _PRINTED * spreads[name]) for name in names}


def _standings(standings: pd.DataFrame) -> dict[str, ArrayLike]:
    return {f"standing_{name}": standings[name] for name in _STANDINGS}


def _densities(densities: pd.DataFrame, axes: Axes) -> dict[str, Floats]:
    """The parameters of all densities end to end, and where each density's start and stop."""
    weights, means, sds = (
        _joined(densities[f"mixture_{name}"].tolist()) for name in ("weights", "means", "sds")
    )
    grids = list(map(_central_nodes, densities["grid_probits"], densities["grid_values"]))
    probits, values = _joined([z for z, _ in grids]), _joined([x for _, x in grids])
    sizes = {"mixture": map(len, densities["mixture_weights"]), "grid": (len(z) for z, _ in grids)}
    columns: dict[str, ArrayLike] = {"real_time": densities["real_time"]}
    columns |= {name: rounded(densities[name], _PARAMETER) for name in _CORRECTIONS}
    for form, lengths in sizes.items():
        ends = np.cumsum([0, *lengths])
        columns |= {f"{form}_start": ends[:-1], f"{form}_stop": ends[1:]}
    return {
        **_cubes(densities, axes, ["horizon", "origin"], columns),
        "mixture_weights": rounded(weights, _PARAMETER * weights),
        "mixture_means": rounded(means, _PARAMETER * sds),
        "mixture_sds": rounded(sds, _PARAMETER * sds),
        "grid_probits": rounded(probits, _PARAMETER * np.minimum(_gaps(probits), 1)),
        "grid_values": rounded(values, _PARAMETER * _gaps(values)),
    }


def _central_nodes(probits: Floats, values: Floats) -> tuple[Floats, Floats]:
    first, last = probits.searchsorted([-_FARTHEST, _FARTHEST])
    kept = slice(max(min(first - 1, len(probits) - 2), 0), max(last + 1, 2))
    return probits[kept], values[kept]


def _gaps(nodes: Floats) -> Floats:
    """From each node to its nearer neighbour."""
    steps = np.abs(np.diff(nodes, prepend=-np.inf, append=np.inf))
    return np.minimum(steps[:-1], steps[1:])


def _joined(arrays: Sequence[Floats]) -> Floats:
    return np.concatenate([np.empty(0), *arrays])


def _cubes(
    rows: pd.DataFrame, axes: Axes, by: Sequence[str], columns: Mapping[str, ArrayLike]
) -> dict[str, Floats]:
    """Each column over the named axes. A row whose label an axis lacks is left out."""
    positions = np.array([_positions(rows[name], axes[name]) for name in by])
    placed = (positions >= 0).all(axis=0)
    places = tuple(positions[:, placed])
    cubes = {name: np.full([len(axes[name]) for name in by], np.nan) for name in columns}
    for name, values in columns.items():
        cubes[name][places] = np.asarray(values, dtype=float)[placed]
    return cubes


def _positions(labels: "pd.Series[Any]", axis: Sequence[Any]) -> Integers:
    codes, distinct = labels.factorize()
    position = {label: index for index, label in enumerate(axis)}
    return np.take([position.get(label, -1) for label in distinct.tolist()], codes).astype(np.int64)


def _distinct(labels: "pd.Series[Any]") -> list[Any]:
    return sorted(labels.unique().tolist())
