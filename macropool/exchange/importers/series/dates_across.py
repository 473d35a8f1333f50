"""Transpose a table that has its dates across the columns, so that they run down."""

import re
from collections import Counter

import numpy as np

from macropool.arrays import Integers
from macropool.exchange.importers import labels
from macropool.exchange.importers.labels import is_label
from macropool.exchange.importers.series.split_dates import with_whole_dates
from macropool.tabular.cells import Cells, each, text_of, unmerged
from macropool.tabular.date_columns import DateLine, read_periods
from macropool.tabular.date_formats import looks_like_date, parse_date
from macropool.tabular.numbers import is_number
from macropool.tabular.sheet import HEADER_ROWS, SAMPLED_COLUMNS, SAMPLED_ROWS, Sheet

_FOOTNOTE = re.compile(r"(?i)(data )?(sources?|(foot)?notes?|quelle|stand) ?:|\u00a9|how to cite")
_EUROSTAT_FLAG = re.compile(r" [a-z]+ *$")


def with_dates_down(sheet: Sheet, notes: list[str]) -> Sheet:
    """Transpose a sheet that has a row of periods and no column of them. Leave any other."""
    top, every = sheet.filled_rows[:HEADER_ROWS], np.arange(sheet.cells.shape[1])
    head = with_whole_dates(sheet.take(top[None, :], every[:, None])).cells.T
    if not any(len(_date_columns(cells)) for cells in head):
        head = np.array([_without_shared_words(cells) for cells in head], dtype=object)
    dated = [_date_columns(cells) for cells in head]
    if not any(map(len, dated)):
        return sheet
    at = int(np.argmax(list(map(len, dated))))
    # A row of values may look like a spreadsheet's days, and be longer than the header.
    at = next(row for row in range(at + 1) if 2 * len(dated[row]) > len(dated[at]))
    header, columns = int(top[at]), dated[at]
    below = sheet.filled_rows[sheet.filled_rows > header]
    below = below[~each(lambda cell: bool(_FOOTNOTE.match(text_of(cell))), sheet.cells[below, 0])]
    sample = below[:SAMPLED_ROWS]
    sample = sample[each(is_number, sheet.cells[np.ix_(sample, columns)]).any(axis=1)]
    if not len(sample) or _has_periods_down(sheet, header, sample, columns):
        return sheet

    # Where the dates start again, the row above names each run of them, such as a province.
    grouped = top[at - 1 : at] if len(set(head[at, columns])) < len(columns) else top[:0]
    turned = sheet.take(np.r_[header, below, grouped][None, :], every[:, None])
    turned.cells[columns, 0] = head[at, columns]
    _drop_projections(turned, columns, notes)
    if len(grouped):
        turned.cells[columns, -1] = unmerged(turned.cells[columns, -1])
    return _with_keys_apart(turned, columns)


def _without_shared_words(row: Cells) -> list[object]:
    """Cut a title that stands before each date of a row, as PX-Web writes it."""
    texts = list(map(text_of, row))
    titles = Counter(text.rpartition(" ")[0] for text in texts if " " in text)
    title, count = max(titles.items(), key=lambda item: item[1], default=("", 0))
    return [text.removeprefix(f"{title} ") for text in texts] if count > 2 else list(row)


def _date_columns(row: Cells) -> Integers:
    """Find the dates of a row that is mostly dates from its first one on."""
    columns = np.flatnonzero(each(looks_like_date, row))
    if len(set(row[columns])) < 2 or is_label(labels.UPDATE, next(filter(None, row))):
        return columns[:0]
    mostly = 10 * len(columns) >= 6 * each(bool, row[columns[0] : columns[-1] + 1]).sum()
    return columns if mostly and _are_periods(row[columns]) else columns[:0]


def _are_periods(cells: Cells) -> bool:
    """Tell dates from values. Bare numbers must move in small steps, and mostly one way."""
    texts = list(map(text_of, cells))
    if not all(map(str.isdigit, texts)):
        return sum(map(str.isdigit, texts)) != 1 or len(texts) > 2
    steps = np.diff(np.array(texts, dtype=np.int64))
    small = np.abs(steps) <= {4: 10, 5: 366, 6: 100}.get(len(texts[0]), 10_000)
    return bool(len(steps) and max(np.mean(small & (steps * way > 0)) for way in (1, -1)) >= 0.7)


def _has_periods_down(sheet: Sheet, header: int, rows: Integers, dates: Integers) -> bool:
    """Tell whether a column holds the periods, so that the dates across are vintages or values."""
    for column, cells in enumerate(sheet.cells[rows, :SAMPLED_COLUMNS].T):
        dated = cells[each(looks_like_date, cells)]
        label = sheet.cells[header, column]
        if 2 * len(dated) < len(cells) and not (len(dated) and is_label(labels.ANY_DATE, label)):
            continue
        if is_label(labels.VINTAGE, label):
            lines = DateLine(sheet, rows, column), DateLine(sheet, header, dates)
            down, across = read_periods(lines)
            # Vintages come after their periods, whichever of the two the corner's label names.
            periods = down.starts.max() < across.starts.max()
        elif is_label(f"{labels.UPDATE}|{labels.CODE}", label):
            periods = False
        elif any(is_label(labels.ANY_DATE, cell) for cell in sheet.cells[:header, column]):
            periods = True
        elif column < dates[0]:
            periods = len(set(dated)) > 1 or not is_label(labels.METADATA, label)
        elif not all(map(is_number, dated)):
            periods = True
        else:
            periods = column == dates[0] and _are_periods(np.append(label, dated))
        if periods:
            return True
    return False


def _drop_projections(turned: Sheet, rows: Integers, notes: list[str]) -> None:
    """Clear the years that the IMF's World Economic Outlook marks as estimates."""
    for row in np.flatnonzero(each(_is_last_actual, turned.cells[:, 0])):
        years, last = (
            np.array([written.year if (written := parse_date(cell)) else 9999 for cell in cells])
            for cells in (turned.cells[rows, 0], turned.cells[row])
        )
        turned.cells[rows] = np.where(years[:, None] > last, "", turned.cells[rows])
        turned.cells[row] = ""
        notes.append('Projections, in the years past "Estimates Start After", are left out.')


def _is_last_actual(label: object) -> bool:
    return is_label("estimates_start_after", label)


def _with_keys_apart(turned: Sheet, dates: Integers) -> Sheet:
    """Give a row to each of the keys that Eurostat packs in one cell: `unit,geo\\TIME_PERIOD`."""
    keys, mark, _ = text_of(turned.cells[0, 0]).partition("\\")
    if not mark or dates[0] != 1:
        return turned
    names = keys.split(",")
    rows = np.append(np.zeros(len(names), np.int64), np.arange(1, len(turned.cells)))
    apart = turned.take(rows[:, None], np.arange(turned.cells.shape[1])[None, :])
    for column, cell in enumerate([keys, *turned.cells[0, 1:]]):
        if len(parts := text_of(cell).split(",")) == len(names):
            apart.cells[: len(names), column] = parts
    bare = np.frompyfunc(lambda cell: _EUROSTAT_FLAG.sub("", text_of(cell)), 1, 1)
    apart.cells[len(names) :, 1:] = bare(apart.cells[len(names) :, 1:])
    return apart
