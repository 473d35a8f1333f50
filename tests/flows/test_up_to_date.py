"""A run skips the stages when nothing is new, and at no other time."""

import os
import shutil
import sys
from datetime import date

import pandas as pd
import pytest

from macropool.exchange.importers.options import ImportOptions
from macropool.flows import pipeline
from macropool.tasks.importing import import_file
from macropool.tasks.options import Options
from macropool.warehouse.layout import Layout
from tests.pipeline import assert_same_results, configure, edit_config, stages, value

CONFIG = """
start = "2003Q1"
outlook_start = "2004Q3"
default_targets = false
default_pools = false
extra_series = []
[targets.inflation]
models = ["ar", "kernel"]
[pools.headline]
"""
FAILING = """
from macropool import Model


class Failing(Model):
    def forecast(self, info, rng):
        raise ValueError
"""
DAY = date(2004, 11, 22)


def computes(workspace, mirror, as_of=DAY, **options):
    """Run an update's flow without Prefect, and tell whether it went through the stages."""
    reached = []
    with pytest.MonkeyPatch.context() as patch:
        for name in "ingest", "publish":
            patch.setattr(pipeline, name, getattr(pipeline, name).fn)
        patch.setattr(pipeline, "STAGES", [*(one.fn for one in pipeline.STAGES), reached.append])
        patch.setattr(pipeline, "die_with_parent", lambda: None)
        patch.setattr(pipeline, "conclude", lambda summary: summary)
        chosen = Options(str(workspace), str(mirror), True, as_of, workers=1, **options)
        pipeline._stages("update", chosen)
    return bool(reached)


@pytest.fixture(scope="module")
def updated(tmp_path_factory, mirror):
    folder = configure(tmp_path_factory.mktemp("updated"), CONFIG)
    assert computes(folder, mirror)
    return folder


@pytest.fixture
def here(updated, tmp_path):
    return shutil.copytree(updated, tmp_path / "workspace")


def test_idle_updates_are_recorded_and_change_nothing(here, updated, mirror):
    assert not computes(here, mirror)
    assert not computes(here, mirror, date(2004, 11, 23))
    assert value(here, "SELECT count(*) FROM runs WHERE status = 'succeeded'") == 3
    assert_same_results(here, updated)


def import_a_rival(workspace):
    table = pd.DataFrame({"forecast_date": ["2004-08-02", "2004-11-01"], "h0": 2.0})
    table.to_csv(workspace / "theirs.csv", index=False)
    options = ImportOptions(target="inflation", rival=True)
    import_file(Layout(workspace), workspace / "theirs.csv", options)


CHANGES = {
    "setting": lambda here: edit_config(here, "extra_series", "seed = 7\nextra_series"),
    "member": lambda here: edit_config(here, '"kernel"', '"spf_cross_section"'),
    "pool": lambda here: edit_config(here, "[pools", '[pools."linear.equal"]\n[pools'),
    "import": import_a_rival,
    "lost report": lambda here: (here / "report.html").unlink(),
    "report that was not written": lambda here: os.utime(here / "report.html", (0, 0)),
    "run that stopped before its report": stages,
}


@pytest.mark.parametrize("change", CHANGES)
def test_any_change_is_worked_through_once(here, mirror, change):
    CHANGES[change](here)
    assert [computes(here, mirror), computes(here, mirror)] == [True, False]


def test_a_month_end_is_new_though_no_file_is(here, mirror):
    assert computes(here, mirror, date(2004, 11, 30))
    assert value(here, "SELECT max(as_of) FROM outlooks") == date(2004, 11, 30)


def test_a_new_file_is_worked_through(tmp_path, older_mirror, mirror):
    assert computes(configure(tmp_path, CONFIG), older_mirror)
    assert computes(tmp_path, mirror)
    assert value(tmp_path, "SELECT max(origin) FROM forecasts") == "2004Q4"


def test_a_run_of_some_members_does_not_stand_for_a_whole_one(tmp_path, mirror):
    assert computes(configure(tmp_path, CONFIG), mirror, models=["ar"])
    assert computes(tmp_path, mirror)


def test_a_failed_cell_is_tried_every_time(here, mirror, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (here / "failing.py").write_text(FAILING)
    text = CONFIG.replace('"kernel"', '"kernel", "failing"')
    configure(here, f'{text}[models.failing]\npath = "failing:Failing"\n')
    assert [computes(here, mirror), computes(here, mirror)] == [True, True]
