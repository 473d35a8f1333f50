"""Find the key columns of a long table, which tell the rows of one series from another's."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from macropool.arrays import Integers
from macropool.exchange.importers import labels
from macropool.exchange.importers.labels import is_label
from macropool.exchange.importers.names import folded
from macropool.exchange.importers.table import Table
from macropool.tabular.cells import text_of
from macropool.tabular.date_columns import Periods

_DIMENSION = "|".join([*labels.SERIES, "geo|iso|ref_area|location|region|vector|key|series_.+"])
_STAGE = re.compile(
    r"first|second|third|adv|prelim|flash|final|initial|revis|latest|[123](st|nd|rd)", re.I
)


def find_keys(
    table: Table,
    date: int,
    free: Sequence[int],
    periods: Periods,
    published: Periods | None,
    value: int | None,
) -> list[int]:
    """Find the columns that are known to name series, and any that keep periods from repeating."""
    unit = codes_of(periods.units)
    period = _combined([unit, codes_of(periods.starts)])
    repeats = period.max() + 1 < len(period)
    if not repeats and value is None:
        return []
    columns = {
        column: codes
        for column in free
        if not is_label(labels.ATTRIBUTE, table.labels[column])
        and np.mean((cells := table.sheet.cells[table.rows, column]) == "") < 0.5
        and (codes := codes_of(cells)).any()
    }
    # A column that only gives the frequency is no key, since the dates show it.
    columns = {at: codes for at, codes in columns.items() if not _same_groups(codes, unit)}
    sdmx = value is not None and table.keys[value] == "obs_value"
    keys = [
        column
        for column in columns
        if is_label(_DIMENSION, table.labels[column])
        or (sdmx and column < date and not table.has_numbers(column))
    ]
    others = {
        column: codes
        for column, codes in columns.items()
        if column not in keys and not _is_measured(table, column, codes, value)
    }
    if published is not None:
        others = {
            column: codes
            for column, codes in others.items()
            if not _describes_vintages(table, column, codes, period, value)
            and not (is_label(".*source.*", table.labels[column]) and _in_turn(codes, published))
        }
    return keys + _separating(_combined([period, *(columns[key] for key in keys)]), others)


def names_of(descriptions: Sequence[Sequence[str]]) -> list[str]:
    """Name series by as few of their descriptions as tell them apart, the earlier ones first.

    Each sequence of `descriptions` has one text for each series.
    """
    codes = dict(enumerate(codes_of(np.array(texts, dtype=object)) for texts in descriptions))
    chosen = sorted(_separating(np.zeros_like(codes[0]), codes)) or [0]
    own = zip(*(descriptions[at] for at in chosen), strict=True)
    return ["_".join(filter(None, parts)) for parts in own]


def grouped_rows(table: Table, keys: Sequence[int]) -> list[Integers]:
    """Give the positions of each series' rows, in the order in which the series first appear."""
    columns = [codes_of(table.sheet.cells[table.rows, key]) for key in keys]
    groups = _combined([np.zeros(len(table.rows), np.int64), *columns])
    return np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])


def codes_of(cells: NDArray[Any]) -> Integers:
    """Number the distinct cells from 0, whatever their letter case and spacing."""
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    texts = np.array([folded(text_of(cell)) for cell in distinct], dtype=object)
    return np.asarray(pd.factorize(texts)[0][codes])


def _combined(columns: Sequence[Integers]) -> Integers:
    """Number the distinct combinations of these columns' codes from 0."""
    codes = columns[0]
    for column in columns[1:]:
        codes = pd.factorize(codes * (column.max() + 1) + column)[0]
    return codes


def _same_groups(first: Integers, second: Integers) -> bool:
    return bool(first.max() == second.max() == _combined([first, second]).max())


def _separating(groups: Integers, candidates: Mapping[int, Integers]) -> list[int]:
    """Add the candidate that splits the groups most, for as long as any does."""
    chosen = []
    while candidates and groups.max() + 1 < len(groups):
        splits = {at: _combined([groups, codes]) for at, codes in candidates.items()}
        best = max(splits, key=lambda at: splits[at].max())
        if splits[best].max() == groups.max():
            break
        chosen.append(best)
        groups = splits[best]
    return chosen


def _is_measured(table: Table, column: int, codes: Integers, value: int | None) -> bool:
    """Tell values from numeric keys, which are few and are labelled as codes or beside a value."""
    coded = value is not None or is_label(labels.CODE, table.labels[column])
    few = 2 * (codes.max() + 1) <= len(codes)
    return table.has_numbers(column) and not (coded and few)


def _in_turn(codes: Integers, published: Periods) -> bool:
    """Tell whether each code's vintages all come before the next code's."""
    days = pd.Series(published.starts).groupby(codes).agg(["min", "max"]).sort_values("min")
    return bool((days["min"].to_numpy()[1:] > days["max"].to_numpy()[:-1]).all())


def _describes_vintages(
    table: Table, column: int, codes: Integers, period: Integers, value: int | None
) -> bool:
    """Tell whether a column names the stage of a release, across which values often repeat."""
    if is_label(".*(release|revision|version|vintage|estimate|horizon).*", table.labels[column]):
        return True
    if all(_STAGE.search(text_of(cell)) for cell in set(table.sheet.cells[table.rows, column])):
        return True
    if value is None:
        return False
    order = np.lexsort([codes, period])
    across = (np.diff(period[order]) == 0) & (np.diff(codes[order]) != 0)
    values = table.sheet.cells[table.rows[order], value]
    same = (values[1:] == values[:-1]) & (values[1:] != "")
    return bool(2 * np.sum(same & across) > np.sum(across))
