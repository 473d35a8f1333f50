"""A release's workspaces open whole, and programs that were written against it keep working."""

import inspect
import json
import shutil
import subprocess
import sys
from collections import Counter
from datetime import date
from importlib.metadata import version
from pathlib import Path

import duckdb
import pandas as pd
import pytest

import macropool as mp
from macropool.pools.recursive import Case, PoolRound, TrackRecord
from macropool.pools.spec import Pool
from macropool.warehouse.files import open_working
from macropool.warehouse.layout import Layout
from tests.pipeline import frame, macropool, rows, stages, value
from tests.releases import surface
from tests.releases.conftest import RELEASES

STORED = ("observations", "survey_forecasts", "survey_histograms", "issued_forecasts", "downloads")
STORED += ("issued_outlooks",)
CELL = ["target", "origin", "horizon", "model"]


@pytest.fixture
def copy(released, tmp_path):
    return Path(shutil.copytree(released, tmp_path / "workspace"))


def lost_rows(released, now, view):
    """The release's rows of a view that are gone or changed, in the release's own columns."""
    if (view,) not in rows(released, "SHOW TABLES"):
        return []
    columns = ", ".join(f'"{name}"' for name, *_ in rows(released, f"DESCRIBE {view}"))
    if view == "survey_histograms":
        # Both releases dated the SCE's answers three months too early, which is now corrected.
        columns = columns.replace('"known_from"', "if(survey = 'sce', NULL, known_from)")
    before, after = (rows(folder, f"SELECT {columns} FROM {view}") for folder in (released, now))
    assert before
    return list(Counter(before) - Counter(after))


def test_commands_read_the_workspace_before_any_run(released, copy):
    def output(*arguments):
        result = macropool(*arguments, "--workspace", copy)
        assert result.returncode == 0, result.stderr
        return result.stdout

    for target in ("inflation", "inflation_annual", "output", "demo_gdp"):
        newest = "outlooks" if ("outlooks",) in rows(released, "SHOW TABLES") else "forecasts"
        query = f"SELECT q50 FROM latest_{newest} WHERE model = 'headline' AND horizon = 0"
        median = value(released, f"{query} AND target = ?", target)
        shown = output("show", target, "--above", 2)
        assert f" {median:.2f} " in shown or f" {median:.3f} " in shown
    assert "2003Q2" in output("show", "inflation", "--origin", "2003Q2", "--model", "bank")
    assert "inflation" in output("status")
    counted = json.loads(output("sql", "SELECT count(*) AS n FROM forecasts", "--format", "json"))
    assert counted == [{"n": value(released, "SELECT count(*) FROM forecasts")}]
    output("report")
    output("export", copy / "tables", "--format", "parquet")
    output("export", copy / "hub", "--format", "hubverse", "--target", "inflation")


def test_python_reads_the_workspace_before_any_run(released, copy, promised):
    workspace = mp.open_workspace(copy)
    for view in {name.partition(".")[0] for name in promised["sql"] if "(" not in name}:
        count = f"SELECT count(*) AS n FROM {view}"
        assert workspace.sql(count)["n"].item() == value(released, count), view
    query = "FROM forecasts WHERE target = 'output' AND origin = '2004Q4' AND model = 'headline'"
    stored = frame(released, f"{query} ORDER BY horizon")
    assert workspace.forecast("output")["q50"].tolist() == stored["q50"].tolist()
    # Format 2 rounds a stored density, after its mean was taken.
    error = 1e-9 if value(released, "FROM warehouse") == 1 else 1e-6
    assert workspace.density("output", 4).mean == pytest.approx(stored["mean"][4], abs=error)
    assert workspace.fan_chart("output", origin="2003Q1", model="staff").axes


@pytest.mark.parametrize("view", [*STORED, "runs", "rounds"])
def test_an_update_keeps_every_stored_row(released, updated, view):
    assert lost_rows(released, updated, view) == []


def test_the_published_file_alone_restores_the_workspace(released, copy):
    (copy / "working.duckdb").unlink()
    shutil.rmtree(copy / "raw")
    assert stages(copy, targets=["output"], models=["ar"], scored=False).status == "succeeded"
    assert [row for view in STORED for row in lost_rows(released, copy, view)] == []


@pytest.mark.parametrize("model", ["bank", "staff", "random_walk", "ar", "spf_cross_section"])
def test_an_update_gives_imports_and_plain_members_the_same_forecasts(released, updated, model):
    query = f"SELECT {', '.join(CELL)}, q05, q50, q95 FROM forecasts WHERE model = '{model}'"
    before, after = (frame(folder, query).set_index(CELL) for folder in (released, updated))
    assert len(before) >= 40
    pd.testing.assert_frame_equal(after.reindex(before.index), before, rtol=0, atol=1e-9)


@pytest.mark.parametrize("release", RELEASES[:1], indirect=True)
def test_imported_forecasts_get_their_target_periods(copy):
    held = "SELECT target, origin, horizon, mixture_means, grid_values FROM store.outside_forecasts"
    with duckdb.connect(copy / "macropool.duckdb") as client:
        client.execute(
            "INSERT INTO store.outside_forecasts SELECT o.* REPLACE (name AS target) "
            "FROM store.outside_forecasts o, unnest(['inflation_annual', 'gdp_annual']) n(name) "
            "WHERE model = 'bank'"
        )
        before = client.sql(f"{held} ORDER BY ALL").fetchall()
    (copy / "working.duckdb").unlink(missing_ok=True)
    held = held.replace("horizon", "target_period")
    with open_working(Layout(copy)) as database:
        after = database.connection.sql(f"{held} ORDER BY ALL").fetchall()
    assert after == [
        (target, origin, str(pd.Period(origin, "Y" if "annual" in target else "Q") + h), *density)
        for target, origin, h, *density in before
    ]


def test_an_update_runs_the_users_model_and_keeps_every_forecast(released, updated):
    query = f"SELECT {', '.join(CELL)} FROM forecasts"
    assert set(rows(released, query)) <= set(rows(updated, query))
    computed = value(updated, "SELECT arg_max(cells_computed, run_id) FROM runs")
    assert computed >= value(
        released, "SELECT count(*) FROM store.cells WHERE model = 'random_walk'"
    )
    assert rows(updated, "FROM skipped WHERE status = 'failed' OR model = 'random_walk'") == []


def test_the_version_is_later_than_the_releases(promised):
    ours, theirs = ([*map(int, v.split("."))] for v in (version("macropool"), promised["version"]))
    assert ours > theirs


def test_what_was_issued_gets_its_run_and_its_quantity(released, updated):
    issued = (
        "FROM store.issued_forecasts i LEFT JOIN runs USING (run_id) JOIN targets t USING (target)"
    )
    faults = """issued_at NOT BETWEEN started_at AND finished_at OR run_id IS NULL
        OR (i.series, i.transform) IS DISTINCT FROM (t.series, t.transform)"""
    assert rows(updated, f"SELECT target, origin {issued} WHERE {faults}") == []


def test_every_command_and_flag_remains(promised):
    assert set(promised["commands"]) - set(surface.commands()) == set()


def test_every_config_key_remains(promised):
    assert set(promised["config"]) - set(surface.config_keys()) == set()


def test_every_view_column_and_macro_remains(promised, updated):
    assert set(promised["sql"]) - set(surface.sql_objects(updated)) == set()


def test_every_python_name_takes_the_calls_that_it_took(promised):
    broken = {}
    for name, parameters in promised["python"].items():
        found = surface.find(name)
        if parameters and not accepts(inspect.signature(found), signature_of(parameters)):
            broken[name] = f"{parameters} became {surface.parameters(found)}"
    assert broken == {}


@pytest.mark.parametrize(
    ("now", "compatible"),
    [
        ("(a, b=..., new=..., *, c=..., newer=...)", True),
        ("(a=..., b=..., c=...)", True),
        ("(a, new=..., b=..., *, c=...)", False),
        ("(renamed, b=..., *, c=...)", False),
        ("(a, b, *, c=...)", False),
        ("(a, *, b=..., c=...)", False),
        ("(a, b=..., *, c=..., new)", False),
        ("(a, b=...)", False),
    ],
)
def test_a_changed_signature_is_judged_by_the_calls_that_it_takes(now, compatible):
    assert accepts(signature_of(now), signature_of("(a, b=..., *, c=...)")) == compatible


def signature_of(parameters):
    return inspect.signature(eval(f"lambda {parameters[1:-1]}: None"))


def accepts(now, before):
    """Whether the shortest and the longest call, by position and by name, still mean the same."""
    named = [
        p for p in before.parameters.values() if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
    ]
    for given in (named, [p for p in named if p.default is p.empty]):
        for by_position in (
            [p.name for p in given if p.kind is p.POSITIONAL_ONLY],
            [p.name for p in given if p.kind is not p.KEYWORD_ONLY],
        ):
            by_name = {p.name: p.name for p in given if p.name not in by_position}
            try:
                bound = now.bind(*by_position, **by_name)
            except TypeError:
                return False
            if list(bound.arguments)[: len(by_position)] != by_position:
                return False
    return True


def test_results_keep_their_documented_fields():
    result = mp.diebold_mariano(range(20), [3, 9] * 10)
    assert (result.n, result.mean_difference, result.note) == (20, 3.5, None)
    assert result.statistic > 0 and 0 < result.p_value < 1
    case = Case({"mine": mp.normal(2, 1), "yours": mp.normal(3, 1)})
    rounds = [PoolRound(pd.Period("2024Q1"), as_of=date(2024, 2, 15), cases={0: case})]
    pooled = TrackRecord(rounds).pool("p", Pool(weights="log_score"), pd.Period("2024Q1"))[0]
    assert (pooled.density.mean, pooled.weights) == (2.5, {"mine": 0.5, "yours": 0.5})
    assert pooled.note == "equal weights: 0 of 10 outturns known"


KILLED_WHILE_MIGRATING = """
import os, sys
from macropool.warehouse import files, layout, schema
# The comments come last, so every table has been altered by then.
schema._comment_statements = lambda database: os._exit(9)
files.open_working(layout.Layout.at(sys.argv[1]))
"""


def test_a_migration_that_is_killed_halfway_loses_nothing(released, copy):
    (copy / "working.duckdb").unlink(missing_ok=True)
    assert subprocess.run([sys.executable, "-c", KILLED_WHILE_MIGRATING, copy]).returncode == 9
    assert stages(copy, targets=["output"], models=["ar"], scored=False).status == "succeeded"
    assert value(copy, "FROM warehouse") > value(released, "FROM warehouse")
    assert [row for view in STORED for row in lost_rows(released, copy, view)] == []
