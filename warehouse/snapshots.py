"""Keep a feed's snapshots and the other history of the same series from overwriting each other."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from macropool.data.names import APART
from macropool.data.records import Record
from macropool.data.revisions import Revisions
from macropool.data.snapshots import holds_snapshots
from macropool.warehouse.database import Database
from macropool.warehouse.series import read_series

log = logging.getLogger(__name__)


def with_snapshots_placed(database: Database, records: Iterable[Record]) -> Iterator[Record]:
    """Give each snapshot the name that it is stored under, and drop one that brings no news.

    Call this inside the transaction, as stored snapshots make way for another kind of history.
    """
    for record in records:
        if not isinstance(record, Revisions) or not record.series.startswith("fred:"):
            yield record
            continue
        name = record.series.removesuffix(APART)
        held = read_series(database, [name, name + APART])
        own_are_snapshots = name in held and holds_snapshots(held[name])
        if not holds_snapshots(record):
            if own_are_snapshots and len(record.release_dates):
                database.run("rename_series", old=name, new=name + APART)
                database.run("rename_vintages", old=name, new=name + APART)
                database.run("rename_revisions", old=name, new=name + APART)
            yield record
            continue
        place = name if own_are_snapshots else name + APART if held else record.series
        if place not in held or _is_news(record, held[place]):
            yield replace(record, series=place)


def _is_news(fetched: Revisions, held: Revisions) -> bool:
    """Tell whether a download differs from the stored copy, and does not end before it."""
    day = fetched.release_dates[-1]
    periods, values = held.snapshot(day)
    past = periods[periods <= day]
    if len(past) and fetched.periods[-1] < past[-1]:
        message = "%s ends with %s, before its stored copy does. This copy is left out."
        log.warning(message, fetched.series, fetched.periods[-1])
        return False
    return not (np.array_equal(periods, fetched.periods) and np.array_equal(values, fetched.values))
