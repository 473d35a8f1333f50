"""Read fan charts with the target quarters across, and a block of parameters for each report."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from macropool.errors import UsageError
from macropool.exchange.importers.forecasts.tidy import MIDDLE_MONTH, Column, tidy_table
from macropool.exchange.importers.names import key_of, listed
from macropool.exchange.importers.options import ImportOptions
from macropool.exchange.importers.table import Table
from macropool.tabular.cells import each, text_of
from macropool.tabular.date_formats import parse_date, part_of_year
from macropool.tabular.numbers import is_missing
from macropool.tabular.sheet import HEADER_ROWS, SAMPLED_COLUMNS, Sheet

_PARAMETER = re.compile(r"(?:(?P<scenario>.+)_)?(?P<name>mode|median|mean|uncertainty|skew)(ness)?")
_SPREAD = ("uncertainty", "skew")
_UNNAMED = "unnamed"


class _Block(NamedTuple):
    report: str
    """This is the report's round, month or day."""
    scenario: str
    rows: dict[str, int]
    """Each parameter has a row."""


def read_fan_blocks(sheet: Sheet, options: ImportOptions) -> Table | None:
    """Give a row for each fan, or None unless modes and uncertainties stand below quarters."""
    corner = sheet.cells[:HEADER_ROWS, :SAMPLED_COLUMNS]
    found = np.argwhere(each(lambda cell: key_of(cell).endswith("uncertainty"), corner))
    places = [
        (row, at) for row, at in found.tolist() if _PARAMETER.fullmatch(key_of(corner[row, at]))
    ]
    if not places:
        return None
    row, names = places[0]
    headers = [above for above in range(row) if _quarters(sheet, above)]
    if not headers or not any(key_of(cell).endswith("mode") for cell in corner[:row, names]):
        return None
    header, notes = headers[-1], list[str]()
    blocks = list(_blocks(sheet, header, names))
    scenario = _scenario(sheet, blocks, options, notes)
    across = _quarters(sheet, header)
    forecasts = [
        (block.report, column, _with_spread(sheet, block, blocks, names))
        for block in blocks
        if block.scenario == scenario
        for column in _filled(sheet, block, across)
    ]
    if not forecasts:
        return None
    reports, columns, rows = zip(*forecasts, strict=True)
    tidy: list[Column] = [
        ("origin", [own["mode"] for own in rows], 0),
        ("target_period", header, columns),
    ]
    shared = [name for name in ("mode", "mean", *_SPREAD) if all(name in own for own in rows)]
    tidy += [(name, [own[name] for own in rows], columns) for name in shared]
    if any("Q" in report for report in reports):
        notes.append(MIDDLE_MONTH)
    return tidy_table(sheet, options, header, tidy, {"origin": reports}, notes)


def _quarters(sheet: Sheet, row: int) -> dict[int, int]:
    """Give the ordinal of each column that this row labels with a quarter."""
    written = enumerate(map(parse_date, sheet.cells[row]))
    return {at: 4 * (w.year - 1970) + w.month - 1 for at, w in written if w and w.unit == "Q"}


def _blocks(sheet: Sheet, header: int, names: int) -> Iterator[_Block]:
    """Yield the blocks, each from one mode to the next. A year or month holds until the next."""
    labels = [_PARAMETER.fullmatch(key_of(cell)) for cell in sheet.cells[:, names]]
    modes = {
        row: label["scenario"] or _UNNAMED
        for row, label in enumerate(labels)
        if row > header and label and label["name"] == "mode"
    }
    year = month = day = None
    for start, end in zip(modes, [*list(modes)[1:], len(labels)], strict=True):
        rows: dict[str, int] = {}
        for row in range(start, end):
            if (label := labels[row]) and rows.setdefault(label["name"], row) != row:
                raise sheet.unexpected("a mode, with which each block starts", row, names)
        for cell in sheet.cells[start : max(rows.values()) + 1, :names].ravel():
            written, part = parse_date(cell), part_of_year(cell)
            if written and written.unit == "Y":
                year = written.year
            elif written and written.unit == "M" and written.year > 99:
                year, month, day = written.year, written.month, None
            elif written:
                day = text_of(cell)
            elif part and part.startswith("M"):
                month, day = int(part[1:]), None
        if day is not None:
            report = day
        elif year is None or month is None:
            raise sheet.error(
                "expected the report's year and month beside this block", start, names
            )
        else:
            report = f"{year}Q{month // 3 + 1}" if month % 3 == 2 else f"{year}-{month:02}"
        yield _Block(report, modes[start], rows)


def _scenario(sheet: Sheet, blocks: list[_Block], options: ImportOptions, notes: list[str]) -> str:
    """Take the scenario that most reports show first, unless --column names another."""
    firsts = {block.report: block.scenario for block in reversed(blocks)}
    scenarios = list(dict.fromkeys(block.scenario for block in blocks))
    chosen = key_of(options.column or Counter(firsts.values()).most_common(1)[0][0])
    if chosen not in scenarios:
        raise UsageError(f"--column: {sheet.file} has the scenarios {listed(scenarios)}.")
    if others := [scenario for scenario in scenarios if scenario != chosen]:
        notes.append(f'The scenario "{chosen}" is read. --column takes another: {listed(others)}.')
    return chosen


def _with_spread(sheet: Sheet, block: _Block, blocks: list[_Block], names: int) -> dict[str, int]:
    """Give a block's rows, with the uncertainty and skew of its report if it has none itself."""
    for other in (block, *(other for other in blocks if other.report == block.report)):
        if all(name in other.rows for name in _SPREAD):
            return block.rows | {name: other.rows[name] for name in _SPREAD}
    problem = "expected rows of uncertainty and skew for this report"
    raise sheet.error(problem, block.rows["mode"], names)


def _filled(sheet: Sheet, block: _Block, across: dict[int, int]) -> list[int]:
    """Find a block's columns. If they start far from its report, its year was left out."""
    row = block.rows["mode"]
    columns = [column for column in across if not is_missing(sheet.cells[row, column])]
    if columns and re.fullmatch(r"\d{4}(Q\d|-\d\d)", block.report):
        first = min(columns, key=across.__getitem__)
        if abs(across[first] - pd.Period(block.report, "Q").ordinal) > 2:
            problem = (
                f"this block is dated {block.report}, far from its first quarter; write its year"
            )
            raise sheet.error(problem, row, first)
    return columns
