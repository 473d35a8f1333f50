"""Arrays as short text. assets/base/unpacking.js reads them back."""

import base64
import zlib
from typing import TypedDict

import numpy as np
from numpy.typing import ArrayLike

from macropool.arrays import Floats


class Packed(TypedDict):
    shape: tuple[int, ...]
    bytes: str


def rounded(values: ArrayLike, tolerance: ArrayLike) -> Floats:
    """To multiples of a power of two below the tolerance, which leaves the last bytes zero.

    Unlike a shorter type of float, this serves a series of any size and any spread.
    """
    step = np.ldexp(0.5, np.frexp(np.asarray(tolerance, dtype=float))[1])
    close = np.round(np.asarray(values, dtype=float) / step) * step
    return np.where(np.greater(tolerance, 0), close, values)


def packed(array: Floats) -> Packed:
    """Deflate a bit for each place that holds a number, and then those numbers.

    All first bytes come first, then all second bytes and so on, so that zeros form runs.
    """
    present = ~np.isnan(array)
    planes = array[present].astype("<f8").reshape(-1, 1).view(np.uint8).T
    deflate = zlib.compressobj(strategy=zlib.Z_RLE)
    content = deflate.compress(np.packbits(present).tobytes() + planes.tobytes()) + deflate.flush()
    return {"shape": array.shape, "bytes": base64.b64encode(content).decode()}
