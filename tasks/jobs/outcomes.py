"""Collecting cells as they succeed, skip or fail. No cell stops another."""

import traceback
from collections.abc import Callable
from typing import Any

import pyarrow as pa

from macropool.errors import Skip
from macropool.warehouse.cells import Batch, Cell
from macropool.warehouse.rows import forecast_table

Rows = list[dict[str, Any]]

# Rows take far less memory once they are in a table.
_ROWS_A_TABLE = 1000


class Outcomes:
    def __init__(self) -> None:
        self._cells: list[Cell] = []
        self._rows: Rows = []
        self._tables: list[pa.Table] = []
        self._tracebacks: list[str] = []

    def attempt(self, cell: Cell, compute: Callable[[], tuple[Cell, Rows]]) -> None:
        try:
            cell, rows = compute()
        except Skip as skip:
            cell = cell._replace(status="skipped", reason=str(skip))
        except (Exception, SystemExit) as error:
            cell = failed(cell, error)
            self._tracebacks.append(traceback.format_exc())
        else:
            place = cell.place | {"cell": cell.model}
            self._rows += [place | row for row in rows]
        self._cells.append(cell)
        if len(self._rows) > _ROWS_A_TABLE:
            self._tables.append(forecast_table(self._rows))
            self._rows = []

    def batch(self) -> Batch:
        return Batch(self._cells, [*self._tables, forecast_table(self._rows)], self._tracebacks)


def failed(cell: Cell, error: BaseException) -> Cell:
    return cell._replace(status="failed", reason=f"{type(error).__name__}: {error}")
