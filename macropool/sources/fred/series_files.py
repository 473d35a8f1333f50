"""Read the files of FRED and ALFRED, which hold a column of dates, then series or vintages."""

import re
from collections.abc import Callable, Iterable
from datetime import date

import numpy as np

from macropool.arrays import Dates, Floats
from macropool.data.revisions import Revisions, Vintage
from macropool.tabular.date_columns import read_dates
from macropool.tabular.delimited import text_sheet
from macropool.tabular.frequencies import frequency_of
from macropool.tabular.sheet import Sheet
from macropool.tabular.workbook import Workbook, is_workbook
from macropool.time.spans import Spacing

_DATE_LABELS = ("observation_date", "date")
_VINTAGE_LABEL = re.compile(r"(\w+)_((?:19|20)\d{6})")


DateValues = Callable[[str, Spacing, Dates, Floats], Iterable[Revisions]]
"""Given a series' id, frequency, periods and values, it decides when each value was known."""


def read_fred(file: str, content: bytes, date_values: DateValues) -> list[Revisions]:
    """Return every series of a CSV file or workbook, named as in `fred:GDPC1`.

    Columns such as GDPC1_20240125 are vintages. Any other goes through `date_values`.
    """
    sheet, header = _find_table(file, content)
    columns = sheet.columns(header)
    if not columns:
        raise sheet.error("expected a column of values beside the dates", header)
    rows = sheet.rows_below(header)
    periods = read_dates(sheet, rows)
    frequency = frequency_of(sheet, periods)
    table = sheet.numbers(rows, list(columns.values()))
    series: list[Revisions] = []
    triangles: dict[str, dict[Vintage, Floats]] = {}
    for (label, column), values in zip(columns.items(), table.T, strict=True):
        name, stamp = _split_label(label, file)
        if not re.fullmatch(r"\w+", name):
            raise sheet.unexpected("a series such as GDPC1 or GDPC1_20240125", header, column)
        if np.isnan(values).all():
            continue
        if stamp is None:
            series += date_values(name, frequency, periods, values)
            continue
        try:
            day = date.fromisoformat(stamp)
        except ValueError:
            raise sheet.unexpected("a vintage such as GDPC1_20240125", header, column) from None
        triangles.setdefault(name, {})[Vintage(day, day.isoformat())] = values
    for name, vintages in triangles.items():
        triangle = np.column_stack(list(vintages.values()))
        series.append(
            Revisions.from_triangle(f"fred:{name}", frequency, periods, list(vintages), triangle)
        )
    if not series:
        raise sheet.error("every value is missing")
    return series


def series_ids(file: str, content: bytes) -> set[str]:
    """Return the series that a download's header names."""
    sheet, header = _find_table(file, content)
    return {_split_label(label, file)[0] for label in sheet.labels(header)[1:] if label}


def _split_label(label: str, file: str) -> tuple[str, str | None]:
    """Return the series and the vintage. Old files say VALUE, and have the id in their name."""
    if vintage := _VINTAGE_LABEL.fullmatch(label):
        return vintage[1].upper(), vintage[2]
    return (file.rpartition(".")[0] if label.upper() == "VALUE" else label).upper(), None


def _find_table(file: str, content: bytes) -> tuple[Sheet, int]:
    if is_workbook(content):
        return Workbook(file, content).table(*_DATE_LABELS)
    sheet = text_sheet(file, content)
    return sheet, sheet.header(*_DATE_LABELS)
