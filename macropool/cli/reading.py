"""These commands only read, and import neither Prefect nor numba."""

import math
import sys
from contextlib import suppress
from datetime import date
from itertools import islice
from typing import Annotated, Literal

import typer

from macropool.cli import flags, tables
from macropool.cli.changes import details, overview
from macropool.cli.economies import economies_text, house_scenario_text, leading_form
from macropool.cli.questions import Threshold, event_text, forecast_text, scenario_text
from macropool.cli.status import status_of
from macropool.errors import MacropoolError, UsageError
from macropool.time.periods import day_of
from macropool.warehouse.files import open_published
from macropool.warehouse.issues import find_issue
from macropool.warehouse.layout import Layout
from macropool.warehouse.lookup import find_event, find_forecast
from macropool.warehouse.queries import stream

_TABLE_ROWS = 5000

Thresholds = list[float] | None
Format = Literal["table", "csv", "json"]


def status(
    workspace: flags.Workspace = None,
    fail_if_stale: Annotated[
        bool, typer.Option("--fail-if-stale", help="Exit 1 also if a target's data are stale.")
    ] = False,
) -> None:
    """List data freshness, runs, and skipped or failed cells. Exit 1 if the last run failed."""
    text, healthy = status_of(Layout.at(workspace), fail_if_stale)
    print(text)
    raise typer.Exit(0 if healthy else 1)


def show(
    target: Annotated[
        str | None,
        typer.Argument(help="A target, event, economy or scenario, such as gdp or ea."),
    ] = None,
    workspace: flags.Workspace = None,
    origin: Annotated[
        str | None, typer.Option(metavar="QUARTER", help="A round, in place of an outlook.")
    ] = None,
    as_of: Annotated[
        str | None,
        typer.Option(
            metavar="DATE", help="The outlook that stood on this day.", show_default="the newest"
        ),
    ] = None,
    model: Annotated[
        str | None, typer.Option(metavar="NAME", help="A member or pool.", show_default="headline")
    ] = None,
    above: Annotated[
        Thresholds, typer.Option(metavar="X", help="Add the probability of more than X.")
    ] = None,
    below: Annotated[
        Thresholds, typer.Option(metavar="X", help="Add the probability of less than X.")
    ] = None,
    given: Annotated[
        list[str] | None,
        typer.Option(metavar="CONDITION", help='A scenario, such as "unemployment 2026Q4 > 6".'),
    ] = None,
    issued: Annotated[
        str | None, typer.Option(metavar="DATE", help="What stood published on this day.")
    ] = None,
) -> None:
    """Show one forecast, in numbers and as a fan; or each economy at a glance."""
    if not all(map(math.isfinite, [*(above or []), *(below or [])])):
        raise UsageError("--above and --below take finite numbers.")
    day = day_of(as_of) or (None if origin else date.max)
    with open_published(Layout.at(workspace)) as database:
        event = find_event(database, target or "")
        if issued and (event or origin or as_of or model not in (None, "headline")):
            raise UsageError("--issued gives a target's headline, and takes no other date.")
        house = house_scenario_text(database, target or "")
        if not event and (glance := house or economies_text(database, target, day or date.max)):
            if origin or model or above or below or given or issued or (house and as_of):
                raise UsageError("Name a target for these flags. An economy takes only --as-of.")
            print(glance)
            return
        assert target is not None
        if event is not None:
            target = event.target
            above = [x for x in (event.above, *(above or [])) if x is not None]
            below = [x for x in (event.below, *(below or [])) if x is not None]
        thresholds = [Threshold(">", x) for x in above or []] + [
            Threshold("<", x) for x in below or []
        ]
        if issue_day := day_of(issued):
            found = find_issue(database, target, issue_day)
        else:
            found = find_forecast(database, target, origin, model, day)
        texts, scenario = [] if given else [forecast_text(database, found, thresholds)], None
        if (
            not (model or given or event or issued)
            and (leading := leading_form(database, target)) != target
        ):
            with suppress(MacropoolError):
                yearly = find_forecast(database, leading, origin, None, day)
                texts.insert(0, forecast_text(database, yearly, thresholds))
        if given:
            from macropool.warehouse.scenarios import conditional

            scenario = conditional(database, found, given, day)
            texts.append(scenario_text(database, found, scenario, thresholds))
        if event is not None:
            texts.insert(0, event_text(database, event, found.when.as_of, scenario))
    print("\n\n".join(texts))


def changes(
    target: Annotated[str | None, typer.Argument(help="One target, in detail.")] = None,
    workspace: flags.Workspace = None,
    since: Annotated[
        str | None,
        typer.Option(
            metavar="DATE", help="Compare with this day's outlook.", show_default="the last"
        ),
    ] = None,
    until: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="Explain this day's outlook.", show_default="the newest"),
    ] = None,
) -> None:
    """Say what moved in an outlook, and which data moved it."""
    layout, first, last = Layout.at(workspace), day_of(since), day_of(until) or date.max
    if first and first > last:
        raise UsageError(f"--since {first} is after --until {last}.")
    with open_published(layout) as database:
        if target is None:
            print(overview(layout, database, first, last))
        else:
            print(details(layout, database, target, first, last))


def sql(
    query: Annotated[str, typer.Argument(help='Such as "from leaderboard", or "show tables".')],
    workspace: flags.Workspace = None,
    format: Annotated[Format, typer.Option(case_sensitive=False)] = "table",
) -> None:
    """Run a query on the published warehouse."""
    with open_published(Layout.at(workspace)) as database:
        columns, rows = stream(database, query)
        if format == "csv":
            tables.print_csv(columns, rows)
        elif format == "json":
            tables.print_json(columns, rows)
        else:
            print(tables.aligned(columns, list(islice(rows, _TABLE_ROWS))))
            if next(rows, None) is not None:
                print(f"Cut at {_TABLE_ROWS} rows; --format csv gives all.", file=sys.stderr)


def report(workspace: flags.Workspace = None) -> None:
    """Write report.html from the published warehouse."""
    from macropool.tasks.report import write_report

    print(f"Wrote {write_report(Layout.at(workspace))}")
