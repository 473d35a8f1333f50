"""Find a table's dates and header among whatever else a sheet holds."""

import numpy as np

from macropool.arrays import Integers
from macropool.exchange.importers.labels import ANY_DATE, DATE, METADATA, VINTAGE, YEAR, is_label
from macropool.tabular.cells import each
from macropool.tabular.date_formats import looks_like_date, parse_date
from macropool.tabular.numbers import is_number
from macropool.tabular.sheet import SAMPLED_COLUMNS, SAMPLED_ROWS, Sheet


def find_start(sheet: Sheet, filled: Integers) -> tuple[int, int] | None:
    """Find an early row of data, and the leftmost column that is mostly dates."""
    rows = np.union1d(filled[:SAMPLED_ROWS], filled[-SAMPLED_ROWS:])
    columns = np.arange(sheet.cells.shape[1])
    columns = np.union1d(columns[:SAMPLED_COLUMNS], columns[-SAMPLED_COLUMNS:])
    sample = sheet.cells[np.ix_(rows, columns)]
    dated = each(looks_like_date, sample)
    labelled = each(_is_date_label, sample).sum(axis=0) > 0
    # Values can look like years or a spreadsheet's days, so a number counts more under a label.
    doubtful = dated & ~labelled
    counts = dated.sum(axis=0) - each(is_number, np.where(doubtful, sample, "")).sum(axis=0)
    # The first column is trusted more: it may hold years under a label in any language.
    years = each(lambda cell: parse_date(cell) is not None, sample[:, :1]).sum()
    counts[:1] = np.maximum(counts[:1], years * (years > 2 * counts.max(initial=0)))
    if not counts.any():
        return None
    best = int(np.argmax(counts >= 0.7 * counts.max()))
    date_column, candidates = int(columns[best]), rows[dated[:, best]]
    for row in candidates:
        if any(map(is_number, np.delete(sheet.cells[row], date_column))):
            return int(row), date_column
    return (int(candidates[-1]), date_column) if labelled[best] and len(candidates) > 1 else None


def find_header(sheet: Sheet, above: Integers, date_column: int) -> int | None:
    """Find the header in the text just above the data, preferring a row that labels a date."""
    block: list[int] = []
    for row in above[:SAMPLED_ROWS][::-1].tolist():
        if block and row < block[-1] - 1:
            break
        if not looks_like_date(sheet.cells[row, date_column]) and (
            block or _has_labels(sheet, row, date_column)
        ):
            block.append(row)
    block = [row for row in block if _has_labels(sheet, row, date_column)]
    block = [row for row in block if not _is_metadata(sheet, row, date_column)] or block
    labelled = [row for row in block if any(map(_is_date_label, sheet.cells[row]))]
    wordy = [
        row
        for row in block
        if all(looks_like_date(cell) or not is_number(cell) for cell in sheet.cells[row])
    ]
    return next(iter(labelled + wordy), None)


def _has_labels(sheet: Sheet, row: int, date_column: int) -> bool:
    """Tell whether the row has text in any column but that of the dates."""
    return any(label for column, label in enumerate(sheet.labels(row)) if column != date_column)


def _is_metadata(sheet: Sheet, row: int, date_column: int) -> bool:
    """Tell a row such as "Release date, 2024-05-01" from one that labels a column of such days."""
    texts = sheet.labels(row)
    label, others = texts[date_column] or texts[0], list(filter(None, texts[date_column + 1 :]))
    if is_label(VINTAGE, label):
        return all(map(looks_like_date, others))
    return is_label(METADATA, label) and not any(is_label(f"{DATE}|{YEAR}", text) for text in texts)


def _is_date_label(cell: object) -> bool:
    return is_label(ANY_DATE, cell)
