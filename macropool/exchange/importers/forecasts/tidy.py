"""Rewrite other layouts with one forecast a row, in cells that still know their place."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from macropool.exchange.importers.options import ImportOptions
from macropool.exchange.importers.table import Table
from macropool.tabular.sheet import Sheet

Column = tuple[str, ArrayLike, ArrayLike]
"""A column has a label, and the row and the column that each of its cells has in the file."""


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
