"""Reading what moved between two outlooks, and what had come out in between."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from macropool.data.names import APART
from macropool.errors import MacropoolError, UsageError
from macropool.report.changes import (
    Change,
    Move,
    Release,
    collection_news,
    plain_name,
    series_news,
    spoken,
)
from macropool.warehouse.database import Database
from macropool.warehouse.lookup import known_target

_MODEL = "headline"


def read_changes(
    database: Database,
    targets: Sequence[str] | None = None,
    since: date | None = None,
    until: date = date.max,
) -> list[Change]:
    """Compare each target's newest headline with the one before, or that which stood on `since`."""
    rows = database.rows("compared_outlooks", model=_MODEL, since=since, until=until)
    rows = [row for row in rows if targets is None or row[0] in targets]
    if not rows:
        return []
    first = min(previous or as_of for _, as_of, previous, *_ in rows)
    dates = {
        "now": [f"{target}{as_of}" for target, as_of, *_ in rows],
        "earlier": [f"{target}{previous}" for target, _, previous, *_ in rows],
        "first": first,
    }
    moves, dropped = defaultdict(list), defaultdict(list)
    for target, *move in database.rows("moved_means", model=_MODEL, **dates):
        moves[target].append(Move(*move))
    for target, member, reason in database.rows("dropped_members", **dates):
        dropped[target].append((member, reason))
    news = News(database, first)
    return [
        Change(
            target,
            as_of,
            previous,
            last_release or as_of,
            moves[target],
            news.of(target, previous, as_of) if previous else [],
            dropped[target],
            note,
            economy,
        )
        for target, as_of, previous, last_release, note, economy in rows
    ]


def main_targets(database: Database) -> list[str]:
    """Name a target for each series, whose moves say it all."""
    return [name for name, *_ in database.rows("main_targets")]


def read_change(database: Database, target: str, since: date | None = None) -> Change:
    known_target(database, target)
    for change in read_changes(database, [target], since):
        if since is not None and change.previous_as_of is None:
            raise UsageError(f"{target} had no headline on {since}. Give a later date.")
        return change
    raise MacropoolError(f"{target} has no headline, whose changes these would be.")


def contributions(database: Database, change: Change) -> list[tuple[str, str, float]]:
    """Give each period, member and contribution, summed over the outlooks in between."""
    span = {"previous": change.previous_as_of, "as_of": change.as_of}
    compared = {move.target_period for move in change.moves if move.previous_mean is not None}
    rows = database.rows("contributions", target=change.target, **span)
    return [row for row in rows if row[0] in compared]


class News:
    """What came out after the day `first`. It is read once, and serves any span from then on."""

    def __init__(self, database: Database, first: date) -> None:
        self._database = database
        self._reads: dict[str, list[str]] = {}
        self._names: dict[str, str] = {}
        for target, series, feeds, reads in database.rows("target_reads"):
            self._reads[target] = list(dict.fromkeys([series, *reads]))
            for copy in (series, *feeds):
                self._names.setdefault(copy, plain_name(series) or spoken(target))
        series = sorted({name for reads in self._reads.values() for name in reads})
        rows = database.rows("releases_since", series=series, first=first)
        self._reaches = {name: reach for name, *reach in rows}
        self._collections = dict(database.rows("collections_since", first=first))
        self._with_imports = {target for _, target, _ in database.rows("outside_models")}

    def of(self, target: str, previous: date, as_of: date) -> list[str]:
        """Name the releases that the target reads: its own first, then surveys and panels."""
        copies: defaultdict[str, list[Release]] = defaultdict(list)
        for series in self._reads[target]:
            # One survey's many series come out together.
            name = "SCE" if series.startswith("sce:") else self._spoken(series)
            copies[name] += self._release(series, previous, as_of)
        own, *others = (series_news(name, held) for name, held in copies.items())
        whole = [
            collection_news(name)
            for name in self._reads[target]
            if any(previous < day <= as_of for day in self._collections.get(name, []))
        ]
        others.sort(key=lambda news: (news or "").endswith("revised"))
        imports = self._imports(target, previous, as_of)
        return list(dict.fromkeys(filter(None, [own, *whole[::-1], *imports, *others])))

    def _imports(self, target: str, previous: date, as_of: date) -> list[str]:
        if target not in self._with_imports:
            return []
        rows = self._database.rows("imports_between", target=target, previous=previous, as_of=as_of)
        return [f"{model} forecast" for (model,) in rows]

    def _spoken(self, series: str) -> str:
        feed = series.removesuffix(APART)
        return self._names.get(feed) or plain_name(feed) or _own_name(feed)

    def _release(self, series: str, previous: date, as_of: date) -> list[Release]:
        if series not in self._reaches:
            return []
        frequency, days, reaches = self._reaches[series]
        start, end = bisect_right(days, previous), bisect_right(days, as_of)
        before, after = (reaches[count - 1] if count else None for count in (start, end))
        return [Release(frequency, before, after, end > start)]


def _own_name(series: str) -> str:
    """Call a user's series, or one from an address, as its owner does."""
    source, _, name = series.partition(":")
    return spoken(name) if source in ("web", "user") else series
