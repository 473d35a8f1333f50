"""Join a year to its month or quarter where they stand in two columns, two rows or a grid."""

import re
from calendar import month_name
from dataclasses import replace

import numpy as np
import pandas as pd

from macropool.arrays import Integers
from macropool.errors import UsageError
from macropool.exchange.importers import labels
from macropool.exchange.importers.labels import is_label
from macropool.exchange.importers.names import listed
from macropool.tabular.cells import Cells, each, text_of
from macropool.tabular.date_formats import parse_date, part_of_year
from macropool.tabular.numbers import is_number
from macropool.tabular.sheet import SAMPLED_COLUMNS, SAMPLED_ROWS, Sheet

_OTHER_CODES = re.compile("[Mm][0-4]|AGO|CZE|MAR|MRT")
_FISCAL = "the months or quarters are out of order, as in a fiscal year; give --fiscal-start"
_LEADING_YEAR = re.compile(r"^(\d{4})[/ ] ?")


def without_grid(sheet: Sheet, notes: list[str], fiscal_start: int | None = None) -> Sheet:
    """Unroll years by months, or years by quarters, into a row for each period."""
    for header in sheet.filled_rows[:SAMPLED_ROWS].tolist():
        texts = sheet.labels(header)[: 3 * SAMPLED_COLUMNS]
        parts = _grid_columns(texts)
        if not parts:
            continue
        rows = sheet.filled_rows[sheet.filled_rows > header]
        others = [at for at, text in enumerate(texts) if at not in parts and (text or not at)]
        years = {at: each(_is_any_year, sheet.cells[rows, at]).sum() for at in others}
        if not any(years.values()):
            continue
        year = next(at for at in others if 2 * years[at] > max(years.values()))
        start, months = fiscal_start, [int(part[1:]) for part in parts.values() if part[0] == "M"]
        # A year such as 2021-22 begins in 2021 with its first month, if all twelve stand in order.
        is_whole_year = len(months) == 12 and (np.diff(months) % 12 == 1).all()
        if not start and is_whole_year and any(map(_is_fiscal, sheet.cells[rows, year])):
            start = months[0]
        if not start and not _are_in_order(list(parts.values())):
            raise sheet.error(_FISCAL, header, min(parts))
        keys = [
            at for at in others if at != year and not each(is_number, sheet.cells[rows, at]).any()
        ]
        rows = rows[each(is_number, sheet.cells[np.ix_(rows, list(parts))]).any(axis=1)]
        columns = [[*keys, year, column, column] for column in parts]
        down = np.append(header, np.repeat(rows, len(parts)))[:, None]
        long = sheet.take(down, np.vstack([columns[0], *columns * len(rows)]))
        long.cells[0, -3:] = "year", "period", "value"
        long.cells[1:, -2] = list(parts.values()) * len(rows)
        long = in_calendar_time(long, start, notes) if start else long
        if unused := [texts[at] for at in others if at not in (year, *keys) and texts[at]]:
            notes.append(f"Columns left out: {listed(unused)}.")
        return long
    return sheet


def in_calendar_time(sheet: Sheet, start: int, notes: list[str]) -> Sheet:
    """Turn fiscal years, and the months or quarters beside them, into those of the calendar.

    A fiscal year starts in the month `start` of the year that names it, or if that is negative, in
    the month `-start` of the year before.
    """
    if not 1 <= abs(start) <= 12:
        raise UsageError(
            f"--fiscal-start: expected a month from 1 to 12, or -12 to -1, found {start}."
        )
    cells, month = sheet.cells.copy(), abs(start) - 1
    column = int(np.argmax(each(_is_any_year, cells[:, :SAMPLED_COLUMNS]).sum(axis=0)))
    after = cells[:, column + 1 : column + 2].ravel()
    parts = _parts(after, _number_prefix(after)) if len(after) else np.full(len(cells), None)
    year = None
    for row, (cell, part) in enumerate(zip(cells[:, column], parts, strict=True)):
        if _is_any_year(cell):
            year = int(re.findall(r"\d{4}", text_of(cell))[0]) - (
                start < 0 and not _is_fiscal(cell)
            )
        elif text_of(cell) or not (year and part):
            continue
        if not part:
            cells[row, column] = str(year + (month > 6))
            continue
        if part[0] != "M" and month % 3:
            raise sheet.error("these fiscal quarters are no calendar quarters", row, column + 1)
        number = int(part[1:]) - 1
        number = number + 12 * (number < month) if part[0] == "M" else month + 3 * number
        within = f"M{number % 12 + 1:02}" if part[0] == "M" else f"Q{number % 12 // 3 + 1}"
        cells[row, column : column + 2] = str(year + number // 12), within
    notes.append(
        f"Fiscal years start in {month_name[month + 1]}. A whole one counts as the calendar year "
        "that holds most of it."
    )
    return replace(sheet, cells=cells)


def with_whole_dates(sheet: Sheet) -> Sheet:
    """Write the year beside each month or quarter that stands alone, and clear its other halves.

    The year is in a column of its own or in an earlier row, and holds until the next one.
    """
    filled = sheet.filled_rows
    rows = np.union1d(filled[:SAMPLED_ROWS], filled[:: 1 + len(filled) // SAMPLED_ROWS])
    sample = sheet.cells[rows, : 2 * SAMPLED_COLUMNS].T
    # A bare number is a month or a quarter only under its label, and beside a column of years.
    has_years = (each(_is_year, sample).sum(axis=1) > each(_is_whole, sample).sum(axis=1)).any()
    prefixes = [_number_prefix(column) if has_years else "" for column in sample]
    parts = np.array([_parts(*pair) for pair in zip(sample, prefixes, strict=True)], dtype=object)
    found = parts.astype(bool)
    numeric = each(is_number, sample).any(axis=0)
    usable = [
        at
        for at, column in enumerate(sample)
        if not all(map(_is_whole, column[found[at]]))
        and (prefixes[at] or _are_parts(column[found[at]], column[numeric]))
    ]
    if not usable:
        return _without_decimal_dates(sheet, rows)
    # Of a month and its quarter, the month says more.
    within = max(usable, key=lambda at: len(set(parts[at][found[at]])))
    whole = found[within]
    if any(_is_dated(column, column[whole], bool(prefixes[within])) for column in sample):
        return _without_decimal_dates(sheet, rows)
    years = [at for at, column in enumerate(sample) if _holds_years(column, column[whole])]
    named = [at for at in years if _has_label(f"{labels.YEAR}|{labels.DATE}", sample[at])]
    own = [within] if any(map(_year_of, sample[within][whole])) else []
    year = (own or named or [at for at in years if at < within][::-1] or [within])[0]
    days = [at for at, column in enumerate(sample) if _has_label("day", column)]
    days = [at for at in days if each(is_number, sample[at][whole]).all()]
    twins = [at for at in usable if at != within and found[at][whole].all()]
    return _joined(sheet, year, within, prefixes[within], days[:1], twins)


def _joined(
    sheet: Sheet, year: int, within: int, prefix: str, days: list[int], twins: list[int]
) -> Sheet:
    """Write whole dates in the column `within`, and clear the columns that they replace."""
    cells = sheet.cells.copy()
    parts, current = _parts(cells[:, within], prefix), None
    run: list[str] = []
    for row, (cell, part) in enumerate(zip(cells[:, year].tolist(), parts, strict=True)):
        text = text_of(cell)
        run = [] if _year_of(cell) else run
        if current and part and part not in run and not _are_in_order([*run, part]):
            raise sheet.error(_FISCAL, row, within)
        run += [part] if part and part not in run else []
        if year == within:
            current = _year_of(cell) or current
        elif text:
            current = _year_of(cell)
            part = "" if current and not text_of(cells[row, within]) else part
        if current and part is not None:
            day = "".join(f"D{text_of(cells[row, column]):0>2}" for column in days)
            cells[row, [year, *days, *twins]] = ""
            cells[row, within] = f"{current}{part}{day}"
    if year == within and np.array_equal(cells, sheet.cells):
        return sheet
    return replace(sheet, cells=cells)


def _without_decimal_dates(sheet: Sheet, rows: Integers) -> Sheet:
    """Spell out a column of dates such as 2024.03, 2024.1 or 2024.25."""
    for column, sample in enumerate(sheet.cells[rows, :SAMPLED_COLUMNS].T):
        if not _has_label(labels.DATE, sample):
            continue
        numbers = [text.replace(",", ".") for text in map(text_of, sample) if is_number(text)]
        if not all(re.fullmatch(r"(1[6-9]|20)\d\d(\.\d\d?)?", text) for text in numbers):
            continue
        hundredths = {round(100 * float(text)) % 100 for text in numbers}
        for steps, unit in (([0, 25, 50, 75], "Q"), ([10, 20, 30, 40], "Q"), (range(1, 13), "M")):
            if len(hundredths) > 1 and hundredths <= set(steps):
                cells = sheet.cells.copy()
                for row in np.flatnonzero(each(is_number, cells[:, column])):
                    year, _, part = text_of(cells[row, column]).replace(",", ".").partition(".")
                    if part.ljust(2, "0") in (known := [f"{step:02}" for step in steps]):
                        cells[row, column] = f"{year}{unit}{known.index(part.ljust(2, '0')) + 1}"
                return replace(sheet, cells=cells)
    return sheet


def _grid_columns(texts: list[str]) -> dict[int, str]:
    """Find the columns of a header that stand for the months or quarters of every year."""
    if "Q5" in texts:
        # These are quintiles.
        return {}
    months = [str(month) for month in range(1, 13)]
    for start in range(1, len(texts) - 11):
        if [text.lstrip("0") for text in texts[start : start + 12]] == months:
            return {start + at: f"M{at + 1:02}" for at in range(12)}
    parts = {at: part for at, text in enumerate(texts) if (part := part_of_year(text))}
    cells = np.array(texts, dtype=object)
    starts = len(set(parts.values())) == len(parts) >= 3 and {"M01", "Q1"} & {*parts.values()}
    return parts if starts and _are_parts(cells[list(parts)], cells[min(parts) :]) else {}


def _number_prefix(column: Cells) -> str:
    """Find what a column's label makes of a bare number: a month, a quarter, or either."""
    numbers = [text for text in map(text_of, column) if is_number(text)]
    if 2 * sum(len(text) > 2 for text in numbers) > len(numbers):
        return ""
    prefixes = {labels.MONTH: "M", labels.QUARTER: "Q", "period": ":"}
    return next((prefix for label, prefix in prefixes.items() if _has_label(label, column)), "")


def _parts(column: Cells, prefix: str) -> Cells:
    """Read each cell as a month or quarter without its year, such as M01 or Q1, or else as None."""
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    parts = [
        f"{prefix}{text.zfill(2 * (prefix == 'M'))}"
        if prefix and re.fullmatch(r"\d\d?", text)
        else part_of_year(_LEADING_YEAR.sub("", text))
        for text in map(text_of, distinct)
    ]
    return np.asarray(np.array(parts, dtype=object)[codes])


def _are_in_order(parts: list[str]) -> bool:
    """Tell whether the months, and the quarters, of one year run forwards or backwards."""
    runs = ([int(part[1:]) for part in parts if part[0] == unit] for unit in "MQ:")
    return all(run in (sorted(run), sorted(run, reverse=True)) for run in runs)


def _are_parts(cells: Cells, among: Cells) -> bool:
    """Tell whether cells are months or quarters: M1 may also be money, and MAR Morocco."""
    texts = set(map(text_of, cells))
    many = len(texts) > 1 and 2 * len(cells) >= np.sum(among != "")
    return bool(many) and not all(map(_OTHER_CODES.fullmatch, texts))


def _has_label(pattern: str, column: Cells) -> bool:
    return any(is_label(pattern, cell) for cell in set(column))


def _is_year(cell: object) -> bool:
    return (written := parse_date(cell)) is not None and written.unit == "Y"


def _is_fiscal(cell: object) -> bool:
    """Tell 2021-22 from a month such as 2021-02, by its naming the following year."""
    found = labels.FISCAL_YEAR.fullmatch(text := text_of(cell))
    return found is not None and (int(found[1]) + 1) % 100 == int(text[-2:])


def _is_any_year(cell: object) -> bool:
    return _is_year(cell) or _is_fiscal(cell)


def _year_of(cell: object) -> str | None:
    if written := parse_date(cell):
        return None if written.unit == "any order" else f"{written.year:02}"
    return found[1] if (found := _LEADING_YEAR.match(text_of(cell))) else None


def _is_whole(cell: object) -> bool:
    """Tell whether a cell is a day, or a month or quarter with its year."""
    return (written := parse_date(cell)) is not None and written.unit != "Y"


def _holds_years(column: Cells, beside_parts: Cells) -> bool:
    years = each(_is_year, beside_parts).sum()
    return any(map(_is_year, column)) and 2 * years >= each(bool, beside_parts).sum()


def _is_dated(column: Cells, beside_parts: Cells, parts_are_labelled: bool) -> bool:
    """Tell whether a column gives the periods already, so that nothing needs to be joined."""
    if not all(map(_is_whole, beside_parts)):
        return False
    other = parts_are_labelled or _has_label(labels.METADATA, column)
    return _has_label(labels.DATE, column) or not other
