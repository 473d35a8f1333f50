import shutil
import sys

import pytest

from tests.pipeline import SMALL, configure, recomputed, rows, stages, value

MODULE = """
import os

from macropool import Forecast, Model, Skip, normal


class Mine(Model):
    fault: str = ""

    def forecast(self, info, rng):
        if str(info.origin) == "2003Q1":
            exec(self.fault)
        last = info.history.iloc[-1]
        info.history.iloc[:] = 0
        return Forecast({h: normal(last, SD) for h in range(5)})


SD = 1.0
"""


@pytest.fixture
def with_model(workspace, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))

    def write(fault="", module=MODULE):
        sys.modules.pop("mine", None)
        (workspace / "mine.py").write_text(module)
        text = SMALL.replace('["ar",', '["aaa", "ar",', 1)
        return configure(workspace, f"{text}[models.aaa]\npath = 'mine:Mine'\nfault = '{fault}'\n")

    yield write
    sys.modules.pop("mine", None)


def test_own_model_is_pooled_and_scored_and_redone_when_its_file_changes(with_model):
    workspace = with_model()
    stages(workspace)
    assert value(workspace, "SELECT count(*) FROM leaderboard WHERE model = 'aaa'") == 5
    weights = "SELECT DISTINCT weight FROM weights WHERE model = 'linear.equal' AND member = 'aaa'"
    assert value(workspace, weights) == 0.25
    assert "ar" not in set(recomputed(workspace)["model"])

    stages(with_model(module=MODULE.replace("SD = 1.0", "SD = 2.25")))
    assert value(workspace, "SELECT DISTINCT sd FROM forecasts WHERE model = 'aaa'") == 2.25


@pytest.mark.parametrize(
    ("fault", "status", "reason", "workers"),
    [
        ('raise Skip("no view")', "skipped", "no view", 1),
        ("1 / 0", "failed", "ZeroDivisionError: division by zero", 1),
        ('normal(float("nan"), 1)', "failed", "ValueError", 1),
        ("os._exit(1)", "failed", "its worker process died", 2),
    ],
)
def test_one_cell_stops_no_other(with_model, fault, status, reason, workers):
    workspace = with_model(fault)
    summary = stages(workspace, workers=workers)
    ((*cell, found),) = rows(workspace, "SELECT origin, model, status, reason FROM skipped")
    assert cell == ["2003Q1", "aaa", status]
    assert found.startswith(reason)
    assert summary.status == {"skipped": "succeeded", "failed": "failed"}[status]
    assert value(workspace, "SELECT count(*) FROM forecasts WHERE model = 'aaa'") == 19 * 5
    if workers == 1:
        assert stages(workspace).cells_failed == (status == "failed")


def test_model_that_changes_its_inputs_harms_no_other(with_model, finished):
    workspace = with_model()
    for name in ("working.duckdb", "macropool.duckdb"):
        (workspace / name).unlink()
    shutil.rmtree(workspace / "raw")
    mirror = value(finished, "SELECT address FROM downloads WHERE name = 'TB3MS.csv'")
    text = (workspace / "macropool.toml").read_text()
    text = text.replace('["ar",', '["aaa", "ar",') + "[targets.twin]\nseries = 'fred:TB3MS'\n"
    stages(configure(workspace, text + "models = ['ar']\n"), mirror.removesuffix("TB3MS.csv"))
    benchmark = (
        "SELECT mean FROM forecasts WHERE model = 'ar' AND target = ? ORDER BY origin, horizon"
    )
    assert rows(workspace, benchmark, "twin") == rows(finished, benchmark, "tbill")
