"""A table is the header and the rows of a sheet, without the titles and notes around them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from pathlib import PurePath
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from macropool.arrays import Dates, Flags, Floats, Integers
from macropool.data.strays import strays
from macropool.errors import SourceError, UsageError, nearest
from macropool.exchange.importers.labels import METADATA, is_label
from macropool.exchange.importers.locating import find_header, find_start
from macropool.exchange.importers.names import described, folded, key_of, listed, matching
from macropool.exchange.importers.options import ImportOptions
from macropool.tabular.cells import each, text_of
from macropool.tabular.date_columns import A_DATE, DateLine
from macropool.tabular.date_formats import looks_like_date, part_of_year
from macropool.tabular.numbers import is_missing, is_number
from macropool.tabular.sheet import SAMPLED_ROWS, Positions, Sheet

# A label may hold a footnote's number, but with a year in it, it may be a mistyped date.
_WORDS = re.compile(r"\D+|(?!.*(?<!\d)(19|20)\d\d(?!\d))(?=.*[^\W\d]{4,} [^\W\d]{3}).*")
_SUMMARY = re.compile(r"((grand )?total|sum|mean|average|median)\b", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Table:
    """Every one of the `rows` has a date in the `date_column`."""

    sheet: Sheet
    options: ImportOptions
    header: int | None
    date_column: int
    rows: Integers
    undated: Integers
    """These rows below the header have no date."""
    notes: list[str] = field(default_factory=list)
    """Readers add sentences that tell the user what was understood of the file."""

    @classmethod
    def find(cls, sheet: Sheet, options: ImportOptions) -> Self | None:
        """Find the table in a sheet, or None where no column of dates has numbers beside it."""
        filled = np.flatnonzero((sheet.cells != "").any(axis=1))
        start = find_start(sheet, filled)
        if start is None:
            return None
        first, date_column = start
        header = find_header(sheet, filled[filled < first], date_column)
        below = filled if header is None else filled[filled > header]
        dated = each(looks_like_date, sheet.cells[below, date_column])
        if not dated.any():
            return None
        return cls(sheet, options, header, date_column, below[dated], below[~dated])

    def check_undated_rows(self) -> None:
        """Refuse a row of numbers without a date, unless it is metadata, a note or a total."""
        for row in self.undated:
            cells = self.sheet.labels(row)
            if cells == self.labels or cells[0].startswith("# ") or not any(map(is_number, cells)):
                continue
            label = cells[self.date_column]
            words = _WORDS.fullmatch(label) and part_of_year(label) is None
            above = row < self.rows[0] and not any(map(looks_like_date, cells[: self.date_column]))
            key = self.sheet.is_turned and (words or not label)
            if above and (key or is_label(METADATA, label or cells[0])):
                continue
            footnote = not any(map(is_number, cells[1:])) and any(" " in cell for cell in cells)
            closing = row > self.rows[-1] and (words or footnote or any(map(_SUMMARY.match, cells)))
            if not (closing or (above and words)):
                raise self.sheet.unexpected(A_DATE, row, self.date_column)
            place = self.sheet.place(row, self.date_column)
            self.notes.append(
                f'"{(label or cells[0])[:40]}" ({place}) has no date, and is left out.'
            )

    @cached_property
    def labels(self) -> list[str]:
        width = self.sheet.cells.shape[1]
        return [""] * width if self.header is None else self.sheet.labels(self.header)

    @cached_property
    def keys(self) -> list[str]:
        return [key_of(label) for label in self.labels]

    @property
    def stem(self) -> str:
        return PurePath(re.sub(r"(?i)(\.\w+)\.(gz|zip)$", r"\1", self.sheet.file)).stem

    def column(self, *patterns: str) -> int | None:
        """Find the one column whose label fits a pattern. Earlier patterns are tried first."""
        for pattern in patterns:
            found = [at for at, key in enumerate(self.keys) if re.fullmatch(pattern, key)]
            if len(found) > 1:
                twin = self.labels[found[0]]
                raise self.error(f'this column cannot be told from "{twin}"; remove one', found[1])
            if found:
                return found[0]
        return None

    def error(self, problem: str, column: int = 0) -> SourceError:
        """Make an error that points at a column's label."""
        return self.sheet.error(problem, self.header, column)

    def within(self, positions: Integers) -> Self:
        """Keep some of the rows."""
        return (
            self if len(positions) == len(self.rows) else replace(self, rows=self.rows[positions])
        )

    def chosen(self, names: Sequence[Sequence[str]]) -> list[int]:
        """Take all of the file's series, or the one that `--column` means.

        Each series has a label, and then any codes and descriptions.
        """
        wanted, file = self.options.column, self.sheet.file
        if wanted is None:
            return list(range(len(names)))
        found = matching(wanted, names)
        if len(found) > 1:
            choices = listed(
                [described(names[at], names[found[at == found[0]]]) for at in found], 20, "\n  "
            )
            raise UsageError(f'--column: "{wanted}" fits several series of {file}:\n  {choices}')
        if not found:
            labels = [own[0] for own in names]
            hint = nearest(wanted, labels) or f"It has {listed(labels, 20)}."
            raise UsageError(f'--column: {file} has no series "{wanted}". {hint}')
        return found

    def line(self, column: int) -> DateLine:
        return DateLine(self.sheet, self.rows, column)

    def texts(self, column: int, what: str) -> NDArray[np.str_]:
        """Read a column of names. Those that differ only in letter case take the first spelling."""
        codes, distinct = pd.factorize(self.sheet.cells[self.rows, column], use_na_sentinel=False)
        first: dict[str, str] = {}
        texts = np.array([first.setdefault(folded(text), text) for text in map(text_of, distinct)])
        legible = np.array([bool(text) and text.isprintable() for text in texts.tolist()])
        self.refuse(~legible[codes], column, what)
        return np.asarray(texts[codes])

    def numbers(self, columns: Positions) -> Floats:
        """Read rows by columns, with NaN where a value is missing."""
        return self.sheet.numbers(self.rows, columns)

    def refuse(self, faults: Flags, column: int, expected: str) -> None:
        self.sheet.refuse_cells(faults[:, None], self.rows, [column], expected)

    def refuse_strays(self, days: Dates, column: int, last: date) -> None:
        """Refuse a date after the day `last` that stands apart from the others, or has none."""
        alone = np.full(len(days), days.min() > np.datetime64(last))
        self.refuse(strays(days, last) | alone, column, "a date that is not far in the future")

    def has_numbers(self, column: int) -> bool:
        """Tell whether enough cells are numbers that the rest must be mistakes."""
        cells = pd.unique(self.sheet.cells[self.rows, column])[:SAMPLED_ROWS]
        written = [cell for cell in cells if not is_missing(cell)]
        return bool(written) and 4 * sum(map(is_number, written)) >= len(written)

    def leave_out(self, used: Iterable[int | None]) -> None:
        """Note the columns that were not `used`, and refuse numbers that have no label."""
        unused = sorted(set(range(len(self.labels))).difference(used))
        for column in unused:
            if column > self.date_column and not self.labels[column] and self.has_numbers(column):
                row = self.rows[np.argmax(each(is_number, self.sheet.cells[self.rows, column]))]
                problem = "this number has no label above it; a decimal comma needs quotation marks"
                raise self.sheet.error(problem, row, column)
        if labels := [self.labels[column] for column in unused if self.labels[column]]:
            self.notes.append(f"Columns left out: {listed(labels)}.")
