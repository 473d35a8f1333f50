"""Parse one day, month, quarter or year, in any of the ways in which it is written."""

import re
from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from macropool.arrays import Integers
from macropool.tabular.cells import text_of
from macropool.tabular.languages import month_number, quarter_number, unaccented

Unit = Literal["D", "M", "Q", "Y", "M or Q", "any order"]
"""A date like 2024:1 is "M or Q", and a day like 1/2/24 is in "any order"."""

_YEARS_AHEAD = 10
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_QUARTER = r"(?:q|k|t|qtr|kv|kw|quart|trim)(?:er|al|artal|estre)?\.?"
_NTH = r"(?:st|nd|rd|th|er|e|eme|[.o\u00b0])?"
_FIRST_MONTHS_OF_QUARTERS = {(1, 3): 1, (4, 6): 2, (7, 9): 3, (10, 12): 4}
_FIELDS = {
    "YYYY": r"(?P<year>(?:1[6-9]|2[01])\d\d)",
    "YY": r"(?P<year>\d\d|(?:1[6-9]|2[01])\d\d)",
    "MM": r"(?P<month>\d\d)",
    "DD": r"(?P<day>\d\d)",
    "QUARTER": _QUARTER,
    "NTH": _NTH,
    "ROMAN": r"(?P<month>iv|i{1,3})",
    "WEEK": r"w(?P<week>[0-5]\d)",
    "NAME": r"(?P<month>[a-z\u0100-\u052f]{3,})\.?",
    "M": r"(?P<month>\d\d?)",
    "D": r"(?P<day>\d\d?)",
    "N": r"0?(?P<month>[1-4])",
    "TIME": r"(?:[ t]\d\d?:\d\d[\d:.]*(?: ?[ap]m| ?utc|z|[+-]\d\d:?\d\d|[+-]\d\d)?)?",
    "_": r"[-/.:_ ]?",
    "~": r"[-/.] ?",
}
_LAYOUTS: dict[str, Unit] = {
    r"(?P<year>\d\d?)~M~(?P<day>\d\d|\d{4})TIME": "any order",
    "YYYY~M~DTIME": "D",
    "YYYYMMDD": "D",
    r"DNTH_NAME_YYTIME": "D",
    "NAME D,? YY": "D",
    "YYYY_NAME_D": "D",
    "YYYYmMMdDD": "D",
    "YYYY\u5e74M\u6708D\u65e5": "D",
    "YYYY_WEEK": "D",
    "YY_QUARTER ?N": "Q",
    "QUARTER ?N_YY": "Q",
    "NNTH_QUARTER_YY": "Q",
    "YYYY[-/ ]NNTH_QUARTER": "Q",
    "YYYY_ROMAN": "Q",
    "ROMAN_(?:QUARTER)?_YYYY": "Q",
    "YY_mm?M": "M",
    r"YYYYMM(?:\.0+)?": "M",
    "YYYY\u5e74M\u6708": "M",
    "NAME_YY": "M",
    "YY_NAME": "M",
    "YYYY[-/: ]M": "M or Q",
    "M[-/]YYYY": "M or Q",
    r"YYYY(?:\.0+|jj00|\u5e74| \[yr\d{4}\])?": "Y",
}
_PATTERNS = {
    re.compile(re.sub("|".join(_FIELDS), lambda field: _FIELDS[field[0]], layout), re.ASCII): unit
    for layout, unit in _LAYOUTS.items()
}
_ISO_DAY = re.compile(r"(1[6-9]\d\d|2[01]\d\d)-(\d\d)-(\d\d)", re.ASCII)
"""The commonest form is tried first, for speed."""
_NOISE = re.compile(r" del?(?= )| ?(\*+|[(\[][epr][)\]])$")
_YEAR_AND_NAME = re.compile(
    r"(?:(?P<before>.+) )?(?P<year>(19|20)\d\d)(?(before)|[-/ \u5e74]+(?P<after>.+))"
)
_SPAN = re.compile(r"(\w+)\.? ?[-\u2013] ?(\w+)\.?")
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
    """Split a cell that looks like a date into its numbers, which may yet be 31 February."""
    text = _bare(cell)
    if iso := _ISO_DAY.fullmatch(text):
        return WrittenDate("D", *map(int, iso.groups()))
    for pattern, unit in _PATTERNS.items():
        if match := pattern.fullmatch(text):
            fields = {name: _number(part) for name, part in match.groupdict().items()}
            if fields.get("month") != 0 or match["month"].isdecimal():
                return _week_end(**fields) if "week" in fields else WrittenDate(unit, **fields)
    # Any other way to write a quarter is its name in some language, before or after the year.
    named = _YEAR_AND_NAME.fullmatch(text)
    if named and (quarter := quarter_number(named["before"] or named["after"])):
        return WrittenDate("Q", int(named["year"]), quarter)
    return None


@lru_cache(maxsize=2**12, typed=True)
def part_of_year(cell: object) -> str | None:
    """Read a month or quarter that stands without its year as M01 or Q1, and "annual" as ""."""
    text = _bare(cell)
    if re.fullmatch(r"m13|q05|a01|annual( average)?|jahr", text):
        return ""
    if span := _SPAN.fullmatch(text):
        quarter = _FIRST_MONTHS_OF_QUARTERS.get((_number(span[1]), _number(span[2])))
        return f"Q{quarter}" if quarter else None
    written = None if text.isdigit() else parse_date(f"2000 {text.replace('monat', 'm')}")
    if written and written.unit in ("M", "Q") and 1 <= written.month <= 12:
        return f"M{written.month:02}" if written.unit == "M" else f"Q{written.month}"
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
    steps = (years[short][1:] - years[short][:-1] + 50) % 100 - 50
    in_order = (np.abs(steps) <= _YEARS_AHEAD).all()
    running = np.concatenate([years[short][:1], steps]).cumsum()
    full = years.copy()
    full[short] = running + (latest - (running.max() if in_order else running)) // 100 * 100
    return full


def _bare(cell: object) -> str:
    """Drop the letter case, accents, the "de" of Iberian dates, and marks for "provisional"."""
    return _NOISE.sub("", unaccented(text_of(cell)))


def _number(part: str) -> int:
    return int(part) if part.isdecimal() else _ROMAN.get(part) or month_number(part) or 0


def _week_end(year: int, week: int) -> WrittenDate | None:
    try:
        return WrittenDate("D", *date.fromisocalendar(year, week, 7).timetuple()[:3])
    except ValueError:
        return None
