"""Rewrite other layouts with one forecast a row, in cells that still know their place."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from macropool.exchange.importers.forecasts.timing import DATED
from macropool.exchange.importers.labels import ANY_DATE
from macropool.exchange.importers.options import ImportOptions
from macropool.exchange.importers.table import Table
from macropool.tabular.date_formats import parse_date
from macropool.tabular.sheet import Sheet

Column = tuple[str, ArrayLike, ArrayLike]
"""A column has a label, and the row and the column that each of its cells has in the file."""
MIDDLE_MONTH = "A report of a quarter's middle month is taken as that quarter's round."
_UNITS = (({"D"}, {"any order"}), ({"Q"}, {"Y"}))


def tidy_table(
    sheet: Sheet,
    options: ImportOptions,
    header: int,
    columns: Sequence[Column],
    written: Mapping[str, Sequence[object]],
    notes: list[str],
) -> Table:
    """Gather the columns, of which the first has the dates. `written` replaces some by label."""
    places = np.broadcast_arrays(*(place for _, *both in columns for place in both))
    down, across = np.column_stack(places[::2]), np.column_stack(places[1::2])
    tidy = sheet.take(
        np.vstack([np.full(len(columns), header), down]), np.vstack([across[0], across])
    )
    for at, (label, _, _) in enumerate(columns):
        tidy.cells[0, at] = label
        if label in written:
            tidy.cells[1:, at] = written[label]
    rows = np.arange(1, len(tidy.cells))
    return Table(tidy, options, 0, 0, rows, rows[:0], notes)


def with_parts_guessed(table: Table) -> Table:
    """Label a table in a foreign language, if just one column has days and just one has periods."""
    if table.header is None or any(re.fullmatch(f"{ANY_DATE}|{DATED}", key) for key in table.keys):
        return table
    units = {
        at: {written and written.unit for written in map(parse_date, set(cells))}
        for at, cells in enumerate(table.sheet.cells[table.rows].T)
    }
    days, periods = ([at for at, own in units.items() if own in kinds] for kinds in _UNITS)
    values = [at for at in units if at not in (*days, *periods) and table.has_numbers(at)]
    if len(days) != 1 or len(periods) != 1 or not values:
        return table
    parts = {"forecast_date": days[0], "target_period": periods[0]}
    parts |= {} if table.options.column or "point" in table.keys else {"point": values[0]}
    taken = " ".join(f'--use "{part}={table.labels[at]}"' for part, at in parts.items())
    table.notes.append(f"The columns are taken as if you had given {taken}.")
    cells = table.sheet.cells.copy()
    cells[table.header, list(parts.values())] = list(parts)
    return replace(table, sheet=replace(table.sheet, cells=cells))
