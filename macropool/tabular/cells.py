"""A cell holds text, a number or a date. An empty one holds `""` or NaN."""

import math
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from macropool.arrays import Flags

Cells = NDArray[np.object_]


def text_of(cell: object) -> str:
    """Give a cell as a person reads it: no stray spaces, and no `.0` on a whole number."""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else "" if math.isnan(cell) else str(cell)
    return " ".join(str(cell).split())


def unmerged(texts: Iterable[str]) -> list[str]:
    """Fill each empty text with the one before it, as a merged cell has text only at its start."""
    filled: list[str] = []
    for text in texts:
        filled.append(text or (filled[-1] if filled else ""))
    return filled


def each(test: Callable[[object], bool], cells: Cells) -> Flags:
    """Tell which cells pass a test, which runs once for each distinct cell."""
    codes, distinct = pd.factorize(cells.ravel(), use_na_sentinel=False)
    return np.array([test(cell) for cell in distinct], dtype=bool)[codes].reshape(cells.shape)
