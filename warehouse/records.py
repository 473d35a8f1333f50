"""Storing what a file held, and reading it all back as an archive."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import TypeVar, get_args

import pandas as pd

from macropool.data.archive import Archive
from macropool.data.panels import PanelSource
from macropool.data.records import Answers, OutsideForecasts, Record
from macropool.data.revisions import Revisions
from macropool.sources.registry import SURVEYS
from macropool.time.calendar import Calendar
from macropool.warehouse import surveys
from macropool.warehouse.database import Database, interruptible_queries
from macropool.warehouse.outside import imported_models, read_outside, store_outside
from macropool.warehouse.series import read_series, store_series

Key = TypeVar("Key")
Value = TypeVar("Value")

# Feeds and indicators are a few of a panel's series. Whoever asks for more wants them all.
_READ_SINGLY = 12


def store_records(database: Database, records: Iterable[Record]) -> list[str]:
    """Call inside a transaction. Returns the series of which these were an older copy."""
    outdated: list[str] = []
    batch: dict[str, Revisions] = {}
    for record in records:
        match record:
            case Revisions():
                if record.series in batch:
                    outdated += store_series(database, list(batch.values()))
                    batch = {}
                batch[record.series] = record
            case Calendar():
                surveys.store_calendar(database, record)
            case Answers():
                surveys.store_survey(database, record)
            case OutsideForecasts():
                store_outside(database, record)
    return outdated + store_series(database, list(batch.values()))


def read_archive(database: Database) -> Archive:
    """An archive that reads each item when it is first asked for."""

    def survey_tables(table: str) -> Mapping[tuple[str, str], pd.DataFrame]:
        keys = set(database.rows("survey_variables", table=f"store.{table}"))
        return _Lazy(keys, lambda key: {key: surveys.read_survey(database, table, *key)})

    names = {name for name, *_ in database.rows("series_info")}
    return Archive(
        {n: replace(s, calendar=surveys.read_calendar(database, n)) for n, s in SURVEYS.items()},
        _Lazy(names, partial(_read_with_panel, database, names, Counter())),
        survey_tables(surveys.POINTS),
        survey_tables(surveys.BINS),
        _Lazy(
            {one[:2] for one in imported_models(database)},
            lambda key: {key: read_outside(database, *key)},
        ),
    )


def _read_with_panel(
    database: Database, names: Collection[str], asked: Counter[str], name: str
) -> dict[str, Revisions]:
    """Read a series, or its whole panel in one query, which is far quicker than one by one."""
    source = name.partition(":")[0]
    asked[source] += 1
    siblings = [other for other in names if other.startswith(f"{source}:")]
    whole = source in get_args(PanelSource) and asked[source] > _READ_SINGLY
    return read_series(database, siblings if whole else [name])


class _Lazy(Mapping[Key, Value]):
    def __init__(self, keys: set[Key], load: Callable[[Key], Mapping[Key, Value]]) -> None:
        self._keys = keys
        self._load = load
        self._loaded: dict[Key, Value] = {}

    def __getitem__(self, key: Key) -> Value:
        if key in self._keys and key not in self._loaded:
            with interruptible_queries():
                self._loaded.update(self._load(key))
        return self._loaded[key]

    def __contains__(self, key: object) -> bool:
        return key in self._keys

    def __iter__(self) -> Iterator[Key]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)
