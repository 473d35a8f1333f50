"""Read numbers with decimal commas, thousands marks, percent signs, brackets and flags."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import lru_cache

from macropool.tabular.cells import text_of
from macropool.tabular.hints import DecimalMark

_MISSING = re.compile(
    r"[-.:*/\u00b7\u2013\u2014\u2026]*|: [a-z]+|#n/a .+|[(\[]?(#?n[./]?[adv]\.?|x)[)\]]?"
    r"|nan|<na>|null|none",
    re.IGNORECASE,
)
# These letters flag a break, an estimate, and provisional or revised values. A k or m is no flag.
_FLAG = re.compile(r"(?<=\d)( ?[(\[][bepr]{1,2}[)\]]| [bepr]{1,2}| ?[pr*\u2020])$", re.IGNORECASE)
_SIGNED = re.compile(r"\((?P<bracketed>[^-+]+)\)|(?P<trailed>[^-+]+)-")
_MARKS: dict[DecimalMark, tuple[str, str]] = {"point": (".", ","), "comma": (",", ".")}
_SPACERS = " '\N{RIGHT SINGLE QUOTATION MARK}"
_NUMBERS = {
    name: re.compile(
        rf"[+-]?(?=[{mark}]?\d)(\d*|[1-9]\d{{0,2}}([{other}{_SPACERS}]\d\d\d)+)"
        rf"([{mark}]\d*)?([eE][+-]?\d+)?",
        re.ASCII,
    )
    for name, (mark, other) in _MARKS.items()
}
_BARE = {
    name: re.compile(rf"[-+\u2212]?[{mark}]?\d[\d{mark}]*(e[+-]?\d+)?|#?n/a|nan?|\.?", re.I)
    for name, (mark, _) in _MARKS.items()
}


@lru_cache(maxsize=2**16, typed=True)
def read_number(cell: object, decimal: DecimalMark, strict: bool = False) -> float:
    """Give NaN for a missing value, and infinity for whatever is no number.

    A strict reading takes nothing but a sign, digits, a decimal mark and an exponent.
    """
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return float(cell)
    if strict and not _BARE[decimal].fullmatch(text_of(cell)):
        return math.inf
    text = _plain(cell)
    if not _NUMBERS[decimal].fullmatch(text):
        return math.nan if _MISSING.fullmatch(text) else math.inf
    mark, other = _MARKS[decimal]
    return float(re.sub(f"[{other}{_SPACERS}]", "", text).replace(mark, "."))


def is_number(cell: object) -> bool:
    return any(math.isfinite(read_number(cell, decimal)) for decimal in _MARKS)


def is_missing(cell: object) -> bool:
    return math.isnan(read_number(cell, "point"))


def is_ambiguous(cell: object) -> bool:
    """Tell whether the two decimal marks give two different numbers, as for 1,234."""
    point, comma = (read_number(cell, decimal) for decimal in _MARKS)
    return math.isfinite(point + comma) and point != comma


def shown_decimals(cells: Iterable[object]) -> Iterator[DecimalMark]:
    """Yield the decimal mark of each cell that is a number under only one of the two marks."""
    for cell in cells:
        fitting = [decimal for decimal in _MARKS if math.isfinite(read_number(cell, decimal))]
        if len(fitting) == 1:
            yield fitting[0]


def _plain(cell: object) -> str:
    """Drop flags and a percent sign, and write a negative number with a leading minus."""
    text = text_of(cell)
    if not text.isascii():
        # NFKC is for full-width forms only, or it would turn a footnote mark into a digit.
        text = re.sub("[\uff01-\uff5e]+", lambda wide: unicodedata.normalize("NFKC", wide[0]), text)
        text = text.replace("\N{MINUS SIGN}", "-")
    text = _FLAG.sub("", text).removesuffix("%").rstrip() or text
    negative = _SIGNED.fullmatch(text)
    return f"-{negative['bracketed'] or negative['trailed']}" if negative else text
