"""Fingerprints, the hashes of what a result is made from. CONTRIBUTING.md explains their use."""

import hashlib
import pickle
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from typing import TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa

from macropool.densities import Density
from macropool.settings import Settings
from macropool.time.forecast_date import ForecastDate
from macropool.warehouse.database import Database
from macropool.warehouse.rows import density_fields

T = TypeVar("T")


class Releases:
    """Tells from one scan of the records whether two runs knew the same of some series on a day."""

    def __init__(self, database: Database) -> None:
        self._news = {
            name: (np.array(days, np.int64), np.cumsum(np.array([0, *hashes], np.uint64)))
            for name, days, hashes in database.rows("daily_hashes")
        }

    def on(self, days: Sequence[date], names: Collection[str] = ("*",)) -> list[int]:
        """Hash what had come out by each day of the named series. A name may end in `*`."""
        starts = tuple(name[:-1] for name in names if name.endswith("*"))
        ordinals, totals = [day.toordinal() for day in days], np.zeros(len(days), np.uint64)
        for name, (released, hashes) in self._news.items():
            if name in names or name.startswith(starts):
                totals += hashes[released.searchsorted(ordinals, side="right")]
        return list(totals.tolist())


def stale(wanted: Mapping[T, str], stored: Mapping[T, str]) -> dict[T, str]:
    """Keep the results that are not stored with the fingerprint that they should have."""
    return {result: new for result, new in wanted.items() if stored.get(result) != new}


def with_past(own: Mapping[ForecastDate, object]) -> dict[ForecastDate, str]:
    """Fingerprint each date's inputs together with those of all scheduled dates before it."""
    past, whole = "", {}
    for when, inputs in own.items():
        whole[when] = fingerprint(f"{past} {when.day} {when.schedule} {inputs}")
        past = whole[when] if when.scheduled else past
    return whole


def read_fingerprints(database: Database, result: str) -> dict[str, str]:
    """Give those of a result that is not kept by date, by target. The whole workspace is ""."""
    return dict(database.rows("fingerprints", result=result))


def store_fingerprint(database: Database, result: str, target: str, new: str) -> None:
    row = pa.table({"result": [result], "target": [target], "fingerprint": [new]})
    database.replace("fingerprints", row, by=["result", "target"])


def fingerprint(*values: object) -> str:
    """Hash the values. Equal contents give equal hashes, in any process."""
    hasher = hashlib.sha256()
    for piece in _pieces(values):
        hasher.update(len(piece).to_bytes(8))
        hasher.update(piece)
    return hasher.hexdigest()[:32]


def _pieces(value: object) -> Iterator[bytes]:
    match value:
        case None | str() | int() | float() | date() | pd.Period() | np.generic():
            yield str(value).encode()
        case tuple() | list():
            yield b"(%d" % len(value)
            for item in value:
                yield from _pieces(item)
        case Mapping():
            yield from _pieces(sorted(value.items(), key=lambda item: str(item[0])))
        case Settings():
            yield value.model_dump_json().encode()
        case Density():
            yield from _pieces(density_fields(value))
        case np.ndarray() if value.dtype.kind in "biufM":
            yield f"{value.dtype}{value.shape}".encode()
            yield value.tobytes()
        case np.ndarray():
            yield repr(value.tolist()).encode()
        case pd.PeriodIndex():
            yield from _pieces((value.freqstr, value.asi8))
        case pd.Index():
            yield from _pieces(value.to_numpy())
        case pd.Series():
            yield from _pieces((value.index, value.to_numpy()))
        case pd.DataFrame():
            yield from _pieces((value.index, value.columns, value.to_numpy()))
        case _:
            # What a user's own need returns. At worst an unstable pickle redoes the cell.
            yield pickle.dumps(value)
