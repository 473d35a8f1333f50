"""A table's layout says which columns hold the periods, the series and their vintages."""

import re
from typing import NamedTuple

import numpy as np

from macropool.arrays import Integers
from macropool.exchange.importers.locating import DATE
from macropool.exchange.importers.table import Table
from macropool.tabular.date_columns import DateLine
from macropool.tabular.date_formats import looks_like_date

_VALUE = "(obs_)?value|observation|wert"
_SERIES = ("series(_id|_name)?", "variable", "indicator", "name", "id", "country")
_NAMED_VINTAGE = re.compile(
    r"(.*?)[_ ]?((?:19|20)\d\d(?:-\d\d-\d\d|\d{4})|(?:19|20)?\d\d[-:_ ]?(?:q[1-4]|m\d\d?))",
    re.IGNORECASE,
)


class Part(NamedTuple):
    """One series lies at some positions among the table's rows, in some columns of the sheet."""

    label: str
    rows: Integers
    columns: list[int]
    vintages: DateLine | None = None
    """A triangle has its vintages in the header."""


def find_dates(table: Table) -> tuple[DateLine, list[int]]:
    """Find the periods, and the columns that they come from."""
    labelled = table.column("(observation_|obs_)?date", DATE)
    year, within = table.column("year|jahr"), table.column("month|monat", "quarter|qtr|quartal")
    calendar_columns = [column for column in (year, within) if column is not None]
    if labelled is not None and looks_like_date(table.sheet.cells[table.rows[0], labelled]):
        return table.line(labelled), [labelled, *calendar_columns]
    if within is not None and looks_like_date(table.sheet.cells[table.rows[0], within]):
        return table.line(within), [within, *calendar_columns]
    within = labelled if within is None else within
    if year is None or within is None:
        column = table.anchor if year is None else year
        return table.line(column), [column]
    mark = {"q": "Q", "m": "M"}.get(table.keys[within][0], ":")
    joined = [
        f"{first}{mark if second.isdigit() else ' '}{second}"
        for first, second in zip(
            table.texts(year, "a year"), table.texts(within, "a month or a quarter"), strict=True
        )
    ]
    return DateLine(table.sheet, table.rows, within, np.array(joined, dtype=object)), [within, year]


def find_parts(table: Table, used: list[int | None], *, triangles: bool) -> list[Part]:
    """Find the file's series, or the one that `--column` names."""
    free = [column for column in range(len(table.labels)) if column not in used]
    headers = {column: _vintage_label(table.labels[column]) for column in free}
    value, every = table.column(_VALUE), np.arange(len(table.rows))
    series = table.column(*_SERIES)
    if triangles and any(headers.values()):
        parts = _triangles(table, {c: header for c, header in headers.items() if header})
    elif value is not None and series is not None:
        names = table.texts(series, "the name of a series")
        parts = [
            Part(name, every[names == name], [value]) for name in dict.fromkeys(names.tolist())
        ]
        used = [*used, series]
    else:
        numeric = [column for column in free if table.has_numbers(column)]
        labelled = [column for column in numeric if table.labels[column]]
        columns = [value] if value is not None and not table.options.column else labelled
        if table.header is None and len(numeric) > 1:
            raise table.sheet.error("several columns of values need a header row to name them")
        parts = [Part(_label(table, column), every, [column]) for column in columns or numeric[:1]]
    if not parts:
        raise table.error("expected a column of numbers beside the dates")
    _refuse_side_by_side(table, [column for part in parts for column in part.columns], used)
    parts = _chosen(table, parts)
    table.leave_out([*used, *(column for part in parts for column in part.columns)])
    return parts


def _refuse_side_by_side(table: Table, values: list[int], used: list[int | None]) -> None:
    """In `date, a, date, b`, the values of b do not belong to the first dates."""
    for column in range(min(values), max(values)):
        cell = table.sheet.cells[table.rows[0], column]
        if column not in (*values, *used) and looks_like_date(cell):
            raise table.error("a second column of dates; give each table a file of its own", column)


def _label(table: Table, column: int) -> str:
    label = table.labels[column]
    generic = re.fullmatch(_VALUE, table.keys[column]) and table.options.column is None
    return table.stem if generic or not label else label


def _chosen(table: Table, parts: list[Part]) -> list[Part]:
    labels = [part.label.lower() for part in parts]
    for at, part in enumerate(parts):
        if labels[at] in labels[:at]:
            raise table.error(f'two series are called "{part.label}"', part.columns[0])
    chosen = table.chosen([part.label for part in parts])
    return [part for part in parts if part.label in chosen]


def _vintage_label(label: str) -> tuple[str, str] | None:
    """Find the series and the vintage in `GDPC1_20240125`, `P65Q4` or just `2024Q1`."""
    if looks_like_date(label):
        return "", label
    named = _NAMED_VINTAGE.fullmatch(label)
    if named is None or not looks_like_date(named[2]):
        return None
    return ("" if named[1].lower() in ("v", "x", "vintage") else named[1]), named[2]


def _triangles(table: Table, headers: dict[int, tuple[str, str]]) -> list[Part]:
    parts = []
    for name in dict.fromkeys(name for name, _ in headers.values()):
        columns = [column for column, header in headers.items() if header[0] == name]
        cells = np.array([headers[column][1] for column in columns], dtype=object)
        line = DateLine(table.sheet, table.header or 0, columns, cells)
        parts.append(Part(name or table.stem, np.arange(len(table.rows)), columns, line))
    for column in range(min(headers), len(table.labels)):
        if column not in headers and column != table.anchor and table.has_numbers(column):
            raise table.sheet.unexpected("a vintage's date", table.header or 0, column)
    return parts
