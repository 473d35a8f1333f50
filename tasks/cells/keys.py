"""Hashes that tell whether a cell would come out as it is stored."""

import hashlib
import pickle
from collections.abc import Iterator, Mapping
from datetime import date

import numpy as np
import pandas as pd

from macropool.densities import Density
from macropool.settings import Settings
from macropool.warehouse.rows import density_fields


def digest(*values: object) -> str:
    """Equal for equal contents, in any process."""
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
