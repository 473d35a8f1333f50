"""A workspace's published results, from Python."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from macropool.densities import Density
from macropool.errors import UsageError
from macropool.paths.scenarios import Scenario
from macropool.report.notebook import OutlookTable
from macropool.time.periods import day_of
from macropool.warehouse.changes import contributions, read_change
from macropool.warehouse.database import Database
from macropool.warehouse.files import open_published
from macropool.warehouse.issues import find_issue
from macropool.warehouse.layout import Layout
from macropool.warehouse.lookup import Found, find_forecast, known_target
from macropool.warehouse.paths import every_path
from macropool.warehouse.queries import Parameters, execute, explained_sql_errors
from macropool.warehouse.rows import DENSITY_COLUMNS, densities_of
from macropool.warehouse.scenarios import conditional, parse_conditions

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Workspace:
    """A reader of a workspace's results. Each call reads the file as last published.

    Nothing is held open between calls. `origin`, such as "2024Q1", is by default the newest round,
    and `model` is by default the headline.
    """

    def __init__(self, layout: Layout) -> None:
        self._layout = layout

    def __repr__(self) -> str:
        return f"open_workspace({str(self._layout.root)!r})"

    def sql(self, query: str, parameters: Parameters = None) -> pd.DataFrame:
        """Run a query on the views. Each `?` or `$name` in it takes one of the `parameters`."""
        with open_published(self._layout) as database, explained_sql_errors():
            return execute(database, query, parameters).df()

    def forecast(
        self, target: str, *, origin: str | None = None, model: str | None = None
    ) -> pd.DataFrame:
        """Give a round's moments and quantiles at horizons 0 to 4, with the known outturns."""
        with open_published(self._layout) as database:
            return _table(find_forecast(database, target, origin, model))

    def outlook(
        self,
        target: str,
        *,
        as_of: date | str | None = None,
        model: str | None = None,
        given: str | Sequence[str] = (),
        issued: date | str | None = None,
    ) -> pd.DataFrame:
        """Give the moments and quantiles of the outlook that stood on a day, by default the last.

        Its horizons run to 8, and from -1 while the last quarter is unpublished. `given` holds
        conditions, as in `paths`. `issued` asks for what stood published on a day instead.
        """
        day, probabilities = day_of(as_of) or date.max, {}
        with open_published(self._layout) as database:
            found = _issue(database, target, issued, as_of, model) or find_forecast(
                database, target, None, model, day
            )
            if given:
                _, scenario, found, _ = conditional(database, found, given, day)
                probabilities = _probabilities(scenario)
            chart = _chart_arguments(database, found)
        table = OutlookTable(_table(found).assign(as_of=pd.Timestamp(found.when.as_of)))
        table.attrs.update(probabilities, chart=chart)
        return table

    def paths(
        self,
        *,
        as_of: date | str | None = None,
        given: str | Sequence[str] = (),
        issued: date | str | None = None,
    ) -> pd.DataFrame:
        """Draw the joint paths of the outlook that stood on a day, laid out as the view `paths`.

        `given` holds conditions such as "unemployment 2026Q4 > 6". The table's `attrs` then have
        the `probability` of those with < or >, and the `percentiles` of those with =.
        """
        with open_published(self._layout) as database:
            _refuse_both(issued, as_of)
            day, conditions = day_of(issued or as_of) or date.max, parse_conditions(given, database)
            table, scenario = every_path(database, day, conditions, issued=issued is not None)
        table.attrs.update(_probabilities(scenario) if scenario else {})
        return table

    def changes(self, target: str, *, since: date | str | None = None) -> pd.DataFrame:
        """Give each member's contribution to the newest move of the headline's mean.

        Rows are target periods, and each sums to the move since the outlook before, or since the
        one that stood on the day `since`.
        """
        with open_published(self._layout) as database:
            rows = contributions(database, read_change(database, target, day_of(since)))
        table = pd.DataFrame(rows, columns=["target_period", "member", "contribution"])
        return table.pivot(index="target_period", columns="member", values="contribution").fillna(0)

    def density(
        self,
        target: str,
        horizon: int,
        *,
        origin: str | None = None,
        model: str | None = None,
        as_of: date | str | None = None,
        issued: date | str | None = None,
    ) -> Density:
        """Give the stored density of a round at one horizon, or with `as_of` that of an outlook."""
        with open_published(self._layout) as database:
            if found := _issue(database, target, issued, as_of, model, origin):
                rows = database.table("issued_densities", targets=[target], day=day_of(issued))
            else:
                found = find_forecast(database, target, origin, model, day_of(as_of))
                rows = database.table("one_density", **found.cell)
        densities = dict(zip(rows["horizon"].to_pylist(), densities_of(rows), strict=True))
        if horizon not in densities:
            raise UsageError(
                f"{found.model} has no horizon {horizon} for {target} in {found.when.origin}. "
                f"It has {', '.join(map(str, densities))}."
            )
        return densities[horizon]

    def densities(self, target: str) -> pd.DataFrame:
        """Give every member's `density` by as_of, horizon and model, for all outlooks at once.

        A pool that learns from a row's `outturn` may do so only from `outturn_known_from` on.
        """
        with open_published(self._layout) as database:
            known_target(database, target)
            rows = database.table("member_densities_of_target", target=target)
        table: pd.DataFrame = rows.drop_columns(list(DENSITY_COLUMNS)).to_pandas(
            date_as_object=False
        )
        return table.assign(density=pd.Series(densities_of(rows), dtype=object))

    def fan_chart(
        self,
        target: str,
        *,
        origin: str | None = None,
        model: str | None = None,
        as_of: date | str | None = None,
    ) -> "Figure":
        """Draw a round, or with `as_of` a day's outlook, with its history and what happened."""
        from macropool.report.fan_chart import fan_chart

        with open_published(self._layout) as database:
            found = find_forecast(database, target, origin, model, day_of(as_of))
            chart = _chart_arguments(database, found)
        return fan_chart(_table(found).set_index("target_period"), **chart)


def _issue(
    database: Database, target: str, issued: date | str | None, *others: object
) -> Found | None:
    _refuse_both(issued, *others)
    return find_issue(database, target, day) if (day := day_of(issued)) else None


def _refuse_both(issued: object, *others: object) -> None:
    if issued is not None and any(other not in (None, "headline") for other in others):
        raise UsageError("`issued` names a day's headline by itself. Give no other date or model.")


def _chart_arguments(database: Database, found: Found) -> dict[str, Any]:
    pseudo = "" if all(row.real_time for row in found.horizons) else ", pseudo-real-time"
    return {
        "outturns": dict(database.rows("target_outturns", target=found.target)),
        "title": f"{found.label}\n{found.title}{pseudo}",
        "unit": found.unit,
    }


def _table(found: Found) -> pd.DataFrame:
    table = pd.DataFrame(found.horizons).astype({"outturn": float})
    return table.assign(origin=found.when.origin, model=found.model).set_index("horizon")


def _probabilities(scenario: Scenario) -> dict[Any, object]:
    percentiles = {str(one): share for one, share in scenario.percentiles.items()}
    return {"probability": scenario.probability, "percentiles": percentiles}


def open_workspace(folder: str | Path | None = None) -> Workspace:
    """Open the workspace in `folder`, by default `MACROPOOL_WORKSPACE` or else ./workspace."""
    layout = Layout.at(folder)
    with open_published(layout):
        return Workspace(layout)
