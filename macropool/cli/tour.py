"""End the demo with a forecast, a leaderboard and what to try next."""

from macropool.cli.fan import describe
from macropool.cli.flags import workspace_flag
from macropool.cli.tables import aligned
from macropool.warehouse.files import open_published
from macropool.warehouse.layout import Layout
from macropool.warehouse.lookup import find_forecast, probabilities_above

_TARGET = "demo_inflation"
_THRESHOLD = 3
_HORIZON = 4


def tour(layout: Layout) -> str:
    with open_published(layout) as database:
        found = find_forecast(database, _TARGET)
        above = probabilities_above(database, found, _THRESHOLD)
        leaderboard = database.titled("short_leaderboard", target=_TARGET, horizon=_HORIZON)
    flag = workspace_flag(layout)
    steps = {
        f"macropool show demo_gdp --origin 2008Q4 --below 0{flag}": "a past forecast",
        f'macropool sql "from leaderboard"{flag}': "SQL on the results",
        f"macropool update{flag}": "live data, with true vintages",
    }
    width = max(map(len, steps))
    return "\n".join(
        [
            "",
            describe(found, {f"P(>{_THRESHOLD})": above}, {}),
            "",
            f"Leaderboard, {_HORIZON} quarters ahead. Lower is better; crps_ratio is to ar.",
            aligned(*leaderboard),
            "",
            f"Next, open {layout.report} in a browser, or try:",
            *(f"  {command:<{width}}  # {purpose}" for command, purpose in steps.items()),
        ]
    )
