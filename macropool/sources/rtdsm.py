"""Fetch and read the Philadelphia Fed's Real-Time Data Set, which has a column for each vintage."""

import logging
import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from macropool.data.revisions import Revisions, Vintage
from macropool.errors import Refusal
from macropool.sources.base import Fetched, RawFile, Request
from macropool.sources.http.transport import Transport
from macropool.sources.mirror import Mirror, read_all
from macropool.sources.publisher import PHILADELPHIA_FED, Publisher, Url, missing
from macropool.tabular.cells import text_of
from macropool.tabular.date_columns import read_dates
from macropool.tabular.date_formats import full_years
from macropool.tabular.sheet import Sheet
from macropool.tabular.workbook import Workbook
from macropool.time.calendar import Calendar
from macropool.time.frequency import MONTHLY
from macropool.time.spans import Spacing

log = logging.getLogger(__name__)

_FILE = r"(\w+)([QM])v([QM])d\.xlsx?"
_LAYOUTS = ("QvQd", "QvMd", "MvQd", "MvMd")
"""These give the frequency of the vintages and then of the data, in order of preference."""
_MONTHLY = "_monthly"
"""After a series' name, this asks for its monthly vintages beside its quarterly ones."""
_KNOWN_FILES = (
    *("pQvQd", "ROUTPUTQvQd", "pconQvQd", "PCONXQvQd", "cpiQvMd", "rucQvMd"),
    *("pMvQd", "routputMvQd", "pconxMvQd"),
    *("pcpiMvMd", "pcpixMvMd", "employMvMd", "iptMvMd", "hMvMd"),
)
"""These are the Bank's own spellings, so no other layout need be tried for these series."""
_VINTAGES = {"Q": (r"(\d\d)Q([1-4])", "65Q4"), "M": (r"(\d\d)M(0?[1-9]|1[0-2])", "65M11")}


class Rtdsm(Publisher):
    """The Philadelphia Fed's real-time data."""

    name = "rtdsm"

    url: Url = f"{PHILADELPHIA_FED}/real-time-data/data-files/xlsx"
    """The folder that holds files such as pQvQd.xlsx."""

    def look_up(self, request: Request, mirror: Mirror) -> Iterator[Fetched]:
        wanted = _requested(request)
        taken = {name: _first_layout(name, request, mirror) for name in sorted(wanted)}
        for name in (name for name, paths in taken.items() if not paths):
            yield replace(missing(self._urls(name, request)[0]), taken_for=(f"rtdsm:{name}",))
        if request.everything or "rtdsm:*" in request.series:
            _take_the_rest(taken, request, mirror)
        for path in dict.fromkeys(path for name in sorted(taken) for path in taken[name]):
            names = tuple(f"rtdsm:{name}" for name in sorted(taken) if path in taken[name])
            yield from (replace(file, taken_for=names) for file in read_all([path]))

    def download(self, request: Request, transport: Transport) -> Iterator[Fetched]:
        names, needed = _requested(request), _requested(request.essentials())
        while names:
            # What is needed comes first, before failing feeds can make us give the host up.
            name = min(names & needed or names)
            urls = sorted(self._urls(name, request), key=transport.holds, reverse=True)
            url, file = transport.first_of(urls)
            # A series with only monthly vintages has the same file under both of its names.
            both = names & {name, name + _MONTHLY}
            served = sorted(one for one in both if url in self._urls(one, request))
            names -= set(served)
            yield replace(file, taken_for=tuple(f"rtdsm:{one}" for one in served))

    def parse(self, file: RawFile, request: Request) -> Iterator[Revisions]:
        named = re.fullmatch(_FILE, file.name, re.IGNORECASE)
        if not named:
            raise Refusal(file.name, "expected a name such as pQvQd.xlsx")
        series, vintage_frequency, data_frequency = (part.upper() for part in named.groups())
        frequency: Spacing = "Q" if data_frequency == "Q" else "M"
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
        kept = [vintages[column] for column in published]
        for name in file.taken_for or [f"rtdsm:{series.lower()}"]:
            yield Revisions.from_triangle(name, frequency, periods, kept, values[:, published])

    def _urls(self, name: str, request: Request) -> list[str]:
        stems = _stems(name, request)
        known = [stem for stem in _KNOWN_FILES if stem.lower() in map(str.lower, stems)]
        return [f"{self.url}/{stem}.xlsx" for stem in known[:1] or stems]


def _requested(request: Request) -> set[str]:
    return {series.lower() for series in request.ids("rtdsm")} - {"*"}


def _stems(name: str, request: Request) -> list[str]:
    """Return the files that may fill a series. A stored one keeps the frequency of its vintages."""
    kind = "Mv" if name.endswith(_MONTHLY) else ""
    if newest := request.newest.get(f"rtdsm:{name}"):
        # Only monthly vintages are dated at the end of a month.
        kind = kind or ("Mv" if (newest + timedelta(days=1)).day == 1 else "Qv")
    return [name.removesuffix(_MONTHLY) + layout for layout in _LAYOUTS if layout.startswith(kind)]


def _first_layout(name: str, request: Request, mirror: Mirror) -> list[Path]:
    """Return the mirror's copies of the series in the most preferred layout that it has."""
    copies = (mirror.find(rf"{re.escape(stem)}\.xlsx?") for stem in _stems(name, request))
    return next(filter(None, copies), [])


def _take_the_rest(taken: dict[str, list[Path]], request: Request, mirror: Mirror) -> None:
    """Add the files that nothing asks for, each under the first name that it can fill."""
    for path in mirror.find(_FILE):
        series = path.stem[: -len("QvQd")].lower()
        for name in series, series + _MONTHLY:
            if not any(path in paths for paths in taken.values()):
                paths = _first_layout(name, request, mirror)
                taken |= {name: paths} if path in paths else {}
        if not taken.get(series) and path.stem[-len("QvQd")].upper() == "Q":
            log.warning("rtdsm:%s is stored with monthly vintages: %s is left out.", series, path)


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
        day = MONTHLY.last_day(MONTHLY.ordinal(date(year, int(label[2]), 1)))
        return Vintage(day, MONTHLY.label(day))
    name = f"{year}Q{label[2]}"
    return Vintage(calendar.vintage_date(pd.Period(name)), name)
