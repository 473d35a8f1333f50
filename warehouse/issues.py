"""Read what was issued, and what others forecast beside it."""

from dataclasses import replace
from datetime import date

from macropool.errors import MacropoolError, UsageError
from macropool.warehouse.database import Database
from macropool.warehouse.lookup import Found, Horizon, StoredDate, known_target


def find_issue(database: Database, target: str, day: date) -> Found:
    """Find the headline that stood published on a day. Nothing in it changes afterwards."""
    if not (rows := database.rows("issued_outlook", target=target, day=day)):
        known_target(database, target)
        if first := database.rows("first_issue", target=target)[0][0]:
            raise UsageError(
                f"Nothing of {target} was issued by {day}. Its first issue is of {first}."
            )
        raise MacropoolError(f"Nothing of {target} has been issued. `macropool update` does that.")
    as_of, origin, schedule, _, issued_at, version, number = rows[0][:7]
    labels = {name: about for name, *about in database.rows("target_list")}
    when = StoredDate(as_of, origin, schedule, as_of, None, ["headline"])
    horizons = [Horizon._make([*row[7:], None]) for row in rows]
    label, unit = labels.get(target, (target, ""))
    found = Found(target, label, unit, when, False, "headline", horizons)
    by = f" by macropool {version}" if version else ""
    return replace(
        found, issued=(day, f"Issue {number}, published {issued_at:%Y-%m-%d %H:%M} UTC{by}.")
    )


def restatement(database: Database, found: Found) -> str | None:
    """Say how a headline differs from its first issue, if it does."""
    rows = database.rows("restated", target=found.target, as_of=found.when.as_of)
    if found.model != "headline" or not rows:
        return None
    period, issued, now, day = rows[0]
    return (
        f"This outlook has been restated: its median for {period} was issued as {issued:.2f}, and "
        f"is now {now:.2f}. `macropool show {found.target} --issued {day}` gives the issue."
    )


def other_forecasts(database: Database, found: Found) -> dict[tuple[str, str], dict[str, float]]:
    """Give the survey's and the rivals' means by period, under each one's name and newest date."""
    rows = database.rows("other_forecasts", targets=[found.target], days=[found.when.as_of])
    periods = {row.target_period for row in found.horizons}
    rows = [
        row[2:]
        for row in rows
        if row[3] in periods and row[4] is not None and row[2] != found.model
    ]
    return {
        (name, max(made for own, *_, made in rows if own == name)): {
            period: value for own, period, value, _ in rows if own == name
        }
        for name in dict.fromkeys(row[0] for row in rows)
    }
