"""Store and read series and their revisions."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from datetime import date

import numpy as np
import pyarrow as pa

from macropool.data.fetches import merge_fetch
from macropool.data.merging import merge
from macropool.data.revisions import Revisions, Vintage, differs
from macropool.warehouse.database import Database

log = logging.getLogger(__name__)


def read_series(
    database: Database, names: Sequence[str], first: date = date.min, last: date = date.max
) -> dict[str, Revisions]:
    """Read the named series that are stored, complete for the days from `first` to `last`."""
    info = {row[0]: row for row in database.rows("series_info")}
    names = [name for name in names if name in info]
    if not names:
        return {}
    vintages = _vintages(database, names)
    rows = database.table("revisions_between", names=names, first=first, last=last)
    owners, periods, known_from, values = (column.to_numpy() for column in rows.columns)
    by_owner = np.argsort(owners, kind="stable")
    bounds = np.searchsorted(owners[by_owner], np.arange(1, len(names) + 2))
    found = {}
    for position, name in enumerate(names):
        own = by_owner[bounds[position] : bounds[position + 1]]
        own = own[np.lexsort((known_from[own], periods[own]))]
        _, frequency, dating, _ = info[name]
        found[name] = Revisions(
            name, frequency, dating, periods[own], known_from[own], values[own], (*vintages[name],)
        )
    return found


def newest_releases(database: Database) -> dict[str, date]:
    return dict(database.rows("newest_releases"))


def store_series(database: Database, batch: Sequence[Revisions]) -> list[str]:
    """Merge series with distinct names into what is stored, writing only the rows that change.

    Returns the series of which the batch had an older copy than the stored one.
    """
    batch = [incoming for incoming in batch if len(incoming.release_dates)]
    if not batch:
        return []
    stored = read_series(database, [one.series for one in batch], *_affected_days(database, batch))
    outdated, removed, added, merged_batch = [], [], [], []
    for incoming in batch:
        held = stored.get(incoming.series)
        is_web = incoming.series.startswith("web:")
        merged, older, notes = (
            merge_fetch(held, incoming) if held and is_web else merge(held, incoming)
        )
        for note in notes:
            log.warning("%s", note)
        merged_batch.append(merged)
        added.append(merged if held is None else _not_in(merged, held))
        removed += [] if held is None else [_not_in(held, merged)]
        outdated += [incoming.series] if older else []
    if removed:
        database.run_with(_revision_rows(removed), "delete_revisions")
    database.insert("revisions", _revision_rows(added))
    _store_descriptions(database, merged_batch)
    return outdated


def _newest_release(revisions: Revisions) -> date:
    newest: date = revisions.release_dates[-1].item()
    return newest


def _affected_days(database: Database, batch: Sequence[Revisions]) -> tuple[date, date]:
    """Give the first and last day whose rows a merge can touch, which bounds a panel's memory."""
    if not all(one.is_panel for one in batch):
        return date.min, date.max
    last = max(map(_newest_release, batch))
    following = [
        next((vintage.known_from for vintage in held if vintage.known_from > last), last)
        for held in _vintages(database, [one.series for one in batch]).values()
    ]
    return min(one.vintages[0].known_from for one in batch), max(following, default=last)


def _vintages(database: Database, names: Sequence[str]) -> defaultdict[str, list[Vintage]]:
    vintages: defaultdict[str, list[Vintage]] = defaultdict(list)
    for series, *vintage in database.rows("vintages", names=list(names)):
        vintages[series].append(Vintage(*vintage))
    return vintages


def _not_in(rows: Revisions, other: Revisions) -> Revisions:
    if not len(other.values):
        return rows
    twin = np.searchsorted(other.keys, rows.keys).clip(max=len(other.keys) - 1)
    return rows.select((other.keys[twin] != rows.keys) | differs(other.values[twin], rows.values))


def _revision_rows(batch: Sequence[Revisions]) -> pa.Table:
    owners = np.repeat(np.arange(len(batch), dtype=np.int32), [len(one.values) for one in batch])
    return pa.table(
        {
            "series": pa.DictionaryArray.from_arrays(owners, [one.series for one in batch]),
            "period": np.concatenate([one.periods for one in batch]),
            "known_from": np.concatenate([one.known_from for one in batch]),
            "value": pa.array(np.concatenate([one.values for one in batch]), from_pandas=True),
        }
    )


def _store_descriptions(database: Database, batch: Sequence[Revisions]) -> None:
    info = pa.Table.from_pylist(
        [
            {
                "series": one.series,
                "frequency": one.frequency,
                "dating": one.dating,
                "edition": _newest_release(one),
            }
            for one in batch
        ]
    )
    database.replace("series", info, by=["series"])
    database.delete("vintages", info, by=["series"])
    vintages = [{"series": one.series, **vars(v)} for one in batch for v in one.vintages]
    database.insert("vintages", pa.Table.from_pylist(vintages))
