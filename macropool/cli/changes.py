"""Print what moved in the newest outlook, and why."""

import sys
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from macropool.cli.tables import aligned
from macropool.errors import UsageError
from macropool.report.changes import (
    SMALLEST,
    Change,
    dates_of,
    figure,
    headline_of,
    summary_lines,
    summed,
)
from macropool.warehouse.changes import main_targets, read_change, read_changes
from macropool.warehouse.database import Database
from macropool.warehouse.layout import Layout

# More periods would not fit a terminal. The view outlook_news has them all.
_MOST_PERIODS = 5


def overview(layout: Layout, database: Database, since: date | None, until: date) -> str:
    changes = _explained(
        layout, database, read_changes(database, main_targets(database), since, until)
    )
    lines = summary_lines(changes, min(until, date.today()))
    return "\n".join(lines) or "No target has a headline yet. Run `macropool update`."


def details(
    layout: Layout, database: Database, target: str, since: date | None, until: date
) -> str:
    (change,) = _explained(layout, database, [read_change(database, target, since, until)])
    rows = [
        [period, *map(_two_places, (mean, previous, None if previous is None else mean - previous))]
        for period, _, mean, previous in change.moves
    ]
    lines = [f"{dates_of(change, min(until, date.today()))}:", headline_of(change), ""]
    lines += [aligned(["period", "mean", "was", "change"], rows)]
    if change.causes:
        root = change
        if change.root != target:
            root = read_change(database, change.root, since, until)
            lines += ["", f"It follows from {change.root}, whose moves these are."]
        lines += ["", _causes(root, change)]
    lines += [f"Dropped out: {member}: {reason}." for member, reason in change.dropped]
    lines += [f"Without fresh data: {change.note}."] if change.note else []
    return "\n".join(lines)


def _explained(layout: Layout, database: Database, changes: Sequence[Change]) -> Sequence[Change]:
    if not any(change.unexplained for change in changes):
        return changes
    from macropool.tasks.news import completed

    try:
        return completed(layout, database, changes)
    except UsageError as error:
        print(f"Warning: the causes cannot be worked out. {error}", file=sys.stderr)
        return changes


def _causes(root: Change, change: Change) -> str:
    """Give a row for each cause, and a column for each near period that both outlooks have."""
    periods = [m.target_period for m in root.moves if m.previous_mean is not None][:_MOST_PERIODS]
    causes = [one for one in change.causes if one.target_period in periods]
    sizes = {
        period: {
            one.cause: one.contribution
            for one in summed(c for c in causes if c.target_period == period)
        }
        for period in periods
    }
    rows: list[list[object]] = []
    for one in summed(cause._replace(contribution=abs(cause.contribution)) for cause in causes):
        own = [sizes[period].get(one.cause, 0) for period in periods]
        if max(map(abs, own)) >= SMALLEST or not rows:
            shown = (None if x is None else figure(x) for x in (one.value, one.expected))
            rows.append([one.cause, one.released, one.published, *shown, *map(_two_places, own)])
    return aligned(["cause", "period", "out on", "value", "expected", *periods], rows)


def _two_places(value: float | None) -> Decimal | None:
    return None if value is None else Decimal(f"{value:z.2f}")
