"""Queries and the report with ten times the targets: a workspace's results, under ten names each.

Give a workspace's folder, such as that of a full backfill; by default the usual workspace.
"""

import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

import duckdb

from benchmarks.commands import run
from benchmarks.measure import report
from macropool.warehouse.database import Database
from macropool.warehouse.layout import Layout

COPIES = 10
TABLES = ("targets", "history", "cells", "forecasts", "scores", "leaderboard", "comparisons")
# Nothing here reads these, and they would take five gigabytes.
UNREAD = """, NULL AS quantiles, if(model = 'headline', grid_probits, NULL) AS grid_probits,
    if(model = 'headline', grid_values, NULL) AS grid_values"""
COPY = """
INSERT INTO store.{table} SELECT * REPLACE (target || '#' || $copy AS target {unread})
FROM store.{table} WHERE '#' NOT IN target
"""


def multiply(path):
    with Database.writer(path) as database:
        client = database.connection
        for copy in range(1, COPIES):
            for table in TABLES:
                unread = UNREAD if table == "forecasts" else ""
                client.execute(COPY.format(table=table, unread=unread), {"copy": copy})
        return client.sql("SELECT count(DISTINCT target), count(*) FROM forecasts").fetchall()[0]


def milliseconds(path, view):
    """Each time on a new connection, with all rows fetched into Python."""
    times = []
    for _ in range(5):
        with duckdb.connect(path, read_only=True) as client:
            start = time.perf_counter()
            client.sql(f"FROM {view}").fetchall()
            times.append(1000 * (time.perf_counter() - start))
    return statistics.median(times)


def main(workspace=None):
    with tempfile.TemporaryDirectory() as folder:
        layout = Layout(Path(folder))
        shutil.copyfile(Layout.at(workspace).published, layout.published)
        targets, forecasts = multiply(layout.published)
        size = f"{targets} targets, {forecasts:,} forecasts"
        for view in ("latest_forecasts", "leaderboard"):
            measured = f"{milliseconds(layout.published, view):.0f} ms"
            report(f"FROM {view}, {size}", measured, "under 200 ms")
        cost = run("report", "--workspace", folder)
        report(f"macropool report, {size}", f"{cost.seconds:.1f} s, {cost.gigabytes:.2f} GB")


if __name__ == "__main__":
    main(*sys.argv[1:2])
