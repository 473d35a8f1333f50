"""Print rows as an aligned table, CSV or JSON."""

import csv
import io
import json
import math
import sys
from collections.abc import Iterable, Sequence
from decimal import Decimal

Row = Sequence[object]

_SIGNIFICANT_DIGITS = 4


def aligned(columns: Sequence[str], rows: Sequence[Row]) -> str:
    """Align numbers to the right, with the same decimals down a column."""
    padded = []
    for position, name in enumerate(columns):
        values = [row[position] for row in rows]
        texts = _texts(values)
        width = max(map(len, [name, *texts]))
        pad = str.rjust if any(map(_is_number, values)) else str.ljust
        padded.append([pad(text, width) for text in (name, "-" * width, *texts)])
    return "\n".join("  ".join(line).rstrip() for line in zip(*padded, strict=True))


def print_csv(columns: Sequence[str], rows: Iterable[Row]) -> None:
    from macropool.exchange.safe_csv import spreadsheet_safe

    _write_utf8()
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(map(spreadsheet_safe, columns))
    for row in rows:
        writer.writerow(spreadsheet_safe(item) if isinstance(item, str) else item for item in row)


def print_json(columns: Sequence[str], rows: Iterable[Row]) -> None:
    """Print an array of objects, one to a line."""
    _write_utf8()
    keys = _distinct(columns)
    separator = "\n"
    sys.stdout.write("[")
    for row in rows:
        record = dict(zip(keys, map(_plain, row), strict=True))
        sys.stdout.write(separator + json.dumps(record, ensure_ascii=False, default=str))
        separator = ",\n"
    print("\n]")


def _write_utf8() -> None:
    """Switch stdout to UTF-8, since on Windows redirected output is in a legacy code page."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="")


def _texts(values: Sequence[object]) -> list[str]:
    sizes = sorted(abs(v) for v in values if isinstance(v, float) and math.isfinite(v) and v)
    typical = math.floor(math.log10(sizes[len(sizes) // 2])) if sizes else 0
    decimals = max(3, _SIGNIFICANT_DIGITS - 2 - typical)
    form = f".{decimals}f" if -6 < typical < 12 else f".{_SIGNIFICANT_DIGITS}g"
    return [_text(value, form) for value in values]


def _text(value: object, form: str) -> str:
    if isinstance(value, float):
        return format(value, form)
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else " ".join(str(value).splitlines())


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)


def _plain(value: object) -> object:
    """Make a value fit for JSON, which has no infinity: the edge of an open bin becomes text."""
    match value:
        case float() if not math.isfinite(value):
            return json.dumps(value)
        case Decimal():
            return float(value)
        case list() | tuple():
            return [_plain(item) for item in value]
        case dict():
            return {str(key): _plain(item) for key, item in value.items()}
    return value


def _distinct(columns: Sequence[str]) -> list[str]:
    keys: list[str] = []
    for name in columns:
        while name in keys:
            name += "_"
        keys.append(name)
    return keys
