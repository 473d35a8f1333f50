"""Laying a file's copy of a series, a survey or a calendar over the one that is already held.

The file corrects what both have, unless it is the older copy. Then it only fills gaps.
"""

from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from macropool.data.bases import on_one_base
from macropool.data.revisions import Revisions, row_keys, split_keys, vintage_dates
from macropool.data.strays import first_stray, stray_answers, without_strays
from macropool.errors import SourceError
from macropool.time.calendar import Calendar


class Merged(NamedTuple):
    series: Revisions
    older: bool
    """Whether the incoming copy was the older one, and so only filled gaps."""
    notes: list[str]
    """What else the user should be told."""


def merge(held: Revisions | None, incoming: Revisions) -> Merged:
    """Make one series of both copies, on one base and without a stray date that was held."""
    if held is None:
        return Merged(incoming, False, [])
    require_same_frequency(held, incoming)
    if incoming.dating == "vintages" != held.dating:
        return Merged(incoming, False, [])
    if held.dating == "vintages" != incoming.dating:
        # FRED's download without vintages is just what is at hand while the key is missing.
        note = f"{held.series} is stored with vintages, so a file without them changes nothing."
        return Merged(held, False, [note] * held.series.startswith("user:"))
    notes, today = [], date.today()
    if stray := first_stray(held, today):
        held = without_strays(held, today)
        notes.append(f"The stored copy of {stray}, far in the future, which was dropped.")
    older = _is_older(incoming, held, today)
    under, over = (incoming, held) if older else (held, incoming)
    if over.dating == "vintages":
        return Merged(merge_vintages(under, over), older, notes)
    # Shares of a survey's answers have no base.
    if len(under.values) and len(over.values) and not over.series.startswith("shares:"):
        under, linked = on_one_base(under, over)
        notes += [linked] if linked else []
    return Merged(merge_values(under, over), older, notes)


def require_same_frequency(held: Revisions, incoming: Revisions) -> None:
    if held.frequency != incoming.frequency:
        raise SourceError(
            f"{held.series} is stored at frequency {held.frequency}, but this file has "
            f"{incoming.frequency}. Store it under another name, or `macropool remove` it first."
        )


def merge_calendars(held: Calendar, incoming: Calendar) -> Calendar:
    older = held.surveys and incoming.surveys and max(incoming.surveys) < max(held.surveys)
    under, over = (incoming, held) if older else (held, incoming)
    return replace(held, surveys={**under.surveys, **over.surveys})


def merge_answers(held: pd.DataFrame | None, incoming: pd.DataFrame) -> pd.DataFrame:
    """A round's individual answers are replaced as a whole, and so is its published mean."""
    if held is None:
        return incoming
    held, blocks = held[~stray_answers(held, date.today())], []
    for is_mean in (False, True):
        under, over = (rows[rows["forecaster"].isna() == is_mean] for rows in (held, incoming))
        if len(under) and len(over) and over["origin"].max() < under["origin"].max():
            under, over = over, under
        blocks += [under[~under["origin"].isin(over["origin"].unique())], over]
    return pd.concat(blocks, ignore_index=True)


def _is_older(incoming: Revisions, held: Revisions, today: date) -> bool:
    """Compare the newest vintages, or else the last periods that have begun.

    A panel's files each hold just some of its vintages, so none is older than another.
    """

    def reach(copy: Revisions) -> np.datetime64:
        begun = copy.periods[copy.periods <= np.datetime64(today)]
        days = copy.release_dates if copy.vintages else begun
        return days[-1] if len(days) else np.datetime64(date.min)

    return not incoming.is_panel and bool(reach(incoming) < reach(held))


def merge_values(under: Revisions, over: Revisions) -> Revisions:
    kept = under.select(~np.isin(under.periods, over.periods))
    both = replace(
        over,
        periods=np.concatenate([kept.periods, over.periods]),
        known_from=np.concatenate([kept.known_from, over.known_from]),
        values=np.concatenate([kept.values, over.values]),
    )
    return both.select(np.argsort(both.periods))


def merge_vintages(under: Revisions, over: Revisions) -> Revisions:
    names = {vintage.name for vintage in over.vintages}
    days = {vintage.known_from for vintage in over.vintages}
    kept = [v for v in under.vintages if v.name not in names and v.known_from not in days]
    if not kept:
        return over
    vintages = sorted([*kept, *over.vintages], key=lambda vintage: vintage.known_from)
    dates = vintage_dates(vintages)
    from_over = np.isin(dates, over.release_dates)

    # A value can change where either copy has a row, and wherever the other copy takes over.
    takeovers = dates[1:][from_over[1:] != from_over[:-1]]
    all_periods = np.union1d(under.periods, over.periods)
    next_vintage = np.searchsorted(dates, under.known_from).clip(max=len(dates) - 1)
    candidates = [
        over.keys,
        row_keys(under.periods, dates[next_vintage]),
        row_keys(all_periods[:, None], takeovers[None, :]).ravel(),
    ]
    periods, known_from = split_keys(np.unique(np.concatenate(candidates)))
    values = np.where(
        from_over[np.searchsorted(dates, known_from)],
        over.lookup(periods, known_from),
        under.lookup(periods, known_from),
    )
    merged = replace(
        over, periods=periods, known_from=known_from, values=values, vintages=tuple(vintages)
    )
    return merged.without_repeats()
