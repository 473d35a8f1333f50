"""End the demo with what the product is for: a forecast, an event, a scenario and the news."""

from dataclasses import replace
from datetime import date

from macropool.cli.changes import details
from macropool.cli.fan import describe
from macropool.cli.flags import workspace_flag
from macropool.cli.tables import aligned
from macropool.warehouse.database import Database
from macropool.warehouse.files import open_published
from macropool.warehouse.layout import Layout
from macropool.warehouse.lookup import find_forecast, probabilities_above
from macropool.warehouse.scenarios import conditional

LAST_DAY = date(2009, 11, 15)
"""The round that follows the demo's last data."""
_THRESHOLD, _HORIZON = 3, 4
_CONDITION = "demo_unemployment 2010Q4 > 10.5"


def tour(layout: Layout) -> str:
    flag = workspace_flag(layout)
    steps = {
        f"macropool show demo_gdp --origin 2008Q4 --below 0{flag}": "a past forecast",
        f'macropool sql "from leaderboard"{flag}': "SQL on the results",
        f"macropool update{flag}": "live data, with true vintages",
    }
    width = max(map(len, steps))
    with open_published(layout) as database:
        leaderboard = database.titled(
            "short_leaderboard", target="demo_inflation", horizon=_HORIZON
        )
        parts = [
            f"It is {LAST_DAY}. How likely is inflation above {_THRESHOLD}% in a year?",
            _inflation(database),
            f"And a recession?\n{_recession(database)}",
            f"What if unemployment keeps rising?\n{_scenario(database)}",
            f"Why did the forecast of growth move?\n{_why(layout, database)}",
            f"Leaderboard of inflation, {_HORIZON} quarters ahead. Lower is better; crps_ratio is "
            f"to ar.\n{aligned(*leaderboard)}",
            f"Next, open {layout.report} in a browser, or try:",
        ]
    commands = (f"  {command:<{width}}  # {purpose}" for command, purpose in steps.items())
    return "\n".join(["", "\n\n".join(parts), *commands])


def _inflation(database: Database) -> str:
    found = find_forecast(database, "demo_inflation_yoy", as_of=LAST_DAY)
    found = replace(found, newest=False, horizons=found.horizons[: _HORIZON + 1])
    return describe(
        found, {f"P(>{_THRESHOLD})": probabilities_above(database, found, _THRESHOLD)}, {}
    )


def _recession(database: Database) -> str:
    *_, (_, chance, *_) = database.rows("event_record", event="demo_recession", day=LAST_DAY)
    return f"Two falling quarters come within a year with a chance of {chance:.0%}."


def _scenario(database: Database) -> str:
    found = find_forecast(database, "demo_gdp_yoy", as_of=LAST_DAY)
    given = conditional(database, found, [_CONDITION], LAST_DAY).found
    usual, then = (one.horizons[_HORIZON] for one in (found, given))
    return (
        f'With --given "{_CONDITION}", growth over the year to {usual.target_period} is '
        f"{then.q50:.1f}%, and not {usual.q50:.1f}%."
    )


def _why(layout: Layout, database: Database) -> str:
    return details(layout, database, "demo_gdp", None, LAST_DAY).splitlines()[1]
