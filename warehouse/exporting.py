"""Export the published results as files for other tools."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

import duckdb
from pyarrow.parquet import read_schema

from macropool.atomic_write import replacing
from macropool.data.targets import Target
from macropool.errors import UsageError, require_known
from macropool.exchange.hubverse.writer import HUB_LEVELS, write_hub
from macropool.exchange.safe_csv import write_csv
from macropool.warehouse.database import Database
from macropool.warehouse.files import explained_storage_errors, open_published
from macropool.warehouse.layout import Layout

# With a hundred rows for each forecast, this view is more than a spreadsheet opens.
_LARGE_VIEW = "forecast_quantiles"


class Filters(NamedTuple):
    """An empty list lets everything through."""

    targets: Sequence[str] = ()
    models: Sequence[str] = ()
    views: Sequence[str] = ()


def export_views(
    layout: Layout, folder: Path, ending: Literal["parquet", "csv"], filters: Filters
) -> str:
    """Write a file for each view, and return a sentence on what was written."""
    with open_published(layout) as database, explained_storage_errors(folder):
        every = _checked_views(database, filters)
        views = filters.views or [v for v in every if ending == "parquet" or v != _LARGE_VIEW]
        for view in views:
            rows, path = _filtered(database, view, filters), folder / f"{view}.{ending}"
            if ending == "csv":
                write_csv(rows.to_arrow_table().to_pandas(integer_object_nulls=True), path)
            else:
                _write_parquet(rows, path)
    left_out = not filters.views and _LARGE_VIEW not in views
    note = f" {_LARGE_VIEW} is very large; --view {_LARGE_VIEW} writes it." if left_out else ""
    return f"Wrote {len(views)} files to {folder}.{note}"


def export_hub(layout: Layout, folder: Path, filters: Filters) -> str:
    if filters.views:
        raise UsageError("--view is for the formats parquet and csv.")
    with open_published(layout) as database, explained_storage_errors(folder):
        _checked_views(database, filters)
        chosen = {"targets": list(filters.targets), "models": list(filters.models)}
        quantiles = database.table("hub_quantiles", levels=list(HUB_LEVELS), **chosen)
        outturns = database.connection.view("outturns").df()
        frame = quantiles.to_pandas(date_as_object=False)
        write_hub(folder, frame, outturns, _targets(database))
    return f"Wrote a hub with {len(frame) // len(HUB_LEVELS)} forecasts to {folder}."


def _checked_views(database: Database, filters: Filters) -> list[str]:
    views = sorted({view for view, _ in database.rows("view_columns")})
    targets, models = database.rows("forecast_names")[0]
    require_known("target", filters.targets, targets or [])
    require_known("model", filters.models, models or [])
    require_known("view", filters.views, views)
    return views


def _filtered(database: Database, view: str, filters: Filters) -> duckdb.DuckDBPyRelation:
    rows = database.connection.view(view)
    for column, names in (("target", filters.targets), ("model", filters.models)):
        if names and column in rows.columns:
            wanted = map(duckdb.ConstantExpression, names)
            rows = rows.filter(duckdb.ColumnExpression(column).isin(*wanted))
    return rows


def _write_parquet(rows: duckdb.DuckDBPyRelation, path: Path) -> None:
    """Write the rows. Only an earlier copy of the same view is replaced."""
    try:
        foreign = path.exists() and not {*read_schema(path).names} <= {*rows.columns}
    except ValueError:
        foreign = True
    if foreign:
        raise UsageError(f"{path} exists and holds something else. Move it, or export elsewhere.")
    with replacing(path) as draft:
        rows.write_parquet(str(draft), compression="zstd")


def _targets(database: Database) -> Mapping[str, Target]:
    columns, rows = database.titled("target_definitions")
    return {row[0]: Target.model_validate(dict(zip(columns, row, strict=True))) for row in rows}
