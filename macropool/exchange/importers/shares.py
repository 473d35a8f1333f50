"""Read the shares of a survey's answers that expect a variable to go up, stay or go down."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date

import numpy as np

from macropool.arrays import Dates, Floats, Integers
from macropool.data.revisions import Revisions
from macropool.data.strays import last_vintage_day
from macropool.data.targets import Target
from macropool.errors import UsageError
from macropool.exchange.importers.labels import DATE, VINTAGE
from macropool.exchange.importers.names import as_configured, counted, key_of, listed, stored_name
from macropool.exchange.importers.table import Table
from macropool.tabular.cells import unmerged
from macropool.tabular.date_columns import Periods, read_periods
from macropool.tabular.date_formats import looks_like_date
from macropool.tabular.frequencies import spacing
from macropool.tabular.sheet import Sheet
from macropool.time.calendar import Calendar
from macropool.time.spans import last_days, period_starts

_ANSWERS = {
    "up": "up|increase|improve|rise|higher|better|appreciate",
    "same": "same|no_change|unchanged",
    "down": "down|decrease|worsen|get_worse|fall|worse|depreciate",
    "undecided": "(do_not|don'?t)_know|no_(answer|estimate)|undecided",
    "lower": "lower(_threshold)?|threshold_(lower|down)|down_threshold",
    "upper": "upper(_threshold)?|threshold_(upper|up)|up_threshold",
}
_SHARES = ("up", "same", "down")
_THRESHOLDS = ("lower", "upper")
_ROUNDING = 0.021

_Columns = dict[str, int]
"""Each answer has a column."""
_Parts = dict[str, tuple[_Columns, Integers]]
"""Each variable has its columns and the positions of its rows."""


def holds_shares(table: Table) -> bool:
    return _answer_row(table) is not None


def read_shares(
    table: Table, targets: Mapping[str, Target], calendar: Calendar
) -> Iterator[Revisions]:
    """Yield each share as a daily series, since a survey has a day but no fixed frequency."""
    answer_row = _answer_row(table)
    if answer_row is None:
        raise table.error('expected columns called "up", "same" and "down"')
    dates = table.column(VINTAGE, DATE)
    dates = table.date_column if dates is None else dates
    [dated] = read_periods([table.line(dates)])
    table.refuse(dated.units == "Y", dates, "the survey's day, month or quarter")
    days = dated.known_from(calendar)
    table.refuse_strays(days, dates, last_vintage_day(date.today()))
    known_from = _known_from(table, dated, days)
    variable = table.column("variable|target|series|indicator")
    table = replace(table, header=answer_row)
    blocks = _blocks(table, answer_row)
    table.leave_out([dates, variable, *(c for block in blocks.values() for c in block.values())])
    every = np.arange(len(days))
    parts = {label or table.stem: (block, every) for label, block in blocks.items()}
    if variable is not None and len(blocks) == 1:
        names, [block] = table.texts(variable, "the name of a variable"), blocks.values()
        parts = {name: (block, every[names == name]) for name in dict.fromkeys(names.tolist())}
    for name, (block, rows) in _answered(table, _named(table, parts, targets)).items():
        own = table.within(rows)
        own.sheet.refuse_repeats(own.rows, days[rows].tolist(), "date")
        columns = _fractions(own, block) | _thresholds(own, block)
        stored = [
            Revisions.from_releases(
                f"shares:{name}.{answer}", "D", days[rows], known_from[rows], values, revised=False
            )
            for answer, values in columns.items()
        ]
        table.notes.append(_description(name, list(columns), stored[0], targets))
        yield from stored


def _known_from(table: Table, dated: Periods, days: Dates) -> Dates:
    """Date the surveys. The first of every month is a spreadsheet's way to write the month."""
    if (dated.units == "M").any():
        table.notes.append("A survey without a day counts as known at the end of its month.")
    if not dated.are_month_starts:
        return days
    quarterly = spacing(days) == "Q" and (period_starts(days, "Q") == days).all()
    unit = "quarter" if quarterly else "month"
    table.notes.append(
        f"Every date is the first of a {unit}, so each survey counts as known at the end of its "
        f"{unit}. To have it count sooner, give its day of publication."
    )
    return last_days(days, "Q" if quarterly else "M")


def _answered(table: Table, parts: _Parts) -> _Parts:
    """Leave out the variables that have no share at all, unless that is every one."""
    kept = {
        name: (block, rows)
        for name, (block, rows) in parts.items()
        if np.isfinite(table.within(rows).numbers([block[answer] for answer in _SHARES])).any()
    }
    if kept and (empty := [name for name in parts if name not in kept]):
        table.notes.append(f"Left out for having no shares: {listed(empty)}.")
    return kept or parts


def _answer(label: str) -> tuple[str, str] | None:
    """Find the variable and the answer in `gdp_up`, or in a bare `up`."""
    for prefix in ("(share_)?()", "()(.+?)[._]"):
        for answer, spellings in _ANSWERS.items():
            match = re.fullmatch(rf"{prefix}({spellings})(_share|_?\(?%\)?)?", key_of(label))
            if match:
                return label[: len(match[2])], answer
    return None


def _text_rows(table: Table) -> list[int]:
    """List the rows just above the data, lowest first."""
    rows = range(max(0, table.rows[0] - 4), table.rows[0])
    return [row for row in reversed(rows) if any(table.sheet.labels(row))]


def _answer_row(table: Table) -> int | None:
    for row in _text_rows(table):
        answers = {found[1] for found in map(_answer, table.sheet.labels(row)) if found}
        if answers >= {"up", "same"} or answers >= {"up", "down"}:
            return row
    return None


def _blocks(table: Table, answer_row: int) -> dict[str, _Columns]:
    """Find the columns of each variable, whose name may stand in a second header row."""
    found = {at: parts for at, label in enumerate(table.labels) if (parts := _answer(label))}
    variables = _variables(table, answer_row, list(found))
    blocks: dict[str, _Columns] = {}
    for column, (prefix, answer) in found.items():
        block = blocks.setdefault(prefix or variables[column], {})
        if answer in block:
            raise table.error(f'a second "{answer}" for the same variable', column)
        block[answer] = column
    for block in blocks.values():
        for answer in (*_SHARES, *(_THRESHOLDS if block.keys() & _THRESHOLDS else ())):
            if answer not in block:
                raise table.error(f'expected a column "{answer}" beside this', min(block.values()))
    return blocks


def _variables(table: Table, answer_row: int, columns: list[int]) -> dict[int, str]:
    """Name the variable of each column, from the row above or below the answers."""
    for row in (answer_row - 1, answer_row + 1):
        if row in _text_rows(table) and _names_variables(table.sheet, row, columns):
            return dict(enumerate(unmerged(table.sheet.labels(row))))
    return dict.fromkeys(columns, "")


def _names_variables(sheet: Sheet, row: int, columns: list[int]) -> bool:
    """Tell a row of variables from a title or a row of units."""
    labels = [sheet.labels(row)[column] for column in columns]
    units = re.compile(r"[\W\d]*(in )?(percent|share|units?|fraction)?\W*", re.IGNORECASE)
    return not (units.fullmatch(labels[0]) or looks_like_date(labels[0]))


def _named(table: Table, parts: _Parts, targets: Mapping[str, Target]) -> _Parts:
    """Apply --column, --name and --target, and use the config's spelling of each name."""
    wanted = {name: target.shares or name for name, target in targets.items()}
    options = table.options
    if options.column is not None:
        names = list(parts)
        parts = {names[at]: parts[names[at]] for at in table.chosen([[name] for name in names])}
    if options.target is None:
        names = [stored_name(label, options.name, several=len(parts) > 1) for label in parts]
        names = [as_configured(name, wanted.values()) for name in names]
        return dict(zip(names, parts.values(), strict=True))
    if len(parts) > 1:
        raise UsageError(f"--target: choose one of {', '.join(parts)} for it with --column.")
    return {wanted[options.target]: parts.popitem()[1]}


def _fractions(table: Table, block: _Columns) -> dict[str, Floats]:
    """Give the shares among those who gave one of the three answers."""
    columns = [block[answer] for answer in (*_SHARES, "undecided") if answer in block]
    given = table.numbers(columns)
    shares = given[:, : len(_SHARES)]
    asked = np.isfinite(shares).sum(axis=1) > 0
    if not asked.any():
        raise table.error("every share is missing", columns[0])
    faults = asked[:, None] & ~(shares >= 0)
    table.sheet.refuse_cells(faults, table.rows, columns, "a share of 0 or more")
    totals = np.nansum(given, axis=1)
    whole = 100 if np.median(totals[asked]) > 10 else 1
    wrong = asked & ((np.abs(totals / whole - 1) > _ROUNDING) | (shares.sum(axis=1) == 0))
    if wrong.any():
        problem = f"the shares add up to {totals[wrong][0]:g}, not to {whole}"
        raise table.sheet.error(problem, table.rows[wrong][0], columns[0])
    return dict(zip(_SHARES, (shares / shares.sum(axis=1, keepdims=True)).T, strict=True))


def _thresholds(table: Table, block: _Columns) -> dict[str, Floats]:
    if "lower" not in block:
        return {}
    lower, upper = table.numbers([block["lower"], block["upper"]]).T
    absent = np.isnan(lower) & np.isnan(upper)
    table.refuse(~absent & ~(lower < upper), block["upper"], "a threshold above the lower one")
    return {} if absent.all() else {"lower": lower, "upper": upper}


def _description(
    name: str, answers: list[str], up: Revisions, targets: Mapping[str, Target]
) -> str:
    served = [key for key, target in targets.items() if (target.shares or key) == name]
    use = f"for {', '.join(served)}" if served else f'for a target with shares = "{name}"'
    return (
        f"shares:{name} ({', '.join(answers)}): {counted(len(up.periods), 'survey')}, "
        f"{up.periods[0]} to {up.periods[-1]}, as fractions, the last known from "
        f"{up.known_from[-1]}; {use}."
    )
