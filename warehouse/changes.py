"""Reading what moved between two outlooks, and what had come out in between."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from macropool.data.snapshots import APART
from macropool.errors import MacropoolError, UsageError
from macropool.report.changes import Change, Move, Release, collection_news, series_news, spoken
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
    dates = {
        "now": [f"{target}{as_of}" for target, as_of, *_ in rows],
        "earlier": [f"{target}{previous}" for target, _, previous, *_ in rows],
        "first": min(previous or as_of for _, as_of, previous, *_ in rows),
    }
    moves, dropped = defaultdict(list), defaultdict(list)
    for target, *move in database.rows("moved_means", model=_MODEL, **dates):
        moves[target].append(Move(*move))
    for target, member, reason in database.rows("dropped_members", **dates):
        dropped[target].append((member, reason))
    news = _News(database)
    return [
        Change(
            target,
            as_of,
            previous,
            last_release or as_of,
            moves[target],
            list(dict.fromkeys(news.of(target, previous, as_of))) if previous else [],
            dropped[target],
            note,
        )
        for target, as_of, previous, last_release, note in rows
    ]


def main_targets(database: Database) -> list[str]:
    """Name the targets that are not derived from another, whose moves say it all."""
    return [name for (name,) in database.rows("main_targets")]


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


class _News:
    """Targets mostly share their dates, so each span is read once."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._reads: dict[str, list[str]] = {}
        self._names: dict[str, str] = {}
        for target, series, feeds, reads in database.rows("target_reads"):
            self._reads[target] = [series, *reads]
            for copy in (series, *feeds):
                self._names.setdefault(copy, spoken(target))
        self._with_imports = {target for _, target, _ in database.rows("outside_models")}
        self._spans: dict[tuple[date, date], tuple[dict[str, Release], set[str]]] = {}

    def of(self, target: str, previous: date, as_of: date) -> Iterator[str]:
        """Name the releases that the target reads: its own first, then surveys and panels."""
        releases, collections = self._span(previous, as_of)
        copies: defaultdict[str, list[Release]] = defaultdict(list)
        for series in self._reads[target]:
            # One survey's many series come out together.
            name = "SCE" if series.startswith("sce:") else self._spoken(series)
            copies[name] += [releases[series]] if series in releases else []
        own, *others = (series_news(name, held) for name, held in copies.items())
        whole = [collection_news(name) for name in self._reads[target] if name in collections]
        others.sort(key=lambda news: (news or "").endswith("revised"))
        return filter(None, [own, *whole[::-1], *self._imports(target, previous, as_of), *others])

    def _imports(self, target: str, previous: date, as_of: date) -> list[str]:
        if target not in self._with_imports:
            return []
        rows = self._database.rows("imports_between", target=target, previous=previous, as_of=as_of)
        return [f"{model} forecast" for (model,) in rows]

    def _spoken(self, series: str) -> str:
        feed = series.removesuffix(APART)
        return self._names.get(feed, feed)

    def _span(self, previous: date, as_of: date) -> tuple[dict[str, Release], set[str]]:
        if (previous, as_of) not in self._spans:
            span = {"previous": previous, "as_of": as_of}
            series = sorted({name for reads in self._reads.values() for name in reads})
            rows = self._database.rows("releases_between", series=series, **span)
            collections = {name for (name,) in self._database.rows("collections_between", **span)}
            self._spans[previous, as_of] = {row[0]: Release(*row[1:]) for row in rows}, collections
        return self._spans[previous, as_of]
