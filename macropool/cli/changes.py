"""Print what moved in the newest outlook, and why."""

from datetime import date
from decimal import Decimal

from macropool.cli.tables import aligned
from macropool.report.changes import dates_of, headline_of, summary_lines
from macropool.warehouse.changes import contributions, main_targets, read_change, read_changes
from macropool.warehouse.database import Database

_MOST_MEMBERS = 3
_SMALLEST = 0.005


def overview(database: Database, since: date | None) -> str:
    lines = list(summary_lines(read_changes(database, main_targets(database), since), date.today()))
    return "\n".join(lines) or "No target has a headline yet. Run `macropool update`."


def details(database: Database, target: str, since: date | None) -> str:
    change = read_change(database, target, since)
    parts = [row for row in contributions(database, change) if abs(row[2]) >= _SMALLEST]
    rows = []
    for period, _, mean, previous in change.moves:
        moved = None if previous is None else mean - previous
        numbers = [None if x is None else Decimal(f"{x:z.2f}") for x in (mean, previous, moved)]
        largest = [f"{member} {size:+.2f}" for of, member, size in parts if of == period]
        rows.append([period, *numbers, ", ".join(largest[:_MOST_MEMBERS])])
    lines = [f"{dates_of(change, date.today())}:", headline_of(change), ""]
    lines += [aligned(["period", "mean", "was", "change", "largest contributions"], rows), ""]
    lines += [f"Releases: {'; '.join(change.releases) or 'none that it reads'}."]
    lines += [f"Dropped out: {member}: {reason}." for member, reason in change.dropped]
    lines += [f"Without fresh data: {change.note}."] if change.note else []
    return "\n".join(lines)
