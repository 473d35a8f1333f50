"""Running the pipeline in tests: its stages in this process, or its command in another."""

import os
import subprocess
import sys
from pathlib import Path

import duckdb
import pandas as pd

from macropool.tasks.options import Options

COMMAND = str(Path(sys.executable).with_name("macropool"))

SMALL = """
start = "2000Q1"
outlook_start = "2004Q1"
default_targets = false
default_pools = false
extra_series = []

[targets.inflation]
models = ["ar", "kernel", "spf_cross_section"]

[targets.tbill]
models = ["ar", "kernel", "spf_cross_section"]

[pools."linear.equal"]
[pools."centered.equal"]
[pools."linear.inverse_mse"]
"""

_RESULTS = {
    "forecasts": "FROM store.forecasts ORDER BY target, as_of, horizon, model",
    "outlooks": "FROM outlooks ORDER BY ALL",
    "outlook_scores": "FROM outlook_scores ORDER BY ALL",
    "scores": "FROM scores ORDER BY ALL",
    "skipped": "SELECT * EXCLUDE run_id FROM skipped ORDER BY ALL",
    "comparisons": "FROM comparisons ORDER BY ALL",
    "observations": "FROM observations ORDER BY ALL",
    "outturns": "FROM outturns ORDER BY ALL",
}
PATHS = {
    "paths": "FROM paths ORDER BY ALL",
    "dependence": "FROM store.dependence ORDER BY ALL",
    "events": "FROM event_probabilities ORDER BY ALL",
}


def configure(workspace, text=SMALL):
    workspace.mkdir(parents=True, exist_ok=True)
    (workspace / "macropool.toml").write_text(text, "utf-8")
    return workspace


def edit_config(workspace, old, new):
    text = (workspace / "macropool.toml").read_text("utf-8")
    assert old in text
    configure(workspace, text.replace(old, new, 1))


def stages(
    workspace, mirror=None, offline=True, workers=1, scored=True, command="backfill", **options
):
    """A backfill without a Prefect server or a report. Returns its summary."""
    from macropool.tasks.combine import combine
    from macropool.tasks.derive import derive
    from macropool.tasks.evaluate import evaluate
    from macropool.tasks.explain import explain
    from macropool.tasks.forecast import forecast
    from macropool.tasks.ingest import ingest
    from macropool.tasks.run import close_run, open_run

    mirror = list(map(str, mirror)) if isinstance(mirror, list) else mirror and str(mirror)
    chosen = Options(str(workspace), mirror, offline, workers=workers, **options)
    last = [evaluate, *[explain] * (command == "update")] if scored else []
    with open_run(command, chosen) as run:
        for stage in (ingest, forecast, combine, derive, *last):
            stage.fn(run)
        return close_run(run)


def connect(workspace):
    """As any DuckDB client would."""
    return duckdb.connect(workspace / "macropool.duckdb", read_only=True)


def rows(workspace, query, *parameters):
    with connect(workspace) as client:
        return client.execute(query, parameters).fetchall()


def value(workspace, query, *parameters):
    ((found,),) = rows(workspace, query, *parameters)
    return found


def frame(workspace, query):
    with connect(workspace) as client:
        return client.sql(query).df()


def assert_same_results(one, other, names=tuple(_RESULTS)):
    """To the last bit."""
    for name in names:
        query = (_RESULTS | PATHS)[name]
        ours, theirs = rows(one, query), rows(other, query)
        assert ours or name == "skipped"
        assert len(ours) == len(theirs), name
        unequal = (pair for pair in zip(ours, theirs, strict=True) if pair[0] != pair[1])
        # A NaN equals nothing, but prints as any other does.
        assert next((pair for pair in unequal if repr(pair[0]) != repr(pair[1])), None) is None


def recomputed(workspace):
    """The cells of rounds that the last run made."""
    query = "SELECT target, origin, model FROM store.round_cells"
    query += " WHERE run_id = (SELECT max(run_id) FROM runs)"
    return pd.DataFrame(rows(workspace, query), columns=["target", "origin", "model"])


def macropool(*arguments, env=None, cwd=None):
    return subprocess.run(
        [COMMAND, *map(str, arguments)],
        capture_output=True,
        text=True,
        env=os.environ | (env or {}),
        cwd=cwd,
        timeout=600,
    )


def update(workspace, mirror=None, offline=True, **options):
    """An update as its flow runs it, with the report and the alerts, but without Prefect."""
    from macropool.flows.pipeline import STAGES
    from macropool.tasks.alerts import alert_if_stopped
    from macropool.tasks.ingest import ingest
    from macropool.tasks.publish import publish
    from macropool.tasks.run import open_run
    from macropool.tasks.up_to_date import is_up_to_date
    from macropool.warehouse.layout import Layout

    chosen = Options(str(workspace), mirror and str(mirror), offline, workers=1, **options)
    with alert_if_stopped(Layout(workspace)), open_run("update", chosen) as run:
        ingest.fn(run)
        for stage in STAGES if (has_work := not is_up_to_date(run)) else ():
            stage.fn(run)
        return publish.fn(run, has_work)
