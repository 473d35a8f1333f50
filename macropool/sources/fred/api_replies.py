"""Join the replies of FRED's API, each for a window of vintages, into one history."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from macropool.arrays import Dates, Floats
from macropool.data.revisions import Revisions, Vintage, row_keys, split_keys
from macropool.errors import Refusal
from macropool.tabular.delimited import decode
from macropool.time.spans import Spacing

_FREQUENCIES: dict[str, Spacing] = {"D": "D", "W": "W", "M": "M", "Q": "Q", "A": "Y"}
_ONE_DAY = np.timedelta64(1, "D")

Reply = dict[str, Any]


def read_replies(file: str, content: bytes) -> Revisions:
    """Read a JSON list of the replies on one series: its description, dates and observations."""
    try:
        return _revisions(file, json.loads(decode(file, content)))
    except (ValueError, LookupError, TypeError) as error:
        problem = f"not the replies of FRED's API, or damaged ({type(error).__name__}: {error})"
        raise Refusal(file, problem) from None


def _revisions(file: str, replies: Sequence[Reply]) -> Revisions:
    (about,) = [series for reply in replies if "seriess" in reply for series in reply["seriess"]]
    frequency = _FREQUENCIES.get(about["frequency_short"])
    if frequency is None:
        raise Refusal(file, f'{about["id"]} is "{about["frequency"]}", which is not supported')
    pages = [reply for reply in replies if "observations" in reply]
    _refuse_missing_pages(file, pages)
    rows = [row for page in pages for row in page["observations"]]
    if not rows:
        raise Refusal(file, f"{about['id']} has no observations")
    first, last = _days(pages, "realtime_start").min(), _days(pages, "realtime_end").max()
    series = f"fred:{about['id'].upper()}"
    every = Revisions(series, frequency, "vintages", *_with_withdrawals(rows, last))
    changes = every.without_repeats()
    listed = [
        day for reply in replies if "vintage_dates" in reply for day in reply["vintage_dates"]
    ]
    days = np.union1d(np.array(listed, "datetime64[D]"), changes.known_from)
    vintages = tuple(
        Vintage(day.item(), str(day)) for day in days[(days >= first) & (days <= last)]
    )
    return replace(changes, vintages=vintages)


def _with_withdrawals(rows: Sequence[Reply], last: np.datetime64) -> tuple[Dates, Dates, Floats]:
    """Return periods, release days and values, with a NaN where a value was withdrawn.

    A value is withdrawn if it ends with no successor before the `last` day that was asked for.
    """
    periods, ends = _days(rows, "date"), _days(rows, "realtime_end")
    values = np.array([np.nan if row["value"] == "." else float(row["value"]) for row in rows])
    if np.isinf(values).any():
        raise ValueError("a value is infinite")
    ended = ends < last
    starts = row_keys(periods, _days(rows, "realtime_start"))
    withdrawals = row_keys(periods[ended], ends[ended] + _ONE_DAY)
    keys, first = np.unique(np.concatenate([starts, withdrawals]), return_index=True)
    values = np.concatenate([values, np.full(len(withdrawals), np.nan)])[first]
    periods, days = split_keys(keys)
    return periods, days, values


def _refuse_missing_pages(file: str, pages: Sequence[Reply]) -> None:
    received: Counter[tuple[str, int]] = Counter()
    for page in pages:
        received[page["realtime_start"], page["count"]] += len(page["observations"])
    for (start, count), rows in received.items():
        if rows != count:
            raise Refusal(file, f"it has {rows} of the {count} rows of the vintages from {start}")


def _days(items: Sequence[Reply], key: str) -> Dates:
    days = np.array([item[key] for item in items], dtype="datetime64[D]")
    if np.isnat(days).any():
        raise ValueError(f'a "{key}" is missing')
    return days
