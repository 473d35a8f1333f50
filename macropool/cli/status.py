"""The status says how fresh the data are, how the last runs went, and what was left out."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from typing import TYPE_CHECKING

from macropool.cli.tables import aligned
from macropool.errors import UsageError
from macropool.time.periods import STALE_DAYS, age
from macropool.warehouse.database import Database
from macropool.warehouse.files import open_published
from macropool.warehouse.future_runs import clock_conflict
from macropool.warehouse.layout import Layout
from macropool.warehouse.lock import last_run
from macropool.warehouse.lookup import stopped_series

if TYPE_CHECKING:
    from macropool.config.schema import Config


def status_of(layout: Layout, fail_if_stale: bool = False) -> tuple[str, bool]:
    """Return the text, and whether the last run went well."""
    run = last_run(layout)
    sections, healthy, stale = [], True, []
    if run is None or layout.published.exists() or run.state == "finished":
        with open_published(layout) as database:
            sections = list(_sections(database, _config(layout)))
            healthy = database.rows("last_status") != [("failed",)]
            stale = [
                row[0] for row in database.rows("stale_targets", day=date.today(), days=STALE_DAYS)
            ]
    verdict = "The last run succeeded." if healthy else "The last run failed in part; see above."
    if run is not None and run.state == "running":
        verdict = f"{run} is running now."
    elif run is not None and run.state == "stopped":
        verdict, healthy = f"The last run failed. {run}: {run.message}", False
    log = "" if healthy else f"\nThe log is {layout.log}."
    if fail_if_stale and stale:
        verdict, healthy = f"{verdict} These are stale: {', '.join(stale)}.", False
    return "\n\n".join([*sections, verdict + log]), healthy


def _config(layout: Layout) -> "Config | None":
    """Load the config, or return None: a broken one must not hide the status."""
    from macropool.config.loading import load_config

    with suppress(UsageError):
        return load_config(layout.config)
    return None


def _sections(database: Database, config: "Config | None") -> Iterator[str]:
    columns, rows = database.titled("target_freshness")
    economies = dict.fromkeys(row[0] for row in rows)
    for economy in economies:
        own = [row[1:] for row in rows if row[0] == economy]
        aged = [(*row[:-2], _state(row[0], row[1], row[-2], row[-1], config)) for row in own]
        title = f"Targets: {economy or 'others'}" if len(economies) > 1 else "Targets"
        yield f"{title}\n{aligned([*columns[1:-2], 'data'], aged)}"
    warnings = [*stopped_series(database), *filter(None, [clock_conflict(database)])]
    yield from (f"Warning: {warning}" for warning in warnings)
    wanted = _asked_for(config)
    tables = {
        "Sources": database.titled("source_freshness"),
        "Last runs": database.titled("recent_runs"),
        "Skipped members (all cells are in the view `skipped`)": database.titled(
            "cells_left_out", status="skipped", **wanted
        ),
        "Warning: poor samplers (see the view `sampler_diagnostics`, and raise `draws`)": (
            database.titled("poor_samplers")
        ),
        "Failed cells": database.titled("cells_left_out", status="failed", **wanted),
    }
    yield from (f"{title}\n{aligned(*table)}" for title, table in tables.items() if table[1])
    if messages := [message for (message,) in database.rows("files_refused")]:
        yield "\n".join(["Failed files", *messages])


def _state(
    target: str, series: str, released: date | None, stopped: date | None, config: "Config | None"
) -> str | None:
    if config is not None and target not in config.targets:
        return "the demo's" if series.startswith("demo:") else "switched off"
    if released is None:
        return None
    newest = age(released, date.today())
    return f"series {age(stopped, date.today())}; feed {newest}" if stopped else newest


def _asked_for(config: "Config | None") -> dict[str, list[str] | None]:
    """List as `target model` the members that run now, and those that a target names itself."""
    if config is None:
        return {"current": None, "named": []}
    targets = config.targets.values()
    named = [f"{one.name} {model}" for one in targets for model in one.models or ()]
    named += [f"{one.name} carlson_parkin" for one in targets if one.shares]
    current = [f"{one.name} {model}" for one in targets for model in config.members(one)]
    return {"current": current, "named": named}
