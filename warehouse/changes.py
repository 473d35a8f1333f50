"""Reading what moved between two outlooks, and why."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from itertools import pairwise

from macropool.errors import MacropoolError, UsageError
from macropool.report.changes import Cause, Change, Move
from macropool.report.names import spoken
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
    stored = stored_causes(database, first)
    changes = []
    for target, as_of, previous, last_release, note, economy, role, root, days in rows:
        steps = list(pairwise(day for day in days if (previous or as_of) <= day))
        changes.append(
            Change(
                target,
                as_of,
                previous,
                last_release or as_of,
                moves[target],
                [cause for _, day in steps for cause in stored.get((root, day), ())],
                [step for step in steps if (root, step[1]) not in stored],
                dropped[target],
                note,
                economy,
                spoken(target, role),
                root,
            )
        )
    return changes


def stored_causes(database: Database, first: date) -> dict[tuple[str, date], list[Cause]]:
    """Give the causes of each move after a day, by target and outlook."""
    stored = defaultdict(list)
    for target, as_of, *cause in database.rows("stored_causes", first=first):
        stored[target, as_of].append(Cause(*cause))
    return dict(stored)


def main_targets(database: Database) -> list[str]:
    """Name a target for each series, whose moves say it all."""
    return [name for name, *_ in database.rows("main_targets")]


def read_change(
    database: Database, target: str, since: date | None = None, until: date = date.max
) -> Change:
    known_target(database, target)
    for change in read_changes(database, [target], since, until):
        if since is not None and change.previous_as_of is None:
            raise UsageError(f"{target} had no headline on {since}. Give a later date.")
        return change
    by = "" if until == date.max else f" by {until}"
    raise MacropoolError(f"{target} has no headline{by}, whose changes these would be.")


def contributions(database: Database, change: Change) -> list[tuple[str, str, float]]:
    """Give each period, member and contribution, summed over the outlooks in between."""
    span = {"previous": change.previous_as_of, "as_of": change.as_of}
    compared = {move.target_period for move in change.moves if move.previous_mean is not None}
    rows = database.rows("contributions", target=change.target, **span)
    return [row for row in rows if row[0] in compared]
