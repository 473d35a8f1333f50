"""Write forecasts and outturns as a hubverse hub."""

import json
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from macropool.data.targets import Target
from macropool.errors import MacropoolError, UsageError
from macropool.exchange.hubverse.config import hub_config

HUB_LEVELS = (0.01, 0.025, *(step / 20 for step in range(1, 20)), 0.975, 0.99)
"""Forecast hubs commonly ask for these 23 quantile levels."""

_TEAM = "macropool"
_TASK_IDS = ("origin_date", "origin", "target", "horizon", "target_end_date")
_PARTS = ("hub-config", "model-metadata", "model-output", "target-data")
_MANIFEST = ".macropool-files"

_Content: TypeAlias = str | pa.Table


def write_hub(
    folder: Path, quantiles: pd.DataFrame, outturns: pd.DataFrame, targets: Mapping[str, Target]
) -> None:
    """Write a hub. An earlier export in the folder is replaced, and no other file is touched.

    `quantiles` has target, origin, as_of, horizon, target_period, model, level and value, with the
    same levels for every forecast. `outturns` has target, target_period, value and known_from.
    """
    quantiles = quantiles[quantiles["target"].isin(targets)]
    if quantiles.empty:
        raise MacropoolError("there are no forecasts to export. Run `macropool update` first.")
    output = _model_output(quantiles)
    task_ids = {name: set(pc.unique(output[name]).to_pylist()) for name in _TASK_IDS}
    observed = _observed(outturns[outturns["target"].isin(task_ids["target"])])
    task_ids["target_end_date"] |= set(observed["target_end_date"].to_pylist())
    config = hub_config(
        {name: sorted(values) for name, values in task_ids.items()},
        sorted(pc.unique(output["output_type_id"]).to_pylist()),
        [target for name, target in targets.items() if name in task_ids["target"]],
    )
    files: dict[str, _Content] = {
        f"hub-config/{name}": json.dumps(document, indent=2, default=str) + "\n"
        for name, document in config.items()
    }
    for name, column in (("time-series", "observation"), ("oracle-output", "oracle_value")):
        files[f"target-data/{name}.parquet"] = observed.rename_columns({"value": column})
    _write(folder, files | _model_files(output, quantiles["model"]))


def _model_output(quantiles: pd.DataFrame) -> pa.Table:
    return pa.table(
        {
            "origin_date": _days(quantiles["as_of"]),
            "origin": _text(quantiles["origin"]),
            "target": _text(quantiles["target"]),
            "horizon": pa.array(quantiles["horizon"], pa.int32()),
            "target_end_date": _end_days(quantiles["target_period"]),
            "output_type": pa.repeat("quantile", len(quantiles)),
            "output_type_id": pa.array(quantiles["level"], pa.float64()),
            "value": pa.array(quantiles["value"], pa.float64()),
        }
    )


def _observed(outturns: pd.DataFrame) -> pa.Table:
    return pa.table(
        {
            "target": _text(outturns["target"]),
            "target_end_date": _end_days(outturns["target_period"]),
            "as_of": _days(outturns["known_from"]),
            "value": pa.array(outturns["value"], pa.float64()),
        }
    )


def _text(column: "pd.Series[str]") -> pa.Array:
    codes, distinct = column.factorize()
    return pa.array(map(str, distinct), pa.string()).take(codes)


def _days(column: "pd.Series[date]") -> pa.Array:
    codes, distinct = column.factorize()
    return pa.array([pd.Timestamp(day).date() for day in distinct], pa.date32()).take(codes)


def _end_days(periods: "pd.Series[str]") -> pa.Array:
    codes, distinct = periods.factorize()
    ends = [pd.Period(str(period)).end_time.date() for period in distinct]
    return pa.array(ends, pa.date32()).take(codes)


def _model_files(output: pa.Table, models: "pd.Series[str]") -> dict[str, _Content]:
    """Give each model's description, and a table for each of its rounds, by path."""
    files: dict[str, _Content] = {}
    rows = models.groupby(models.to_numpy()).indices
    for model, abbreviation in _abbreviations(map(str, rows)).items():
        model_id = f"{_TEAM}-{abbreviation}"
        fields = {"team_abbr": _TEAM, "model_abbr": abbreviation, "model_name": model}
        files[f"model-metadata/{model_id}.yml"] = "".join(
            f"{key}: {json.dumps(text, ensure_ascii=False)}\n" for key, text in fields.items()
        )
        order = ("origin_date", "target", "horizon", "output_type_id")
        table = output.take(rows[model]).sort_by([(name, "ascending") for name in order])
        rounds = np.unique(table["origin_date"].to_numpy(), return_index=True, return_counts=True)
        for day, start, length in zip(*rounds, strict=True):
            files[f"model-output/{model_id}/{day}-{model_id}.parquet"] = table.slice(start, length)
    return files


def _abbreviations(models: Iterable[str]) -> dict[str, str]:
    """Name each model in letters, digits and underscores, uniquely in any letter case."""
    taken: dict[str, str] = {}
    for model in sorted(models):
        stem = abbreviation = re.sub(r"[^A-Za-z0-9]+", "_", model).strip("_")[:60] or "model"
        number = 1
        while abbreviation.lower() in map(str.lower, taken.values()):
            number += 1
            abbreviation = f"{stem}_{number}"
        taken[model] = abbreviation
    return taken


def _write(folder: Path, files: Mapping[str, _Content]) -> None:
    """Write the files, after a list that lets the next export tell them from the user's."""
    if folder.exists() and not folder.is_dir():
        raise UsageError(f"{folder} is a file. Name a folder to export to.")
    manifest = folder / _MANIFEST
    ours = set(manifest.read_text("utf-8").splitlines()) if manifest.exists() else set()
    paths = (path for part in _PARTS for path in (folder / part).rglob("*"))
    present = {path.relative_to(folder).as_posix() for path in paths}
    if foreign := (present - ours) & files.keys():
        raise UsageError(
            f"{folder / min(foreign)} exists, and macropool did not write it. "
            "Export to another folder."
        )
    for name in (present & ours) - files.keys():
        (folder / name).unlink()
        with suppress(OSError):
            (folder / name).parent.rmdir()
    for parent in {(folder / name).parent for name in files}:
        parent.mkdir(parents=True, exist_ok=True)
    manifest.write_text("".join(f"{name}\n" for name in files), "utf-8")
    for name, content in files.items():
        if isinstance(content, str):
            (folder / name).write_text(content, "utf-8")
        else:
            pq.write_table(content, folder / name, write_statistics=False)
