"""Cells and their forecasts, in and out."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from functools import cache
from typing import Literal, NamedTuple

import pyarrow as pa

from macropool.data.targets import ROUND_HORIZONS
from macropool.time.forecast_date import ForecastDate
from macropool.warehouse.database import Database
from macropool.warehouse.tables import results_with

Kind = Literal["member", "pool", "rival"]
Status = Literal["done", "carried", "skipped", "failed"]
_dated = cache(ForecastDate)


class StoredCell(NamedTuple):
    fingerprint: str
    checked: str
    made_on: date


class Cell(NamedTuple):
    """A row of the table of cells."""

    target: str
    when: ForecastDate
    model: str
    kind: Kind
    fingerprint: str = ""
    """That of its method and its inputs."""
    checked: str = ""
    """For a member, that of its method and of all that its target could read on its date."""
    made_on: date | None = None
    """The date of the earlier cell that holds its forecasts, if it is carried forward."""
    status: Status = "done"
    reason: str | None = None
    effective_draws: float | None = None
    r_hat: float | None = None
    sd_error: float | None = None

    def has_percentiles(self, horizon: int) -> bool:
        """Only the views of rounds list them."""
        return self.when.schedule == "round" and horizon in ROUND_HORIZONS

    @property
    def place(self) -> dict[str, object]:
        """Give the columns that the cell shares with its forecasts."""
        day, schedule, origin = self.when.day, self.when.schedule, self.when.frequency.label
        own = {"target": self.target, "model": self.model, "kind": self.kind}
        return own | {"as_of": day, "origin": origin(day), "schedule": schedule}


class Batch(NamedTuple):
    """Finished cells with their forecasts, which are stored together or not at all."""

    cells: Sequence[Cell]
    forecasts: Sequence[pa.Table] = ()
    tracebacks: Sequence[str] = ()
    current: Sequence[Cell] = ()
    """Cells that still stand as they are stored, though more is known now."""


def read_cells(
    database: Database, target: str, models: Collection[str]
) -> dict[str, dict[ForecastDate, StoredCell]]:
    """Give each model's cells by date. One that failed is left out, and so is tried again."""
    cells: dict[str, dict[ForecastDate, StoredCell]] = {model: {} for model in models}
    for model, day, *stored in database.rows("cells", target=target, models=list(models)):
        cells[model][_dated(day)] = StoredCell(*stored)
    return cells


def cell_fingerprints(
    database: Database, target: str, models: Collection[str]
) -> dict[str, dict[ForecastDate, str]]:
    cells = read_cells(database, target, models)
    return {m: {when: cell.fingerprint for when, cell in cells[m].items()} for m in cells}


def finished_forecasts(
    database: Database, target: str, models: Collection[str]
) -> dict[str, dict[ForecastDate, tuple[str, bool]]]:
    """Give by model and date what tells a forecast from others, and whether it is real-time."""
    found: dict[str, dict[ForecastDate, tuple[str, bool]]] = {model: {} for model in models}
    for model, day, *made in database.rows("finished_forecasts", target=target, models=[*found]):
        found[model][_dated(day)] = tuple(made)
    return found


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


def pool_weights(database: Database, target: str, cells: Iterable[tuple[date, str]]) -> pa.Table:
    chosen = "\n".join(f"{day} {model}" for day, model in cells)
    return database.table("pool_weights", target=target, cells=chosen)


def store_batches(database: Database, batches: Sequence[Batch], run_id: int) -> None:
    cells = [cell for batch in batches for cell in batch.cells]
    tables = [table for batch in batches for table in batch.forecasts if len(table)]
    counts, rows = Counter(cell.status for cell in cells), _rows(cells, run_id)
    with database.transaction():
        _delete(database, rows)
        database.insert("cells", rows)
        if tables:
            database.run_with(pa.concat_tables(tables), "insert_forecasts")
        current = _rows((cell for batch in batches for cell in batch.current), run_id)
        database.run_with(current, "renew_checked")
        totals = {status: counts[status] for status in ("done", "skipped", "failed")}
        database.run("count_cells", run_id=run_id, **totals)


def withdraw_unsupported(database: Database, start: date, targets: Collection[str]) -> None:
    """Remove the cells of dates that left the schedule, or whose corrected data have no news."""
    with database.transaction():
        _delete(database, database.table("unsupported_cells", start=start, targets=list(targets)))


def _rows(cells: Iterable[Cell], run_id: int) -> pa.Table:
    rows = [
        c._asdict() | c.place | {"made_on": c.made_on or c.when.day, "run_id": run_id}
        for c in cells
    ]
    return pa.Table.from_pylist([{k: v for k, v in row.items() if k != "when"} for row in rows])


def _delete(database: Database, cells: pa.Table) -> None:
    # Most cells are new, and the small table says so without a scan of the large ones.
    if database.delete("cells", cells, by=["target", "as_of", "model"]):
        for table in results_with(database, "cell"):
            database.delete(
                table, cells.append_column("cell", cells["model"]), ["target", "as_of", "cell"]
            )
