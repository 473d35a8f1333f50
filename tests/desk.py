"""A small desk: two targets with a headline, updated on a day, from the made-up mirror."""

from datetime import date

from tests.pipeline import configure, update

DAY = date(2004, 8, 20)
CONFIG = """
start = "2002Q1"
outlook_start = "2004Q1"
default_targets = false
default_pools = false
extra_series = []
[targets.inflation]
models = ["ar", "kernel", "spf_cross_section"]
[targets.tbill]
models = ["ar", "kernel"]
[pools.headline]
[scenarios.tight]
given = ["tbill 2005Q2 > 5"]
"""


def opened(folder, mirror):
    update(configure(folder, CONFIG), mirror, as_of=DAY)
    return folder


def add(workspace, text):
    with (workspace / "macropool.toml").open("a", encoding="utf-8") as config:
        config.write(text)
