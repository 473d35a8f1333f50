"""Keep two bases of an index from being spliced, when a short copy is laid over a long one.

An office that rebases an index multiplies all of it by one factor. A download of the last few
periods then no longer fits the stored ones before it, and the seam would pass for a huge move.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from macropool.arrays import Dates, Floats
from macropool.data.revisions import Revisions, row_keys
from macropool.errors import SourceError
from macropool.time.spans import period_label

Values = tuple[Dates, Floats]
"""Periods in order, and their values."""

# A series' usual move is the median of its last 40, which one crisis does not change.
_FEWEST_MOVES, _MOST_MOVES = 4, 40
# Of normal moves, this is four standard deviations, which is more than revisions come to.
_LARGE_IN_MOVES = 6
# Where nothing overlaps, a true shock looks the same, so it takes more to draw a warning.
_JUMP_IN_MOVES = 15
# Revisions gather at a series' end, so the first shared periods show a factor best.
_MOST_COMPARED = 12
# The factor is steady if rounding and revisions move it by at most this share of its logarithm.
_STEADY_SHARE = 0.1
# With so many periods to show it, even a factor near 1 is no accident.
_ENOUGH_FOR_A_SMALL_FACTOR = 6


class Seam(NamedTuple):
    """How new values sit on the old ones, some of which they leave standing."""

    shared: int
    factor: float | None = None
    """The new values are the old ones times this, if they are so throughout."""
    is_large: bool = False
    """The first shared value changes by far more than the series usually moves."""
    jumps: bool = False
    """The step from the old values to the first new one is extraordinary."""


def seam(old: Values, new: Values) -> Seam:
    """Compare the copies, in logarithms if all their values are positive."""
    _, in_old, in_new = np.intersect1d(old[0], new[0], assume_unique=True, return_indices=True)
    if len(in_old) == len(old[0]) or not len(new[0]):
        return Seam(len(in_old))
    positive = old[1].min() > 0 and new[1].min() > 0
    was, now = (np.log(values) if positive else values for _, values in (old, new))
    earlier = was[old[0] < new[0][0]]
    moves = np.abs(np.diff(was[: len(earlier) + _MOST_COMPARED]))
    if len(moves := moves[moves > 0][-_MOST_MOVES:]) < _FEWEST_MOVES:
        return Seam(len(in_old))
    usual = np.median(moves)
    jumps = bool(len(earlier) and abs(now[0] - earlier[-1]) > _JUMP_IN_MOVES * usual)
    was, now = was[in_old[:_MOST_COMPARED]], now[in_new[:_MOST_COMPARED]]
    if not len(was) or now[0] == was[0]:
        return Seam(len(in_old), jumps=jumps)
    gaps = now - was
    is_large = bool(abs(gaps[0]) > _LARGE_IN_MOVES * usual)
    # If the old values made the greater step, they were the slip, and the new ones mend it.
    if is_large and len(earlier) and abs(was[0] - earlier[-1]) > abs(now[0] - earlier[-1]):
        return Seam(len(in_old))
    steady = positive and np.ptp(was) > 0 and np.ptp(gaps) <= _STEADY_SHARE * abs(gaps[0])
    # The first shared period's factor keeps the old growth rate across the seam.
    return Seam(len(in_old), float(np.exp(gaps[0])) if steady else None, is_large)


def on_one_base(under: Revisions, over: Revisions) -> tuple[Revisions, str | None]:
    """Bring a series without vintages to the base of the copy that is laid over it.

    Returns it with what the user should be told. Refuses a large break that no factor explains.
    """
    found = seam((under.periods, under.values), (over.periods, over.values))
    first = period_label(over.periods[0], over.frequency)
    if found.factor and (found.is_large or found.shared >= _ENOUGH_FOR_A_SMALL_FACTOR):
        return replace(under, values=found.factor * under.values), (
            f"{over.series} has changed its base: in the {found.shared} periods that both copies "
            f"have, the newer is {found.factor:.6g} times the older. The two were linked: the "
            f"values before {first} were multiplied by that factor, which keeps their growth rates."
        )
    if found.is_large:
        raise SourceError(
            f"{over.series}: this file and the stored copy are far apart from {first} on, as on "
            f"another base, but the periods that they share ({found.shared}) show no one factor to "
            "link them by. Give the whole history in one file, or another name. Nothing was stored."
        )
    return under, (
        f"{over.series} jumps in {first}, where two copies of it meet. If they are on different "
        "bases, give the whole history in one file."
        if found.jumps
        else None
    )


def with_bases_linked(series: Revisions) -> tuple[Revisions, list[str]]:
    """Rescale what each short vintage on a new base leaves standing, from that vintage on.

    This is for files in which a value holds until a later row changes it. There a small factor is
    a revision, since one revised growth rate moves all later levels alike.
    """
    notes = []
    for day in _days_of_large_revisions(series):
        old, rows = series.snapshot(day - 1), series.select(series.known_from == day)
        rows = rows.select(~np.isnan(rows.values))
        found = seam(old, (rows.periods, rows.values))
        standing = old[0] < rows.periods[0]
        if not (found.is_large and standing.any()):
            continue
        first = period_label(rows.periods[0], series.frequency)
        about = f"the vintage of {day} has {series.series} from {first} only"
        if found.factor is None:
            notes.append(
                f"{about}, and far from the vintage before. If it is on another base, list the "
                "whole series in that vintage, or growth across the seam will be wrong."
            )
            continue
        standing &= ~np.isnan(series.lookup(old[0], np.full(len(old[0]), day)))
        series = _with_rows(series, old[0][standing], day, found.factor * old[1][standing])
        notes.append(
            f"{about}, and on another base: {found.factor:.6g} times the vintage before. The two "
            "were linked: from that day, the earlier values are multiplied by that factor."
        )
    return series, notes


def _days_of_large_revisions(series: Revisions) -> Iterator[np.datetime64]:
    """Spare the comparison of vintages whose revisions are all under the smallest usual move."""
    revises = series.periods[1:] == series.periods[:-1]
    changes = np.abs(np.diff(series.values))
    moves = changes[~revises & (changes > 0)]
    least = np.quantile(moves, 0.1) if len(moves) else np.inf
    yield from np.unique(series.known_from[1:][revises & (changes > least)])


def _with_rows(series: Revisions, periods: Dates, day: np.datetime64, values: Floats) -> Revisions:
    both = replace(
        series,
        periods=np.concatenate([series.periods, periods]),
        known_from=np.concatenate([series.known_from, np.full(len(periods), day)]),
        values=np.concatenate([series.values, values]),
    )
    return both.select(np.argsort(row_keys(both.periods, both.known_from)))
