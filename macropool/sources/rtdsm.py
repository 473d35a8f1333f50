"""Fetch and read the Philadelphia Fed's Real-Time Data Set, which has a column for each vintage."""

import logging
import re
from collections.abc import Iterator
from datetime import timedelta

import numpy as np
import pandas as pd

from macropool.data.revisions import Frequency, Revisions, Vintage
from macropool.sources.base import Fetched, RawFile, Request
from macropool.sources.http.transport import Transport
from macropool.sources.mirror import Mirror, read_all
from macropool.sources.publisher import PHILADELPHIA_FED, Publisher, Url, missing
from macropool.tabular.cells import text_of
from macropool.tabular.date_columns import read_dates
from macropool.tabular.date_formats import full_years
from macropool.tabular.sheet import Sheet, refusal
from macropool.tabular.workbook import Workbook
from macropool.time.calendar import Calendar
from macropool.time.spans import month_end

log = logging.getLogger(__name__)

_FILE = r"(\w+)([QM])v([QM])d\.xlsx?"
_LAYOUTS = ("QvQd", "QvMd", "MvQd", "MvMd")
"""The frequency of the vintages and then of the data, in order of preference."""
_KNOWN_FILES = {"p": "pQvQd", "routput": "ROUTPUTQvQd", "cpi": "cpiQvMd", "ruc": "rucQvMd"}
_VINTAGES = {"Q": (r"(\d\d)Q([1-4])", "65Q4"), "M": (r"(\d\d)M(0?[1-9]|1[0-2])", "65M11")}


class Rtdsm(Publisher):
    """The Philadelphia Fed's real-time data."""

    name = "rtdsm"

    url: Url = f"{PHILADELPHIA_FED}/real-time-data/data-files/xlsx"
    """The folder that holds files such as pQvQd.xlsx."""

    def look_up(self, request: Request, mirror: Mirror) -> Iterator[Fetched]:
        present = {path.stem[: -len("QvQd")].lower() for path in mirror.find(_FILE)}
        wanted = _requested(request)
        takes_all = request.everything or "rtdsm:*" in request.series
        for series in sorted(wanted | present if takes_all else wanted):
            layouts = _layouts(series, request)
            copies = (mirror.find(rf"{re.escape(series)}{layout}\.xlsx?") for layout in layouts)
            paths = next(filter(None, copies), [])
            yield from read_all(paths)
            if not paths and series in present:
                problem = "is stored with vintages of another frequency than the mirror's file"
                log.warning("rtdsm:%s %s, which is left out.", series, problem)
            if not paths and series in wanted:
                yield missing(self._urls(series, request)[0])

    def download(self, request: Request, transport: Transport) -> Iterator[Fetched]:
        for series in sorted(_requested(request)):
            urls = sorted(self._urls(series, request), key=transport.holds, reverse=True)
            yield transport.first_of(urls)[1]

    def parse(self, file: RawFile, request: Request) -> Iterator[Revisions]:
        named = re.fullmatch(_FILE, file.name, re.IGNORECASE)
        if not named:
            raise refusal(file.name, "expected a name such as pQvQd.xlsx")
        series, vintage_frequency, data_frequency = (part.upper() for part in named.groups())
        frequency: Frequency = "Q" if data_frequency == "Q" else "M"
        sheet, header = Workbook(file.name, file.content).table("date")
        columns = list(sheet.columns(header).values())
        vintages = [
            _vintage(sheet, header, column, series, vintage_frequency, request.calendar)
            for column in columns
        ]
        rows = sheet.rows_below(header)
        periods = read_dates(sheet, rows, frequency)
        values = sheet.numbers(rows, columns) if columns else np.empty((len(rows), 0))
        published = np.flatnonzero(~np.isnan(values).all(axis=0))
        if not len(published):
            raise sheet.error("no vintage holds a value", header)
        yield Revisions.from_triangle(
            f"rtdsm:{series.lower()}",
            frequency,
            periods,
            [vintages[column] for column in published],
            values[:, published],
        )

    def serves(self, file: str, request: Request) -> bool:
        named = re.fullmatch(_FILE, file, re.IGNORECASE)
        return named is not None and named[1].lower() in _requested(request)

    def _urls(self, series: str, request: Request) -> list[str]:
        stems = [series + layout for layout in _layouts(series, request)]
        known = _KNOWN_FILES.get(series, "")
        if known.lower() in map(str.lower, stems):
            stems = [known]
        return [f"{self.url}/{stem}.xlsx" for stem in stems]


def _requested(request: Request) -> set[str]:
    return {series.lower() for series in request.ids("rtdsm")} - {"*"}


def _layouts(series: str, request: Request) -> tuple[str, ...]:
    """A stored series keeps the frequency of its vintages; only monthly ones end a month."""
    newest = request.newest.get(f"rtdsm:{series}")
    if newest is None:
        return _LAYOUTS
    stored = "Mv" if (newest + timedelta(days=1)).day == 1 else "Qv"
    return tuple(layout for layout in _LAYOUTS if layout.startswith(stored))


def _vintage(
    sheet: Sheet, header: int, column: int, series: str, frequency: str, calendar: Calendar
) -> Vintage:
    pattern, example = _VINTAGES[frequency]
    label = re.fullmatch(series + pattern, text_of(sheet.cells[header, column]).upper())
    if not label:
        expected = f"a vintage such as {series}{example}, as the file's name says"
        raise sheet.unexpected(expected, header, column)
    year = int(full_years(np.array([int(label[1])]))[0])
    if frequency == "M":
        return Vintage(month_end(year, int(label[2])), f"{year}-{int(label[2]):02}")
    name = f"{year}Q{label[2]}"
    return Vintage(calendar.vintage_date(pd.Period(name)), name)
