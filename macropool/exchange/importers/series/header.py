"""Read the rows above a table's values, which name its series or date their vintages."""

import re
from collections import Counter
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from macropool.exchange.importers import labels
from macropool.exchange.importers.labels import is_label
from macropool.exchange.importers.names import folded
from macropool.exchange.importers.series.keys import names_of
from macropool.exchange.importers.table import Table
from macropool.tabular.cells import text_of, unmerged
from macropool.tabular.date_columns import DateLine
from macropool.tabular.date_formats import looks_like_date, parse_date
from macropool.tabular.numbers import is_number
from macropool.tabular.sheet import HEADER_ROWS

_SERIES_CODE = "series_?(id|code|key)|cdid|mnemonic|ticker"
_DATE_WORDS = ".*(date|day|week|month|quarter|year|period)"
_SDMX_KEY = re.compile(r"\w+(\.\w+){3,}")
_UNIT = re.compile(r".*\d ?= ?100\W*|(in )?\W*(%|percent|per cent|prozent)\W*|[(\[].*[)\]]", re.I)
_NAMED_VINTAGE = re.compile(
    r"(.*?)[_ ]?((?:19|20)\d\d(?:-\d\d-\d\d|\d{4})|(?:19|20)?\d\d[-:_ ]?(?:q[1-4]|m\d\d?))",
    re.IGNORECASE,
)


class SeriesColumns(NamedTuple):
    """A series has one column, or one for each of its vintages."""

    names: list[str]
    columns: list[int]
    vintages: DateLine | None = None


class _Rank(IntEnum):
    """A row with a lower rank has a better claim to name the series."""

    STATED, KEY, WORDS, UNFIT = range(4)


class Header:
    """Each row of a header has a label at its left, and a text for each column of values."""

    def __init__(self, table: Table, date: int, columns: Sequence[int]) -> None:
        self._table, self._columns = table, list(columns)
        cells, filled = table.sheet.cells, table.sheet.filled_rows
        rows: list[int] = filled[filled < table.rows[0]][-HEADER_ROWS:].tolist()
        label = table.labels[date]
        stated = is_label(labels.ANY_DATE, label) and not is_label(labels.METADATA, label)
        self._stated = table.header if stated else None
        texts = {row: list(map(text_of, cells[row, self._columns])) for row in rows}
        self._above = {row: line for row, line in texts.items() if any(line)}
        # Rows that an empty line separates from the header are a title, or another table.
        starts = [row for row in rows if row <= (self._stated or 0) and row - 1 not in rows]
        self._texts = {r: line for r, line in self._above.items() if r >= max(starts, default=0)}
        corner = date if 0 in columns else 0
        self._labels = {r: text_of(cells[r, date]) or text_of(cells[r, corner]) for r in rows}

    def series(self, *, triangles: bool) -> list[SeriesColumns]:
        row = self._vintage_row() if triangles else None
        if row is not None:
            return self._triangles(row)
        return [
            SeriesColumns([name, *(line[at] for line in self._texts.values())], [self._columns[at]])
            for at, name in enumerate(self._names())
        ]

    def _names(self) -> list[str]:
        """Take the best row that names every column, or else put names together from several."""
        sheet, rows = self._table.sheet, list(self._texts)
        ranks = {row: self._rank(row) for row in (rows if sheet.is_turned else rows[::-1])}
        fit = [row for row in rows if ranks[row] < _Rank.UNFIT]
        for row in sorted(ranks, key=ranks.__getitem__):
            if row in fit and self._names_each(row):
                return self._texts[row]
        lines = [self._texts[row] if sheet.is_turned else unmerged(self._texts[row]) for row in fit]
        names = names_of(lines or [[""] * len(self._columns)])
        others = [self._texts[row] for row in rows if row not in fit]
        if sheet.is_turned:
            others.append([str(column) for column in self._columns])
        counts = Counter(map(folded, names))
        return [
            f"{name}_{mark}".strip("_") if counts[folded(name)] > 1 else name
            for name, mark in zip(names, names_of(others or [[""] * len(names)]), strict=True)
        ]

    def _rank(self, row: int) -> _Rank:
        label, texts = self._labels[row], list(filter(None, self._texts[row]))
        if row == self._stated or is_label(_SERIES_CODE, label):
            return _Rank.STATED
        if all(map(_SDMX_KEY.fullmatch, texts)):
            return _Rank.KEY
        words = any(not (is_number(t) or looks_like_date(t) or _UNIT.fullmatch(t)) for t in texts)
        dates = row == max(self._texts) and is_label(_DATE_WORDS, label)
        fit = words and (dates or not is_label(labels.METADATA, label))
        return _Rank.WORDS if fit else _Rank.UNFIT

    def _names_each(self, row: int) -> bool:
        texts = self._texts[row]
        return all(texts) and len(set(map(folded, texts))) == len(texts)

    def _vintage_row(self) -> int | None:
        """Find a row of dates that are vintages, and not the days on which series were updated."""
        dated = [
            row
            for row, texts in self._texts.items()
            if 2 * sum(bool(_vintage_of(text, len(texts))) for text in texts) >= len(texts)
            and not is_label(labels.UPDATE, self._labels[row])
        ]
        if self._stated is not None:
            return self._stated if self._stated in dated else None
        others = [row for row in self._texts if row not in dated]
        named = any(self._names_each(row) and self._rank(row) < _Rank.UNFIT for row in others)
        dated = [row for row in dated if len(set(self._texts[row])) > 1 or not others]
        if dated and dated[-1] == max(self._texts) and not self._labels[dated[-1]]:
            return dated[-1]
        return dated[-1] if dated and (not named or self._are_revisions()) else None

    def _are_revisions(self) -> bool:
        """Tell whether neighbouring columns share most values, as vintages do and series do not."""
        cells = self._table.sheet.cells[self._table.rows][:, self._columns]
        both = (cells[:, 1:] != "") & (cells[:, :-1] != "")
        return bool(2 * np.sum(both & (cells[:, 1:] == cells[:, :-1])) > np.sum(both) > 10)

    def _triangles(self, row: int) -> list[SeriesColumns]:
        """Group the columns by series, and date each by this row of vintages."""
        sheet, days = self._table.sheet, self._release_days(row)
        found = []
        for at, (column, text) in enumerate(zip(self._columns, self._texts[row], strict=True)):
            vintage = _vintage_of(text, len(self._columns))
            if vintage is None:
                raise sheet.unexpected("a vintage's date", row, column)
            name, date, staged = vintage
            if days is not None and self._above[days][at]:
                found.append((name, days, self._above[days][at]))
            elif staged and (written := parse_date(date)) and written.unit == "Q":
                problem = f'"{text}" names a quarter and a stage, but not when it came out'
                raise sheet.error(f"{problem}; add a row of release days above it", row, column)
            else:
                found.append((name, row, date))
        names, rows, dates = (np.array(field, dtype=object) for field in zip(*found, strict=True))
        keys = [unmerged(self._texts[at]) for at in self._texts if at != row and self._is_key(at)]
        if sheet.is_turned or len(set(zip(names, dates, strict=True))) < len(dates):
            names = np.array(names_of([names.tolist(), *keys]), dtype=object)
        triangles = []
        for name in dict.fromkeys(names):
            own = np.flatnonzero(names == name)
            columns = [self._columns[at] for at in own]
            line = DateLine(sheet, rows[own].astype(np.int64), columns, dates[own])
            triangles.append(SeriesColumns([name, *(key[own[0]] for key in keys)], columns, line))
        return triangles

    def _is_key(self, row: int) -> bool:
        label, dated = self._labels[row], any(map(looks_like_date, self._texts[row]))
        return bool(label) and not dated and not is_label(labels.ATTRIBUTE, label)

    def _release_days(self, vintages: int) -> int | None:
        """Find a row of days that dates the vintages better than their months or quarters do."""
        if _days_in([(_vintage_of(text, 2) or ("", ""))[1] for text in self._texts[vintages]]):
            return None
        for row, texts in reversed(self._above.items()):
            days = _days_in(texts)
            span = is_label(r"(.*_)?(start|end|next|first)(_.*)?", self._labels[row])
            if not span and 2 * len(days) > len(texts) and set(days) != {1}:
                return row
        return None


def _vintage_of(label: str, columns: int) -> tuple[str, str, bool] | None:
    """Split `GDPC1_20240125`, `P65Q4`, `2024Q1` or `May-23 1st` into series, date and stage."""
    if looks_like_date(label):
        return "", label, False
    named = _NAMED_VINTAGE.fullmatch(label)
    if named and looks_like_date(named[2]):
        return ("" if named[1].lower() in ("v", "x", "vintage") else named[1]), named[2], False
    words = label.split() if columns > 1 and "=" not in label else []
    for start in (" ".join(words[:count]) for count in (3, 2, 1) if count < len(words)):
        if (written := parse_date(start)) and written.unit != "Y":
            return "", start, True
    return None


def _days_in(texts: list[str]) -> list[int]:
    """Give the day of the month of each text that is a day. It is 0 where the order is open."""
    dates = [parse_date(text) for text in texts if looks_like_date(text)]
    days = [date for date in dates if date is None or date.unit in ("D", "any order")]
    return [date.day if date and date.unit == "D" else 0 for date in days]
