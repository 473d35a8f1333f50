"""The tutorial and the how-tos, command by command, against made-up publishers on loopback."""

import re
import shlex
import shutil

import numpy as np
import pandas as pd
import pytest

from tests.docs.test_manual import ROOT, blocks
from tests.flows.processes import Started
from tests.pipeline import configure, macropool
from tests.sources.server import Server

HOW_TO = ROOT / "docs" / "how-to.md"
# The made-up economy has no PCE prices, so its deflator stands in. It ends in 2004.
CONFIG = """
start = "2003Q1"
outlook_start = "2004Q4"
default_targets = false
default_pools = false
extra_series = []
[targets.inflation]
models = ["ar", "kernel"]
[targets.gdp]
models = ["ar", "kernel"]
[targets.unemployment]
models = ["ar", "kernel"]
[targets.core_pce]
series = "rtdsm:p"
models = ["ar", "kernel"]
[targets.core_pce_yoy]
[targets.gdp_yoy]
[events.recession]
[pools.headline]
"""


def follow(page, folder):
    """Run each command of a page, and give what it printed."""
    printed = {}
    for line in "".join(blocks("sh", page)).splitlines():
        result = macropool(*shlex.split(line.replace("2027", "2005"))[1:], cwd=folder)
        assert result.returncode == 0, f"{line}\n{result.stderr}"
        printed[line] = result.stdout
    return printed


@pytest.fixture(scope="module")
def desk(tmp_path_factory, mirror):
    folder = tmp_path_factory.mktemp("desk")
    with Server(mirror) as publishers:
        configure(folder / "workspace", CONFIG + publishers.config())
        yield folder, follow(ROOT / "docs" / "tutorial.md", folder)


def test_the_tutorial_ends_in_a_briefing(desk):
    folder, printed = desk
    shown = "Leaderboard", "P(>3)", "with a chance of", "With --given", "came out at"
    assert all(part in printed["macropool demo"] for part in shown)
    assert "stale" not in printed["macropool demo"]
    assert re.search(r"GDP deflator 2004Q4: [\d.]+", printed["macropool update"])
    assert "demo_gdp" not in printed["macropool status"]
    assert "P(>3)" in printed["macropool show inflation --above 3"]
    assert (folder / "workspace" / "report.html").stat().st_size > 50_000


def test_the_how_tos_do_what_they_say(desk, tmp_path):
    folder = shutil.copytree(desk[0], tmp_path / "desk")
    (folder / "staff.csv").write_text(blocks("text", HOW_TO)[0])
    months = pd.period_range("1985-01", "2004-10", freq="M")
    prices = 100 * np.exp(np.random.default_rng(0).normal(0.002, 0.002, len(months)).cumsum())
    pd.DataFrame({"date": months, "index": prices}).to_csv(folder / "prices.csv", index=False)
    printed = list(follow(HOW_TO, folder).values())
    assert "2005Q4" in printed[0] and "unemployment 2005Q2 > 5" in printed[1]
    assert re.search(r"staff +3 ", printed[4]) and re.search(r"headline +3 ", printed[4])
    assert "Pseudo-real-time" in printed[-1]


def test_the_schedule_starts(desk, tmp_path):
    arguments = shlex.split(blocks("text", HOW_TO)[-1])[1:]
    with Started(*arguments, "--no-ui", output=tmp_path / "output", cwd=desk[0]) as served:
        served.until(lambda: '"30 10 * * 1-5", Europe/Berlin' in served.output, "the schedule")
