"""Small files on which a forecast can be absurd, through the whole pipeline."""

from datetime import date

import pytest

from macropool import open_workspace
from tests.pipeline import configure, stages
from tests.tasks.test_silent_misreads import bring, sample

DAY = date(2026, 11, 15)
CONFIG = """
start = "{start}"
outlook_start = "{start}"
default_targets = false
default_pools = false
extra_series = []
[pools.headline]
"""


def forecast(folder, start, imports, more="", day=DAY):
    configure(folder, CONFIG.format(start=start))
    for file, flags in imports.items():
        bring(folder, sample(file), **flags)
    with (folder / "macropool.toml").open("a", encoding="utf-8") as config:
        config.write(more)
    stages(folder, as_of=day, scored=False)
    return open_workspace(folder)


def test_a_level_shift_does_not_explode(tmp_path):
    flags = {"name": "shift", "transform": "level", "lag": 20}
    fan = forecast(tmp_path, "2024Q1", {"level_shift": flags}).outlook("shift")
    assert len(fan) == 9 and fan["mean"].between(100, 150).all() and fan["q95"].max() < 250


def test_a_condition_acts_with_its_delay(tmp_path):
    flags = {"transform": "level", "lag": 20}
    imports = {"lead_x": flags | {"name": "x"}, "lead_y": flags | {"name": "ylag"}}
    workspace = forecast(tmp_path, "2026Q3", imports, 'predictors = ["x"]\n')
    usual, given = (workspace.outlook("ylag", given=one) for one in ((), "x 2026Q4 = 1.5"))
    assert given.loc[0, "q50"] == pytest.approx(usual.loc[0, "q50"], abs=0.1)
    assert given.loc[[0, 1], "q50"].tolist() == pytest.approx([-1.64, 3], abs=0.45)


def test_a_quarter_that_is_wholly_known_needs_no_track_record(tmp_path):
    flags = {"name": "third", "transform": "annualized_growth", "lag": 0, "unrevised": True}
    workspace = forecast(tmp_path, "2026Q3", {"known_quarter": flags}, day=date(2026, 9, 30))
    known = workspace.outlook("third").loc[0, ["q05", "mean", "q95"]]
    assert known.tolist() == pytest.approx([12.202] * 3, abs=0.02)


def test_growth_cannot_pass_minus_100_percent(tmp_path):
    flags = {"name": "hyper", "transform": "annualized_growth"}
    workspace = forecast(tmp_path, "2026Q2", {"hyperinflation": flags})
    fans = workspace.sql("FROM outlooks WHERE model = 'headline'")
    assert len(fans) > 50 and fans["q05"].min() >= -100 and fans["mean"].min() > 0
    assert max(workspace.density("hyper", h, as_of=DAY).cdf(-100.001) for h in range(8)) < 1e-12
