"""One target's results as arrays by model, horizon and date, with NaN where there is none."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from macropool.arrays import Floats, Integers
from macropool.report.contents import PIT_BINS, Results
from macropool.report.packing import packed, rounded
from macropool.report.thinning import thinned

Axes = Mapping[str, pa.Array]

_QUANTILES = ("q05", "q25", "q50", "q75", "q95")
_CORRECTIONS = ("widening", "beyond_bounds")
_STANDINGS = (
    *("n", "relative_skill", "crps", "log_score", "crps_ratio", "calm_crps_ratio", "rmse_ratio"),
    *("log_score_difference", "coverage_90", "real_time"),
    *("crps_p", "log_score_p", "rmse_p", "confidence_set_p", "uniform_p"),
)
_LISTS = (
    *("contests", "news", "components", "absences"),
    *("events", "others", "scenarios", "restated"),
)
# Tolerances, as shares of a natural scale: for the numbers that a reader may quote, for those of
# the folded sections, and for a density's parameters, whose probabilities then hardly move.
_QUOTED, _FOLDED, _PARAMETER = 2.0**-18, 2.0**-12, 2.0**-10
_PLACE = ("model", "horizon", "as_of")


def target_data(results: Results) -> dict[str, Any]:
    """Give the labels of the axes, the packed arrays over them, and the short tables as rows."""
    outlooks, forecasts, standings = results.outlooks, results.forecasts, results.standings
    kinds = {
        row["model"]: row["kind"]
        for table in (forecasts, standings)
        for row in table.group_by(["model", "kind"], use_threads=False).aggregate([]).to_pylist()
    }
    weights = _unnested(results.weights)
    axes: Axes = {
        "as_of": outlooks["as_of"].combine_chunks(),
        "horizon": _distinct(results.headlines["horizon"], forecasts["horizon"]),
        "model": pa.array(sorted(kinds), pa.string()),
        "target_period": results.history["target_period"].combine_chunks(),
        "bin": pa.array(range(PIT_BINS), pa.int32()),
        "member": _distinct(weights["member"]),
    }
    weighted, spread = _distinct(results.weights["model"]), _distinct(results.spreads["model"])
    outturns = {name: _numbers(results.history[name]) for name in ("outturn", "latest")}
    shares = {"weight": rounded(_numbers(weights["weight"]), _FOLDED)}
    places = {f"standing_{name}": _numbers(standings[name]) for name in _STANDINGS}
    counts = {"pit_count": _numbers(results.pits["n"])}
    arrays = {
        **_cubes(results.history, axes, ["target_period"], outturns),
        **_headlines(results.headlines, axes),
        **_cubes(forecasts, axes, _PLACE, _summaries(forecasts, _QUANTILES, _FOLDED)),
        **_cubes(results.scores, axes, _PLACE, _scores(results.scores)),
        **_cubes(results.spreads, {**axes, "model": spread}, _PLACE, _variances(results.spreads)),
        **_cubes(weights, {**axes, "model": weighted}, ["member", *_PLACE], shares),
        **_cubes(standings, axes, ["model", "horizon"], places),
        **_cubes(results.pits, axes, ["model", "horizon", "bin"], counts),
    }
    return {
        "days": axes["as_of"].cast(pa.string()).to_pylist(),
        "schedules": outlooks["schedule"].to_pylist(),
        "shown_models": outlooks["model"].to_pylist(),
        "recent": {
            str(row["as_of"]): {"note": row["note"]}
            for row in outlooks.filter(outlooks["recent"]).to_pylist()
        },
        "horizons": axes["horizon"].to_pylist(),
        "models": sorted(kinds),
        "kinds": [kinds[model] for model in sorted(kinds)],
        "periods": axes["target_period"].to_pylist(),
        "spread_pools": spread.to_pylist(),
        "weighted_pools": weighted.to_pylist(),
        "weighted_members": axes["member"].to_pylist(),
        **{name: getattr(results, name).drop_columns("target").to_pylist() for name in _LISTS},
        "arrays": {name: packed(array) for name, array in arrays.items()},
    }


def _summaries(rows: pa.Table, names: Sequence[str], share: float) -> dict[str, Floats]:
    # At a bound the quartiles can coincide, so the scale is the 90% range.
    tolerance = share * (_numbers(rows["q95"]) - _numbers(rows["q05"])) / 2
    return {name: rounded(_numbers(rows[name]), tolerance) for name in names}


def _scores(scores: pa.Table) -> dict[str, Floats]:
    crps, log_score = _numbers(scores["crps"]), _numbers(scores["log_score"])
    return {"crps": rounded(crps, _FOLDED * crps), "log_score": rounded(log_score, _PARAMETER)}


def _variances(spreads: pa.Table) -> dict[str, Floats]:
    columns = {name: _numbers(spreads[name]) for name in ("average_variance", "disagreement")}
    return {name: rounded(values, _FOLDED * values) for name, values in columns.items()}


def _headlines(rows: pa.Table, axes: Axes) -> dict[str, Floats]:
    """The densities' parameters lie end to end, in the order of their cube of sizes."""
    rows = rows.sort_by([("horizon", "ascending"), ("as_of", "ascending")])
    weights, means, sds = (_joined(rows[f"mixture_{name}"]) for name in ("weights", "means", "sds"))
    grids = _joined(rows["grid_probits"]), _joined(rows["grid_values"]), _sizes(rows["grid_values"])
    probits, values, nodes = thinned(*grids)
    summaries = _summaries(rows, ("mean", *_QUANTILES), _QUOTED)
    columns = {
        **{f"shown_{name}": summary for name, summary in summaries.items()},
        **{name: rounded(_numbers(rows[name]), _FOLDED) for name in _CORRECTIONS},
        "real_time": _numbers(rows["real_time"]),
        "mixture_size": _sizes(rows["mixture_weights"]).astype(float),
        "grid_size": nodes.astype(float),
    }
    return {
        **_cubes(rows, axes, ["horizon", "as_of"], columns),
        "mixture_weights": rounded(weights, _PARAMETER * weights),
        "mixture_means": rounded(means, _PARAMETER * sds),
        "mixture_sds": rounded(sds, _PARAMETER * sds),
        "grid_probits": rounded(probits, _PARAMETER * np.minimum(_gaps(probits), 0.5)),
        "grid_values": rounded(values, _PARAMETER * _gaps(values)),
    }


def _gaps(nodes: Floats) -> Floats:
    """From each node to its nearer neighbour."""
    steps = np.abs(np.diff(nodes, prepend=-np.inf, append=np.inf))
    return np.minimum(steps[:-1], steps[1:])


def _unnested(weights: pa.Table) -> pa.Table:
    """Give a row for each member of each pool."""
    members = weights["members"].combine_chunks()
    rows = weights.select(_PLACE).take(pc.list_parent_indices(members))
    rows = rows.append_column("member", members.flatten())
    return rows.append_column("weight", pc.list_flatten(weights["weights"]))


def _cubes(
    rows: pa.Table, axes: Axes, by: Sequence[str], columns: Mapping[str, Floats]
) -> dict[str, Floats]:
    """Lay each column over the named axes. A row whose label an axis lacks is left out."""
    positions = np.array(
        [pc.index_in(rows[name], axes[name]).fill_null(-1).to_numpy() for name in by]
    )
    placed = (positions >= 0).all(axis=0)
    places = tuple(positions[:, placed])
    cubes = {name: np.full([len(axes[name]) for name in by], np.nan) for name in columns}
    for name, values in columns.items():
        cubes[name][places] = values[placed]
    return cubes


def _numbers(column: pa.ChunkedArray) -> Floats:
    return np.asarray(column.cast(pa.float64()).to_numpy())


def _joined(lists: pa.ChunkedArray) -> Floats:
    return _numbers(pc.list_flatten(lists))


def _sizes(lists: pa.ChunkedArray) -> Integers:
    return np.asarray(pc.list_value_length(lists).fill_null(0).to_numpy(), dtype=np.int64)


def _distinct(*columns: pa.ChunkedArray) -> pa.Array:
    return pa.concat_arrays([column.unique() for column in columns]).unique().sort()
