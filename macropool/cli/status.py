"""The status says how fresh the data are, how the last runs went, and what was left out."""

from collections.abc import Iterator
from datetime import date

from macropool.cli.tables import aligned
from macropool.time.periods import age
from macropool.warehouse.database import Database
from macropool.warehouse.files import open_published
from macropool.warehouse.layout import Layout
from macropool.warehouse.lock import last_run


def status_of(layout: Layout) -> tuple[str, bool]:
    """Return the text, and whether the last run went well."""
    writer = last_run(layout)
    sections, healthy = [], True
    if writer is None or layout.published.exists() or writer.state == "finished":
        with open_published(layout) as database:
            sections = list(_sections(database))
            healthy = database.rows("last_status") != [("failed",)]
    verdict = "The last run succeeded." if healthy else "The last run failed in part; see above."
    if writer is not None and writer.state == "running":
        verdict = f"{writer} is running now."
    elif writer is not None and writer.state == "stopped":
        verdict, healthy = f"The last run failed. {writer}: {writer.message}", False
    log = "" if healthy else f"\nThe log is {layout.log}."
    return "\n\n".join([*sections, verdict + log]), healthy


def _sections(database: Database) -> Iterator[str]:
    columns, rows = database.titled("target_freshness")
    if rows:
        aged = [(*row, row[-1] and age(row[-1], date.today())) for row in rows]
        yield f"Targets\n{aligned([*columns, 'age'], aged)}"
    tables = {
        "Sources": database.titled("source_freshness"),
        "Last runs": database.titled("recent_runs"),
        "Skipped members (all cells are in the view `skipped`)": database.titled(
            "cells_left_out", status="skipped"
        ),
        "Warning: poor samplers (see the view `sampler_diagnostics`, and raise `draws`)": (
            database.titled("poor_samplers")
        ),
        "Failed cells": database.titled("cells_left_out", status="failed"),
    }
    yield from (f"{title}\n{aligned(*table)}" for title, table in tables.items() if table[1])
    if messages := [message for (message,) in database.rows("files_refused")]:
        yield "\n".join(["Failed files", *messages])
