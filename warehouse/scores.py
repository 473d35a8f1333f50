"""Scores, the leaderboard and tests, in and out."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import groupby
from typing import NamedTuple

import pandas as pd
import pyarrow as pa

from macropool.warehouse.database import Database
from macropool.warehouse.fingerprints import (
    fingerprint,
    read_fingerprints,
    stale,
    store_fingerprint,
)

_ROWS_A_SPAN = 5000


class Span(NamedTuple):
    """A range of one target's origins, and how many of its forecasts await their scores."""

    target: str
    first: str
    last: str
    size: int


class Tests(NamedTuple):
    target: str
    fingerprint: str
    by_horizon: Sequence[tuple[pd.DataFrame, pd.DataFrame]]
    """The comparisons and the calibration tests."""


def unscored_spans(database: Database, as_of: date) -> list[Span]:
    """Scores against an outturn that has since been corrected are dropped first."""
    database.run("drop_outdated_scores")
    by_target = groupby(database.rows("unscored_spans", as_of=as_of), key=lambda row: row[0])
    return [
        span for _, rows in by_target for span in _joined([Span(t, o, o, n) for t, o, n in rows])
    ]


def unscored(database: Database, span: Span, as_of: date) -> pa.Table:
    place = {"target": span.target, "first": span.first, "last": span.last}
    return database.table("unscored", as_of=as_of, **place)


def untested(database: Database, *method: object) -> dict[str, str]:
    """Give the new fingerprint of each target whose scores or method changed since its tests."""
    wanted = {name: fingerprint(method, scores) for name, scores in database.rows("score_hashes")}
    return stale(wanted, read_fingerprints(database, "tests"))


def losses(database: Database, target: str) -> pd.DataFrame:
    return database.frame("losses", target=target)


def store_tests(database: Database, tests: Tests) -> None:
    """Store a target's test results, and rebuild its leaderboard."""
    target, tables = tests.target, ("comparisons", "calibration")
    with database.transaction():
        for table in (*tables, "leaderboard"):
            database.clear(table, target=target)
        for table, frames in zip(tables, zip(*tests.by_horizon, strict=True), strict=False):
            rows = pd.concat(frames).assign(target=target)
            database.insert(table, pa.Table.from_pandas(rows, preserve_index=False))
        database.run("fill_leaderboard", target=target)
        store_fingerprint(database, "tests", target, tests.fingerprint)


def _joined(spans: Sequence[Span]) -> Iterator[Span]:
    held = spans[0]
    for span in spans[1:]:
        if held.size + span.size > _ROWS_A_SPAN:
            yield held
            held = span
        else:
            held = held._replace(last=span.last, size=held.size + span.size)
    yield held
