"""Print each economy's targets at a glance, as forecast or under a scenario of the config."""

from contextlib import suppress
from datetime import date
from decimal import Decimal

from macropool.cli.tables import aligned
from macropool.errors import MacropoolError
from macropool.warehouse.database import Database
from macropool.warehouse.lookup import find_forecast

_COLUMNS = ["target", "as of", "now", "median", "later", "median", "q05", "q95"]


def economies_text(database: Database, name: str | None, day: date) -> str | None:
    """Give a table for the economy `name`, or for each; or None if no economy has that name."""
    if name in (row[0] for row in database.rows("target_list")):
        return None
    tables: dict[str, list[list[object]]] = {}
    for target, _, economy, label in database.rows("main_targets"):
        if name in (None, economy):
            # `status` says why a target has no forecast.
            with suppress(MacropoolError):
                row = _row(database, target, day)
                tables.setdefault(label or "Other targets", []).append(row)
    if name is None and not tables:
        raise MacropoolError("No target has a forecast by then. Run `macropool update`.")
    return (
        "\n\n".join(f"{label}\n{aligned(_COLUMNS, rows)}" for label, rows in tables.items()) or None
    )


def house_scenario_text(database: Database, name: str) -> str | None:
    """Give a scenario of the config in one table, or None if none has this name."""
    if not (stored := database.rows("scenario", scenario=name)):
        return None
    given, note = stored[0]
    if note:
        raise MacropoolError(f"The last update left {name} out: {note}")
    rows = [row for row in database.rows("scenario_rows") if row[1] == name]
    table = [
        [
            target,
            period,
            *(Decimal(f"{x:z.2f}") for x in (usual, median, median - usual, low, high)),
        ]
        for target, *_, horizon, period, usual, median, low, high in rows
        if (horizon in (2, 4, 8) if "Q" in period else horizon == 1)
    ]
    chance = f", which had a chance of {rows[0][3]:.1%}" if rows and rows[0][3] else ""
    columns = ["target", "period", "headline", "scenario", "difference", "q05", "q95"]
    return f"{name}: given {given}{chance}. These are medians.\n\n{aligned(columns, table)}"


def leading_form(database: Database, target: str) -> str:
    """Name the form in which people quote a target, such as its rate over a year."""
    return next((row[0] for row in database.rows("main_targets") if row[1] == target), target)


def _row(database: Database, target: str, day: date) -> list[object]:
    found = find_forecast(database, target, as_of=day)
    places = 1
    now, ahead = (min(found.horizons, key=lambda row: abs(row.horizon - h)) for h in (0, 4))
    if "-" in now.target_period:
        # A monthly target has only its next prints, which are small numbers.
        now, ahead, places = found.horizons[0], found.horizons[-1], 2
    first, *later = (
        Decimal(f"{x:z.{places}f}") for x in (now.q50, ahead.q50, ahead.q05, ahead.q95)
    )
    return [target, found.when.as_of, now.target_period, first, ahead.target_period, *later]
