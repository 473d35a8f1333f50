"""A sheet is a grid of cells that can say where a fault is."""

import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from macropool.arrays import Flags, Floats, Integers
from macropool.errors import Refusal, SourceError
from macropool.tabular.cells import Cells, text_of
from macropool.tabular.hints import DecimalMark, Hints
from macropool.tabular.numbers import is_ambiguous, read_number, shown_decimals

Positions = Sequence[int] | Integers

SAMPLED_ROWS = 120
SAMPLED_COLUMNS = 20
"""A sheet's layout and decimal mark are judged from so many of its rows and columns."""
HEADER_ROWS = 40
"""The header of a user's table is looked for this far down, and may be this deep."""
_TITLE_ROWS = 30


@dataclass(frozen=True, eq=False)
class Sheet:
    """A worksheet has a name, and a text table has none. Rows and columns count from 0."""

    file: str
    name: str | None
    cells: Cells
    hints: Hints | None = None
    usual_decimal: DecimalMark = "point"
    guessed_encoding: str | None = None
    origins: tuple[Integers, Integers] | None = None
    """A rearranged sheet knows the row and the column that each cell has in the file."""

    def take(self, rows: ArrayLike, columns: ArrayLike) -> Self:
        """Rearrange copies of the cells, by two indexes that broadcast to the new shape."""
        down, across = np.broadcast_arrays(rows, columns)
        known = self.origins
        origins = (known[0][down, across], known[1][down, across]) if known else (down, across)
        return replace(self, cells=self.cells[down, across], origins=origins)

    @property
    def is_turned(self) -> bool:
        """Tell whether this sheet is the transpose of the one in the file."""
        return self.origins is not None and self.origins[0][0, 0] != self.origins[0][0, -1]

    def place(self, row: int, column: int) -> str:
        if self.origins:
            row, column = (int(origin[row, column]) for origin in self.origins)
        if self.name is None:
            return f"line {row + 1}, column {column + 1}"
        return f"cell {_letters(column)}{row + 1}"

    def error(self, problem: str, row: int | None = None, column: int = 0) -> SourceError:
        place = self.file if self.name is None else f"{self.file}, sheet {self.name}"
        return Refusal(place if row is None else f"{place}, {self.place(row, column)}", problem)

    def unexpected(self, expected: str, row: int, column: int) -> SourceError:
        found = text_of(self.cells[row, column])
        shown = f'"{found[:40]}"' if found else "nothing"
        remedy = "; correct this cell" if self.hints else ""
        return self.error(f"expected {expected}, found {shown}{remedy}", row, column)

    def labels(self, row: int) -> list[str]:
        return [text_of(cell) for cell in self.cells[row]]

    def find_header(self, *first_labels: str) -> int | None:
        """Find the row near the top that starts with one of these lower-case labels."""
        for row, cells in enumerate(self.cells[:_TITLE_ROWS]):
            if len(cells) and text_of(cells[0]).lower() in first_labels:
                return row
        return None

    def header(self, *first_labels: str) -> int:
        row = self.find_header(*first_labels)
        if row is None:
            raise self.error(f'found no header row that starts with "{first_labels[0]}"')
        return row

    def columns(self, header: int, start: int = 1) -> dict[str, int]:
        """Map each label to its column. Labels may not repeat, and values must have one."""
        labels = self.labels(header)
        positions = [column for column in range(start, len(labels)) if labels[column]]
        repeat = _first_repeat(labels[column].lower() for column in positions)
        if repeat is not None:
            column = positions[repeat]
            raise self.error(f'the column "{labels[column]}" appears twice', header, column)
        for column in range(start, len(labels)):
            if not labels[column] and any(map(text_of, self.cells[header:, column])):
                raise self.unexpected("a label above this column's values", header, column)
        return {labels[column]: column for column in positions}

    def find_column(self, header: int, pattern: str) -> int | None:
        """Find the one column whose whole label matches, in any letter case."""
        labels = enumerate(self.labels(header))
        found = [column for column, label in labels if re.fullmatch(pattern, label, re.IGNORECASE)]
        if len(found) > 1:
            twin = text_of(self.cells[header, found[0]])
            raise self.error(f'this column cannot be told from "{twin}"', header, found[1])
        return found[0] if found else None

    def rows_below(self, header: int) -> Integers:
        """List the rows below the header that are not empty, and refuse a sheet that has none."""
        rows = self.filled_rows[self.filled_rows > header]
        if not len(rows):
            raise self.error("there is no data below the header", header)
        return rows

    def numbers(self, rows: Positions, columns: Positions) -> Floats:
        """Read rows by columns of finite numbers, with NaN where a value is missing."""
        block = self.cells[np.ix_(np.asarray(rows), np.asarray(columns))]
        if pd.api.types.infer_dtype(block.ravel(), skipna=False) == "floating":
            values: Floats = block.astype(float)
        else:
            kinds = np.asarray(np.frompyfunc(type, 1, 1)(block))
            numeric = np.equal(kinds, np.array(float)) | np.equal(kinds, np.array(int))
            values = np.empty(block.shape)
            values[numeric] = block[numeric]
            codes, others = pd.factorize(block[~numeric], use_na_sentinel=False)
            decimal, strict = self._decimal(others, rows, columns), self.hints is None
            values[~numeric] = np.array([read_number(c, decimal, strict) for c in others])[codes]
        expected = "a number or an empty cell" if self.hints else "a number or #N/A"
        self.refuse_cells(np.isinf(values), rows, columns, expected)
        return values

    def integers(self, rows: Positions, column: int, what: str, low: int, high: int) -> Integers:
        values = self.numbers(rows, [column])[:, 0]
        valid = (values == np.round(values)) & (values >= low) & (values <= high)
        if not valid.all():
            raise self.unexpected(what, rows[int(np.argmin(valid))], column)
        return values.astype(np.int64)

    def refuse_cells(self, faults: Flags, rows: Positions, columns: Positions, what: str) -> None:
        """Refuse the first cell of this block that is a fault, saying `what` was expected."""
        if faults.any():
            row, column = np.argwhere(faults)[0]
            raise self.unexpected(what, rows[row], columns[column])

    def refuse_repeats(self, rows: Positions, keys: Iterable[Hashable], what: str) -> None:
        repeat = _first_repeat(keys)
        if repeat is not None:
            raise self.error(f"this row repeats the {what} of an earlier one", rows[repeat])

    @cached_property
    def filled_rows(self) -> Integers:
        return np.flatnonzero([any(map(text_of, cells)) for cells in self.cells])

    @cached_property
    def _shown_marks(self) -> dict[tuple[int, ...], list[DecimalMark]]:
        """Cache the decimal marks in each sample of rows, since every column asks for them."""
        return {}

    def _decimal(self, texts: Cells, rows: Positions, columns: Positions) -> DecimalMark:
        """Choose the decimal mark: by the whole sheet if it shows one only, else by these texts."""
        if self.hints is None and self.usual_decimal == "point":
            return "point"
        if self.hints and self.hints.decimal:
            return self.hints.decimal
        first = tuple(np.asarray(rows)[:SAMPLED_ROWS].tolist())
        if first not in self._shown_marks:
            sample = self.cells[list(first), :SAMPLED_COLUMNS]
            self._shown_marks[first] = list(set(shown_decimals(set(sample.flat))))
        shown = self._shown_marks[first]
        if decimal := shown[0] if len(shown) == 1 else next(shown_decimals(texts), None):
            return decimal
        unusual = "." if self.usual_decimal == "comma" else ","
        for text in texts:
            if unusual in str(text) and is_ambiguous(text):
                row, column = np.argwhere(self.cells[rows][:, columns] == text)[0]
                remedy = "give --decimal point or comma" if self.hints else "it may be thousands"
                problem = f'"{text}" can be read in two ways; {remedy}'
                raise self.error(problem, rows[row], columns[column])
        return self.usual_decimal


def _first_repeat(keys: Iterable[Hashable]) -> int | None:
    seen = set()
    for position, key in enumerate(keys):
        if key in seen:
            return position
        seen.add(key)
    return None


def _letters(column: int) -> str:
    rest, last = divmod(column, 26)
    return (_letters(rest - 1) if rest else "") + chr(ord("A") + last)
