"""How far forecasts overlap, from the days on which they were made and their outturns came out.

A forecast overlaps every later one that was made before its outturn was published. The horizon
alone understates that for a series that is published late, and for a calendar year.
"""

import numpy as np

from macropool.arrays import Dates, Integers

# One delayed release, as in a shutdown, does not lengthen the overlap of a whole record.
_USUAL_SHARE = 0.9


def usual_overlap(as_of: Dates, known_from: Dates) -> int:
    """Count the later forecasts that a forecast overlaps, and give the 90th percentile.

    Both arrays have one date for each forecast, in order of `as_of`.
    """
    later = as_of.searchsorted(known_from) - np.arange(len(as_of)) - 1
    return max(0, int(np.quantile(later, _USUAL_SHARE, method="higher")))


def last_known(as_of: Dates, known_from: Dates) -> Integers:
    """Give each forecast the position of the newest earlier one whose outturn was out, or -1."""
    settled = np.tril(known_from <= as_of[:, None], -1)
    return np.asarray(np.where(settled, np.arange(len(as_of)), -1).max(axis=1))
