"""Lay a series that was fetched from an address over what earlier fetches gave.

Without vintages of its own, its history is dated by a lag up to the first fetch. Each later fetch
that differs is a true vintage, and `vintages` lists the days of all of them.
"""

from dataclasses import replace
from datetime import date

import numpy as np

from macropool.data.bases import on_one_base
from macropool.data.merging import Merged, merge_values, merge_vintages, require_same_frequency
from macropool.data.revisions import Revisions, Vintage, row_keys, vintage_dates
from macropool.data.snapshots import FETCHED, snapshot
from macropool.time.spans import period_label

# A revision goes both ways, or stays near the end. A new base or area moves nearly every value.
_MOVED_ALIKE = 0.9


def as_fetched(series: Revisions, day: date) -> Revisions:
    """Note the day of the fetch in a series without vintages. Nothing in it came out later."""
    known_from = np.minimum(series.known_from, np.datetime64(day))
    return replace(series, known_from=known_from, vintages=(Vintage(day, f"{FETCHED}{day}"),))


def merge_fetch(held: Revisions, incoming: Revisions) -> Merged:
    require_same_frequency(held, incoming)
    if not held.vintages:
        return Merged(
            incoming if incoming.dating == "vintages" else _linked(held, incoming)[0], False, []
        )
    if not incoming.vintages:
        return Merged(held, False, [])
    if cut := _cut_short(held, incoming):
        return Merged(
            held, False, [f"{held.series} {cut}, as if cut short. This copy is left out."]
        )
    if incoming.dating == "vintages":
        own = [v.known_from for v in held.vintages if not v.name.startswith(FETCHED)]
        older = incoming.vintages[-1].known_from < max(own, default=date.min)
        under = _true_vintages(held)
        merged = merge_vintages(incoming, under) if older else merge_vintages(under, incoming)
        return Merged(merged, older, _breaks(held, merged))
    day = incoming.vintages[-1].known_from
    if day < held.vintages[-1].known_from:
        return Merged(held, False, [])
    standing = _standing(held, day)
    now, note = _linked(standing, incoming)
    if np.array_equal(now.periods, standing.periods) and np.array_equal(
        now.values, standing.values
    ):
        # The first file is read again, perhaps with another lag.
        again = held.vintages == incoming.vintages and len(held.values) == len(incoming.values)
        return Merged(incoming if again else held, False, [])
    merged = _with_fetch(held, snapshot(held.series, held.frequency, now.periods, now.values, day))
    return Merged(merged, False, [note] if note else _breaks(held, merged))


def _standing(series: Revisions, day: date) -> Revisions:
    """Give the values of one day, with a row for each period."""
    periods, values = series.snapshot(day)
    return replace(series, periods=periods, known_from=periods, values=values)


def _linked(under: Revisions, over: Revisions) -> tuple[Revisions, str | None]:
    """Keep the periods that a copy of just the last years lacks, on that copy's base."""
    under, note = (
        on_one_base(under, over) if len(under.values) and len(over.values) else (under, None)
    )
    return merge_values(under, over), note


def _with_fetch(held: Revisions, fetch: Revisions) -> Revisions:
    """Add the fetch's changes. It replaces only what another fetch of that very day had added."""
    both = replace(
        held,
        periods=np.append(fetch.periods, held.periods),
        known_from=np.append(fetch.known_from, held.known_from),
        values=np.append(fetch.values, held.values),
        vintages=(
            *(v for v in held.vintages if v.known_from < fetch.vintages[0].known_from),
            *fetch.vintages,
        ),
    )
    rows = np.unique(row_keys(both.periods, both.known_from), return_index=True)[1]
    return both.select(rows).without_repeats()


def _true_vintages(held: Revisions) -> Revisions:
    """Keep the fetches, and drop the guess at what was known before the first."""
    if held.dating == "vintages":
        return held
    periods = np.unique(held.periods)
    columns = [
        held.lookup(periods, np.full(len(periods), day)) for day in vintage_dates(held.vintages)
    ]
    return Revisions.from_triangle(
        held.series, held.frequency, periods, held.vintages, np.column_stack(columns)
    )


def _cut_short(held: Revisions, incoming: Revisions) -> str | None:
    """Say how a copy lacks what the stored one had by its day."""
    day = incoming.vintages[-1].known_from
    ours, theirs = (one.snapshot(day)[0] for one in (held, incoming))
    if incoming.dating == "vintages":
        shared = {*held.vintages} & {*incoming.vintages}
        if not shared:
            return None
        # A vintage never changes its span, so a missing withdrawal shows too.
        last = max(vintage.known_from for vintage in shared)
        if not np.array_equal(held.snapshot(last)[0], incoming.snapshot(last)[0]):
            return f"has other periods in its vintage of {last} than were stored"
    if len(ours) and len(theirs) and theirs[-1] < ours[-1] and day >= held.vintages[-1].known_from:
        ends = [period_label(periods[-1], held.frequency) for periods in (theirs, ours)]
        return f"ends with {ends[0]}, and its stored copy with {ends[1]}"
    return None


def _breaks(held: Revisions, merged: Revisions) -> list[str]:
    """Warn where the whole history has moved since the vintage that was the newest."""
    was, now = (one.as_of(date.max) for one in (held, merged))
    gaps = (now - was).dropna()
    alike = max((gaps > 0).mean(), (gaps < 0).mean()) if len(gaps) > 1 else 0
    if alike < _MOVED_ALIKE:
        return []
    return [
        f"{held.series} has changed its base or what it covers: its whole history moved, lately "
        f"from {was[gaps.index[-1]]:g} to {now[gaps.index[-1]]:g}. Earlier vintages stand, and "
        "growth is worked out within a vintage. Forecasts of its level are scored across the break."
    ]


def without_vintage(series: Revisions, day: date) -> Revisions:
    """Drop a misdated vintage. What it brought counts from the next one."""
    vintages = tuple(v for v in series.vintages if v.known_from != day)
    later = [v.known_from for v in vintages if v.known_from > day]
    if not later:
        return replace(series.select(series.known_from != np.datetime64(day)), vintages=vintages)
    days = np.where(
        series.known_from == np.datetime64(day), np.datetime64(later[0]), series.known_from
    )
    moved = replace(series, known_from=days, vintages=vintages)
    return moved.select(np.append(np.diff(moved.keys) > 0, True)).without_repeats()
