"""Rewrite a sheet as the flags describe it, so that the rest of the reader finds it ordinary."""

import re
from dataclasses import replace

import numpy as np

from macropool.errors import UsageError, nearest
from macropool.exchange.importers.names import key_of
from macropool.exchange.importers.options import ImportOptions
from macropool.tabular.cells import text_of
from macropool.tabular.languages import month_number, unaccented
from macropool.tabular.sheet import HEADER_ROWS, Sheet

_CODES = {
    "%Y": r"(?P<year>\d{4})",
    "%m": r"(?P<month>\d\d?)",
    "%b": r"(?P<month>[^\W\d]+)\.?",
    "%d": r"(?P<day>\d\d?)",
    "%q": r"(?P<quarter>[1-4])",
    "*": ".*?",
}
_COMBINATIONS = ("%Y", "%Y%q", "%Y%m", "%Y%m%d", "%Y%d%m")


def as_described(sheet: Sheet, options: ImportOptions) -> Sheet:
    """Apply --header, --use and --date-format, in that order."""
    if options.header is not None:
        if not 1 <= options.header < len(sheet.cells):
            raise sheet.error(f"--header {options.header} is no row with data below it")
        sheet = replace(sheet, cells=sheet.cells.copy())
        sheet.cells[: options.header - 1] = ""
    if options.use:
        sheet = _with_parts(sheet, options)
    if options.date_format:
        pattern = _pattern(options.date_format)
        rewritten = np.frompyfunc(lambda cell: _whole_date(pattern, cell), 1, 1)
        sheet = replace(sheet, cells=np.asarray(rewritten(sheet.cells)))
    return sheet


def _with_parts(sheet: Sheet, options: ImportOptions) -> Sheet:
    """Put a column that is labelled by its part in place of those that play it."""
    wanted = {part: text.split("+") for part, text in (options.use or {}).items()}
    names = {key_of(name) for own in wanted.values() for name in own if not name.isdecimal()}
    rows = [options.header - 1] if options.header else sheet.filled_rows[:HEADER_ROWS].tolist()
    header = max(rows, key=lambda row: len(names.intersection(map(key_of, sheet.cells[row]))))
    keys = list(map(key_of, sheet.cells[header]))
    for name in sorted(names.difference(keys)):
        hint = nearest(name, keys) or "Give --header, or the column's number from 1."
        raise UsageError(f'--use: {sheet.file} has no column "{name}". {hint}')
    columns = {
        part: [keys.index(key_of(n)) if key_of(n) in keys else int(n) - 1 for n in own]
        for part, own in wanted.items()
    }
    used = {at for own in columns.values() for at in own}
    if not used <= set(range(len(keys))):
        raise UsageError(f"--use: the columns of {sheet.file} run from 1 to {len(keys)}.")
    kept = [at for at, key in enumerate(keys) if at not in used and key not in columns]
    order = [*(own[0] for own in columns.values()), *kept]
    taken = sheet.take(np.arange(len(sheet.cells))[:, None], np.array([order]))
    for at, (part, own) in enumerate(columns.items()):
        if len(own) > 1:
            taken.cells[:, at] = [
                " ".join(map(text_of, row)).strip() for row in sheet.cells[:, own]
            ]
        taken.cells[header, at] = part
    taken.cells[:header] = ""
    return taken


def _pattern(written: str) -> re.Pattern[str]:
    pieces = re.findall(r"%.|.", written.replace("%B", "%b"))
    codes = [piece for piece in pieces if piece.startswith("%")]
    if "".join(sorted(codes)).replace("%b", "%m") not in _COMBINATIONS:
        raise UsageError(
            f'--date-format "{written}": expected %Y, with %m or %b and perhaps %d, or with %q.'
        )
    return re.compile("".join(_CODES.get(piece) or re.escape(piece) for piece in pieces), re.I)


def _whole_date(pattern: re.Pattern[str], cell: object) -> object:
    if not (match := pattern.fullmatch(text_of(cell))):
        return cell
    year, month, day, quarter = map(match.groupdict().get, ("year", "month", "day", "quarter"))
    if month is None:
        return f"{year}Q{quarter}" if quarter else year
    number = int(month) if month.isdecimal() else month_number(unaccented(month))
    return (
        cell
        if number is None
        else f"{year}-{number:02}-{day:0>2}"
        if day
        else f"{year}M{number:02}"
    )
