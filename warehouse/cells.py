"""Cells and their forecasts, in and out."""

from collections import Counter
from collections.abc import Collection, Sequence
from datetime import date
from typing import Literal, NamedTuple

import pyarrow as pa

from macropool.data.targets import ROUND_HORIZONS
from macropool.time.forecast_date import Schedule
from macropool.time.periods import quarter_text
from macropool.warehouse.database import Database

Kind = Literal["member", "pool", "rival"]
Status = Literal["done", "carried", "skipped", "failed"]


class CellId(NamedTuple):
    target: str
    as_of: date
    model: str


class StoredCell(NamedTuple):
    status: Status
    key: str
    basis: str
    made_on: date


class Cell(NamedTuple):
    """A row of the table of cells."""

    target: str
    as_of: date
    model: str
    kind: Kind
    key: str
    basis: str
    schedule: Schedule
    made_on: date
    """The date of the cell that holds its forecasts: an earlier one if it is carried forward."""
    status: Status = "done"
    reason: str | None = None
    effective_draws: float | None = None
    r_hat: float | None = None
    sd_error: float | None = None

    def has_percentiles(self, horizon: int) -> bool:
        """Only the views of rounds list them."""
        return self.schedule == "round" and horizon in ROUND_HORIZONS


class Batch(NamedTuple):
    """Finished cells with their forecasts, which are stored together or not at all."""

    cells: Sequence[Cell]
    forecasts: Sequence[pa.Table] = ()
    tracebacks: Sequence[str] = ()
    current: Sequence[Cell] = ()
    """Cells that still stand as they are stored, though more is known now."""


def read_cells(database: Database, kind: Kind, target: str) -> dict[CellId, StoredCell]:
    rows = database.rows("cells", kind=kind, target=target)
    return {CellId(*row[:3]): StoredCell(*row[3:]) for row in rows}


def finished_members(database: Database, target: str) -> dict[tuple[date, str], tuple[str, bool]]:
    """Give by day and model the key of each member's forecast, and whether it is real-time."""
    rows = database.rows("finished_members", target=target)
    return {(day, model): (key, real_time) for day, model, key, real_time in rows}


def member_densities(
    database: Database,
    target: str,
    models: Collection[str],
    days: Sequence[date],
    horizons: Sequence[int] | None,
) -> pa.Table:
    """Give the forecasts of these members and of their parts, made on the days or carried."""
    chosen = {"cells": list(models), "days": days, "horizons": horizons and list(horizons)}
    return database.table("member_densities", target=target, **chosen)


def pool_weights(database: Database, target: str, cells: Sequence[CellId]) -> pa.Table:
    chosen = [f"{cell.as_of} {cell.model}" for cell in cells]
    return database.table("pool_weights", target=target, cells="\n".join(chosen))


def store_batches(database: Database, batches: Sequence[Batch], run_id: int) -> None:
    cells = [cell for batch in batches for cell in batch.cells]
    tables = [table for batch in batches for table in batch.forecasts if len(table)]
    counts = Counter(cell.status for cell in cells)
    with database.transaction():
        _delete(database, [CellId(*cell[:3]) for cell in cells])
        rows = [
            cell._asdict() | {"origin": quarter_text(cell.as_of), "run_id": run_id}
            for cell in cells
        ]
        database.insert("cells", pa.Table.from_pylist(rows))
        if tables:
            database.insert("forecasts", pa.concat_tables(tables))
        current = [cell._asdict() for batch in batches for cell in batch.current]
        database.run_with(pa.Table.from_pylist(current), "renew_basis")
        totals = {status: counts[status] for status in ("done", "skipped", "failed")}
        database.run("count_cells", run_id=run_id, **totals)


def withdraw_unsupported(database: Database, start: str, targets: Collection[str]) -> None:
    """Remove the cells of dates that left the schedule, or whose corrected data have no news."""
    rows = database.rows("unsupported_cells", start=start, targets=list(targets))
    with database.transaction():
        _delete(database, [CellId(*row) for row in rows])


def _delete(database: Database, cells: Sequence[CellId]) -> None:
    rows = pa.Table.from_pylist([cell._asdict() | {"cell": cell.model} for cell in cells])
    # Most cells are new, and the small table says so without a scan of the large ones.
    if database.delete("cells", rows, by=["target", "as_of", "model"]):
        for table in ("forecasts", "scores"):
            database.delete(table, rows, by=["target", "as_of", "cell"])
