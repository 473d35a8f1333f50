"""Read the vintages of FRED-MD and FRED-QD, each a table alone or in a zip archive."""

import logging
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import partial
from itertools import islice
from typing import Literal, NamedTuple
from zipfile import ZipFile

import numpy as np

from macropool.arrays import Dates, Floats, Integers
from macropool.data.revisions import Revisions, Vintage
from macropool.errors import Refusal
from macropool.tabular.cells import text_of
from macropool.tabular.date_columns import read_dates
from macropool.tabular.delimited import number_sheet, text_sheet
from macropool.tabular.limits import open_zip, unpacking
from macropool.tabular.sheet import Sheet
from macropool.time.frequency import FREQUENCIES, MONTHLY
from macropool.time.spans import period_starts

log = logging.getLogger(__name__)

PanelFrequency = Literal["M", "Q"]

VINTAGE_FILE = re.compile(
    r"(?:fred[-_]?(?P<before>md|qd)[-_])?"
    r"(?P<year>(?:19|20)\d\d)[-m](?P<corrected>rev-)?(?P<month>0?[1-9]|1[0-2])"
    r"(?:-(?P<after>md|qd))?\.csv",
    re.IGNORECASE,
)
_HEADER = "sasdate"
_LONGEST_DELAY_MONTHS = 12
_ABSENT = 0
"""A series has this transform code in a vintage that lacks it."""
_VINTAGES_AT_ONCE = 32
_HEADER_BYTES = 32_000


class VintageName(NamedTuple):
    """A file's name gives its vintage. A correction sorts after the file that it corrects."""

    year: int
    month: int
    corrected: bool
    panel: str
    """This is `md`, `qd`, or empty where the name does not say."""

    @property
    def label(self) -> str:
        return f"{self.year}-{self.month:02}"

    @property
    def day(self) -> date:
        return MONTHLY.last_day(MONTHLY.ordinal(date(self.year, self.month, 1)))


@dataclass(frozen=True)
class _VintageFile:
    place: str
    name: VintageName
    read: Callable[[int], bytes]
    """This returns so many bytes from the start, or all of them for -1."""


@dataclass(frozen=True, eq=False)
class _Table:
    name: VintageName
    periods: Dates
    columns: dict[str, int]
    codes: Integers
    values: Floats


def vintage_name(file: str) -> VintageName | None:
    """Read any of `2016-01.csv`, `2025-04-MD.csv`, `FRED-QD_2019m3.csv`, `2026-rev-08-md.csv`."""
    found = VINTAGE_FILE.fullmatch(file.rpartition("/")[2])
    if found is None:
        return None
    panel = (found["before"] or found["after"] or "").lower()
    return VintageName(int(found["year"]), int(found["month"]), bool(found["corrected"]), panel)


def corrections(files: Iterable[str]) -> set[str]:
    """Return the vintages, such as `2026-08`, of which these files are corrections."""
    return {name.label for name in map(vintage_name, files) if name and name.corrected}


def warn_of_bad_vintage(error: Refusal) -> None:
    log.warning("%s. This vintage is left out, and the one before it stands in.", error.cause)


def read_panel(
    file: str,
    content: bytes,
    source: str,
    frequency: PanelFrequency,
    stored: Collection[str],
    corrected: Collection[str],
    window: tuple[date, date],
) -> Iterator[Revisions]:
    """Yield each series over a few vintages at a time, so that memory does not grow with the file.

    A vintage withdraws every series that it lacks, whether that is in this file or `stored`. The
    `corrected` vintages are read only from a correction. Reading starts after the `window`'s first
    day, and ends with the first vintage past its second.
    """
    files = _vintage_files(file, content)
    files = [one for one in files if one.name.corrected or one.name.label not in corrected]
    names = sorted(_column_names(files).union(stored))
    files = [one for one in files if one.name.day > window[0]]
    readable = _tables(files, frequency, window[1])
    while tables := list(islice(readable, _VINTAGES_AT_ONCE)):
        periods = np.unique(np.concatenate([table.periods for table in tables]))
        rows = [np.searchsorted(periods, table.periods) for table in tables]
        days = [table.name.day for table in tables]
        for name in names:
            triangle = np.full((len(periods), len(tables)), np.nan)
            vintages = []
            for position, table in enumerate(tables):
                code = _ABSENT
                if (column := table.columns.get(name)) is not None:
                    triangle[rows[position], position] = table.values[:, column]
                    code = int(table.codes[column])
                vintages.append(Vintage(days[position], table.name.label, code))
            series = f"{source}:{name}"
            yield Revisions.from_triangle(series, frequency, periods, vintages, triangle)


def _vintage_files(file: str, content: bytes) -> list[_VintageFile]:
    """Return one file for each vintage, in order of time."""
    if name := vintage_name(file):
        return [_VintageFile(file, name, lambda size: content if size < 0 else content[:size])]
    archive = open_zip(file, content)
    files = [
        _VintageFile(f"{file}, {path}", name, partial(_unpack, f"{file}, {path}", archive, path))
        for path in archive.namelist()
        if (name := vintage_name(path))
    ]
    if not files:
        raise Refusal(file, "the archive holds no vintage such as 2016-01.csv")
    return list({one.name.label: one for one in sorted(files, key=lambda f: f.name)}.values())


def _unpack(place: str, archive: ZipFile, path: str, size: int) -> bytes:
    with unpacking(place, "a packed table"), archive.open(path) as packed:
        return packed.read(size)


def _column_names(files: Sequence[_VintageFile]) -> set[str]:
    names: set[str] = set()
    for vintage in files:
        with suppress(Refusal):  # Reading the whole table reports it.
            first_line = vintage.read(_HEADER_BYTES).partition(b"\n")[0]
            plain = first_line.startswith(f"{_HEADER},".encode())
            sheet = text_sheet(vintage.place, first_line if plain else vintage.read(-1))
            names.update(sheet.columns(sheet.header(_HEADER)))
    return names


def _tables(
    files: Sequence[_VintageFile], frequency: PanelFrequency, last: date
) -> Iterator[_Table]:
    """Yield the vintages that can be read. The file is refused only if none can."""
    errors = []
    for vintage in files:
        try:
            yield _table(vintage, frequency)
        except Refusal as error:
            # A copy has no traceback, which would keep the whole table in memory.
            errors.append(Refusal(*error.args))
        else:
            if vintage.name.day > last:
                break
    if errors and len(errors) == len(files):
        raise errors[0]
    for fault in errors:
        warn_of_bad_vintage(fault)


def _table(vintage: _VintageFile, frequency: PanelFrequency) -> _Table:
    sheet = number_sheet(vintage.place, vintage.read(-1))
    header = sheet.header(_HEADER)
    columns = sheet.columns(header)
    positions = list(columns.values())
    transforms = sheet.header("transform:", "transform")
    codes = sheet.numbers([transforms], positions)[0]
    if len(wrong := np.flatnonzero(~np.isin(codes, range(1, 8)))):
        raise sheet.unexpected("a transform code from 1 to 7", transforms, positions[wrong[0]])
    rows = sheet.rows_below(transforms)
    # One real vintage repeats its header here, with other spellings. The first header holds.
    if text_of(sheet.cells[rows[0], 0]).lower() == _HEADER:
        rows = sheet.rows_below(rows[0])
    values = sheet.numbers(rows, positions)
    # Some vintages end with a row for the coming month, which has a date and nothing else.
    filled = ~np.isnan(values).all(axis=1)
    if not filled.any():
        raise sheet.error("every value is missing")
    periods = _periods(sheet, rows[filled], frequency, vintage.name)
    numbers = {label: number for number, label in enumerate(columns)}
    return _Table(vintage.name, periods, numbers, codes.astype(np.int64), values[filled])


def _periods(sheet: Sheet, rows: Integers, frequency: PanelFrequency, name: VintageName) -> Dates:
    """Read the first day of each row's period. FRED-QD dates a quarter by its last month."""
    months = read_dates(sheet, rows).astype("datetime64[M]")
    step = FREQUENCIES[frequency].months
    if len(jumps := np.flatnonzero(np.abs(np.diff(months).astype(np.int64)) != step)):
        unit = "month" if frequency == "M" else "quarter"
        raise sheet.unexpected(f"a row for each {unit}", rows[jumps[0] + 1], 0)
    delay = (np.datetime64(name.label) - months.max()).astype(np.int64)
    if not 0 <= delay <= _LONGEST_DELAY_MONTHS:
        last = rows[months.argmax()]
        cause = "wrongly named" if delay < 0 else "cut short or wrongly named"
        problem = f"the data of vintage {name.label} end on {text_of(sheet.cells[last, 0])}"
        raise sheet.error(f"{problem}, so the file is {cause}", last)
    return period_starts(months, frequency)
