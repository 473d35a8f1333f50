"""One day, month, quarter or year can be written in many ways."""

import re
from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from macropool.arrays import Integers
from macropool.tabular.cells import text_of

Unit = Literal["D", "M", "Q", "Y", "M or Q", "any order"]
"""A month or a quarter is written like 2024:1, and a day in any order like 1/2/24."""

_YEARS_AHEAD = 10
_MONTH_NAMES = (
    "january januar, february februar, march märz mrz, april, may mai, june juni, july juli, "
    "august, september sept, october oktober, november, december dezember"
)
_MONTHS = {
    spelling: number
    for number, names in enumerate(_MONTH_NAMES.split(","), 1)
    for name in names.split()
    for spelling in (name, name[:3])
}
_FIELDS = {
    "YYYY": r"(?P<year>(?:1[6-9]|2[01])\d\d)",
    "YY": r"(?P<year>\d\d|(?:1[6-9]|2[01])\d\d)",
    "MM": r"(?P<month>\d\d)",
    "DD": r"(?P<day>\d\d)",
    "NAME": rf"(?P<month>{'|'.join(_MONTHS)})\.?",
    "M": r"(?P<month>\d\d?)",
    "D": r"(?P<day>\d\d?)",
    "N": r"(?P<month>[1-4])",
    "TIME": r"(?:[ t]\d\d?:\d\d[\d:.]*(?: ?[ap]m| ?utc|z|[+-]\d\d:?\d\d|[+-]\d\d)?)?",
    "_": r"[-/.:_ ]?",
    "~": r"[-/.] ?",
}
_LAYOUTS: dict[str, Unit] = {
    r"(?P<year>\d\d?)~M~(?P<day>\d\d|\d{4})TIME": "any order",
    "YYYY~M~DTIME": "D",
    "YYYYMMDD": "D",
    r"D\.?_NAME_YYTIME": "D",
    "NAME D,? YY": "D",
    "YYYY_NAME_D": "D",
    "YY_[qkt]N": "Q",
    "[qkt]N_YY": "Q",
    "N_[qkt]_YY": "Q",
    "YY_mM": "M",
    "YYYYMM": "M",
    "NAME_YY": "M",
    "YY_NAME": "M",
    "YYYY[-/:]M": "M or Q",
    "M[-/]YYYY": "M or Q",
    r"YYYY(?:\.0+)?": "Y",
}
_PATTERNS = {
    re.compile(re.sub("|".join(_FIELDS), lambda field: _FIELDS[field[0]], layout), re.ASCII): unit
    for layout, unit in _LAYOUTS.items()
}
_QUARTER_CODE = re.compile(r"(19|20)\d\d[1-4]", re.ASCII)
_SERIAL = re.compile(r"[1-6]\d{4}", re.ASCII)
_SERIAL_ZERO = date(1899, 12, 30).toordinal()


class WrittenDate(NamedTuple):
    """The numbers stand as written: a year may have two digits, and a quarter is in `month`."""

    unit: Unit
    year: int
    month: int = 1
    day: int = 1


@lru_cache(maxsize=2**16, typed=True)
def parse_date(cell: object) -> WrittenDate | None:
    """Give None where the cell does not look like a date. It may yet be the 31st of February."""
    text = text_of(cell).lower()
    for pattern, unit in _PATTERNS.items():
        if match := pattern.fullmatch(text):
            fields = {k: _MONTHS.get(part) or int(part) for k, part in match.groupdict().items()}
            return WrittenDate(unit, **fields)
    return None


def looks_like_date(cell: object) -> bool:
    if isinstance(cell, float) and not cell.is_integer():
        return False
    return parse_date(cell) is not None or _SERIAL.fullmatch(text_of(cell)) is not None


def from_codes(cells: Iterable[object]) -> list[object]:
    """Spell out five-digit numbers: 20241 as a quarter, 45292 as a spreadsheet's day."""
    texts = {cell: text_of(cell) for cell in cells}
    if all(map(_QUARTER_CODE.fullmatch, texts.values())):
        return [f"{text[:4]}Q{text[4]}" for text in texts.values()]
    return [
        date.fromordinal(_SERIAL_ZERO + int(text)) if _SERIAL.fullmatch(text) else cell
        for cell, text in texts.items()
    ]


def full_years(years: Integers) -> Integers:
    """Add the centuries. No year is over ten years ahead, and years in order may span several."""
    short = years < 100
    if not short.any():
        return years
    latest = date.today().year + _YEARS_AHEAD
    running = np.unwrap(years[short], period=100).astype(np.int64)
    in_order = (np.abs(np.diff(running)) <= _YEARS_AHEAD).all()
    full = years.copy()
    full[short] = running + (latest - (running.max() if in_order else running)) // 100 * 100
    return full
