"""Read point forecasts with a row for each date, and a column for each horizon or period."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from macropool.arrays import Integers
from macropool.exchange.importers.forecasts.tidy import MIDDLE_MONTH, Column, tidy_table
from macropool.exchange.importers.forecasts.timing import (
    DATED,
    HORIZON,
    ORIGIN,
    TARGET_DATE,
    TARGET_PERIOD,
)
from macropool.exchange.importers.names import key_of
from macropool.exchange.importers.options import ImportOptions
from macropool.exchange.importers.table import Table
from macropool.tabular.cells import each, text_of
from macropool.tabular.date_columns import DateLine, read_periods
from macropool.tabular.date_formats import parse_date
from macropool.tabular.numbers import is_missing
from macropool.tabular.sheet import HEADER_ROWS, Sheet
from macropool.time.frequency import QUARTERLY

RECONSTRUCTED = "reconstructed"

_ONE_A_ROW = f"{HORIZON}|forecast_horizon|{TARGET_PERIOD}|{TARGET_DATE}|period|output_type"
_BASE = "date|(reference_|current_)?quarter"
_STEPS = re.compile(r"(?:.*f|h_?|horizon_?|t_?\+_?)(?P<ahead>\d\d?)|(?:.*b|[ht]-)(?P<back>\d)")
_CASTS = {
    r"backcast(_\(?previous_quarter\)?)?": -1,
    r"nowcast(_\(?current_quarter\)?)?": 0,
    r"forecast_\(?next_quarter\)?": 1,
}
_HINDSIGHT = re.compile(r"(\d{4}Q\d) (?:through|to) (\d{4}Q\d)[^.]*reconstruct", re.IGNORECASE)


def read_periods_across(sheet: Sheet, options: ImportOptions) -> Table | None:
    """Give a row for each point, or None unless the header has a date and horizons or periods."""
    dating = [DATED, ORIGIN, *["date"] * (options.kind == "forecasts")]
    for header in range(min(HEADER_ROWS, len(sheet.cells))):
        keys = [key_of(cell) for cell in sheet.cells[header]]
        day = next((at for pattern in dating for at in _matching(pattern, keys)), None)
        if day is None:
            continue
        labels = sheet.labels(header)
        steps = {at: step for at, label in enumerate(labels) if (step := _step(label)) is not None}
        periods = [at for at, label in enumerate(labels) if _is_period(label)]
        if keys[day] == "date" and not (steps or periods):
            return _rounds_across(sheet, options, header, day)
        # Under a bare "date", quarters could be the targets, with the forecasts' dates across.
        if _matching(_ONE_A_ROW, keys) or not (steps or (periods and keys[day] != "date")):
            return None
        if len(steps) == 1 and _matching(
            ".*(quarter|period).*", np.delete(keys, [*steps]).tolist()
        ):
            return None
        return _melted(sheet, options, header, day, steps or dict.fromkeys(periods))
    return None


def _rounds_across(sheet: Sheet, options: ImportOptions, header: int, column: int) -> Table | None:
    """Read target periods down the side, and the month or day of each forecast across."""
    written = {at: parse_date(label) for at, label in enumerate(sheet.labels(header))}
    across = np.array([at for at, one in written.items() if one], dtype=np.int64)
    below, beside = np.nonzero(~each(is_missing, sheet.cells[header + 1 :, across]))
    rows, columns = header + 1 + below, across[beside]
    if not len(rows) or not all(map(_is_period, map(text_of, sheet.cells[rows, column]))):
        return None
    # As in a bank's fan charts, a report of a quarter's middle month is that quarter's round.
    rounds = {
        at: f"{one.year}Q{one.month // 3 + 1}"
        for at, one in written.items()
        if one and one.unit == "M" and one.month % 3 == 2 and one.year > 99
    }
    notes = [MIDDLE_MONTH] * bool(rounds)
    origins = [rounds.get(at, sheet.cells[header, at]) for at in columns.tolist()]
    tidy: list[Column] = [
        ("origin", header, columns),
        ("target_period", rows, column),
        ("point", rows, columns),
    ]
    return tidy_table(sheet, options, header, tidy, {"origin": origins}, notes)


def without_copies(tables: Sequence[Table]) -> list[Table]:
    """Drop each sheet that only shows another's forecasts again, in a different layout."""
    if len(tables) < 2 or any(table.keys[1:3] != ["target_period", "point"] for table in tables):
        return list(tables)
    held = [{tuple(map(text_of, row)) for row in table.sheet.cells[1:, :3]} for table in tables]
    fullest = max(range(len(tables)), key=lambda at: len(held[at]))
    return [t for at, t in enumerate(tables) if at == fullest or not held[at] <= held[fullest]]


def _melted(
    sheet: Sheet,
    options: ImportOptions,
    header: int,
    day: int,
    across: dict[int, int | None] | dict[int, int],
) -> Table | None:
    """Give each filled cell a row. A column `across` has a horizon, or None for a period."""
    labels, positions = sheet.labels(header), np.array(list(across))
    below, beside = np.nonzero(~each(is_missing, sheet.cells[header + 1 :, positions]))
    if not len(below):
        return None
    rows, columns = header + 1 + below, positions[beside]
    others = [at for at in range(len(labels)) if at != day and at not in across]
    base = next((at for at in others if re.fullmatch(_BASE, key_of(labels[at]))), None)
    steps = [across[at] for at in columns.tolist()]
    written: dict[str, Sequence[object]]
    if steps[0] is None:
        written = {"target_period": [labels[at] for at in columns]}
    elif base is None:
        written = {"horizon": steps}
    else:
        quarters = _quarters(sheet, rows, base) + np.array(steps)
        written = {
            "target_period": list(map(str, pd.PeriodIndex.from_ordinals(quarters, freq="Q")))
        }
        others.remove(base)
    tidy: list[Column] = [(labels[day], rows, day), (next(iter(written)), header, columns)]
    tidy += [("point", rows, columns), *((labels[at], rows, at) for at in others)]
    notes = []
    titles = " ".join(map(text_of, sheet.cells[:header].ravel()))
    if "target_period" in written and (span := _HINDSIGHT.search(titles)):
        later = set(map(str, pd.period_range(span[1], span[2], freq="Q")))
        written[RECONSTRUCTED] = [period in later for period in written["target_period"]]
        tidy.append((RECONSTRUCTED, rows, columns))
        notes.append(
            f"The file calls its forecasts of {span[1]} to {span[2]} reconstructions, so these are "
            "pseudo-real-time."
        )
    return tidy_table(sheet, options, header, tidy, written, notes)


def _quarters(sheet: Sheet, rows: Integers, column: int) -> Integers:
    """Read the quarter from which each row's horizons count. 2010.1 is the first of 2010."""
    cells = [
        re.sub(r"^(\d{4})[.,]([1-4])$", r"\1Q\2", text_of(c)) for c in sheet.cells[rows, column]
    ]
    line = DateLine(sheet, rows, column, np.array(cells, dtype=object))
    [periods] = read_periods([line])
    line.refuse(periods.units == "Y", "a quarter")
    return QUARTERLY.ordinals(periods.starts)


def _matching(pattern: str, keys: Sequence[str]) -> list[int]:
    return [at for at, key in enumerate(keys) if re.fullmatch(pattern, key)]


def _step(label: str) -> int | None:
    """Read a horizon from a label such as h2, t+2, UNEMPF2, UNEMPB1 or Nowcast."""
    if match := _STEPS.fullmatch(label.lower().replace(" ", "")):
        return int(match["ahead"]) if match["ahead"] else -int(match["back"])
    return next((step for cast, step in _CASTS.items() if re.fullmatch(cast, key_of(label))), None)


def _is_period(label: str) -> bool:
    written = parse_date(label)
    return written is not None and written.unit in ("Q", "Y")
