"""A release reaches the outlook on its day through FRED's keyless file."""

import shutil
from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from macropool.sources.base import RawFile
from macropool.sources.fred.source import Fred
from tests.pipeline import configure, macropool, rows, stages
from tests.sources import files
from tests.sources.server import Server

CONFIG = """
start = "2004Q4"
outlook_start = "2004Q4"
default_targets = false
default_pools = false
extra_series = {}

[targets.unemployment]
feeds = ["fred:UNRATE"]
models = ["last_day"]

[models.last_day]
path = "tests.tasks.test_outlooks:LastDay"

[pools.headline]
"""


@pytest.mark.parametrize("extra", [[], ["fred:UNRATE"]])
def test_a_new_month_moves_the_outlook_on_the_day_of_its_fetch_and_is_named(
    tmp_path, mirror, monkeypatch, extra
):
    served = tmp_path / "served"
    served.mkdir()
    for name in "rucQvMd.xlsx", "spf-release-dates.txt":
        shutil.copy(mirror / name, served)
    newest = pd.read_excel(served / "rucQvMd.xlsx", engine="calamine").iloc[:, -1].tolist()
    fetch = Fred.fetch

    def update(day, rates):
        def on_that_day(self, request):
            for file in fetch(self, request):
                yield replace(file, fetched_on=day) if isinstance(file, RawFile) else file

        months = pd.period_range("1980-01", periods=len(rates), freq="M")
        (served / "UNRATE.csv").write_bytes(files.fred("UNRATE", pd.Series(rates, months)))
        monkeypatch.setattr(Fred, "fetch", on_that_day)
        return stages(tmp_path, offline=False, as_of=day, command="update")

    with Server(served) as server:
        configure(tmp_path, CONFIG.format(extra) + server.config())
        update(date(2004, 12, 2), newest)
        update(date(2004, 12, 3), [*newest, newest[-1] + 0.3])
    query = "SELECT as_of, mean FROM outlooks WHERE model = 'last_day' AND horizon = 0 ORDER BY 1"
    *earlier, today = rows(tmp_path, query)
    # The first download said nothing new, so its day has no outlook.
    assert earlier[-1] == (date(2004, 11, 30), pytest.approx(newest[-1]))
    assert today == (date(2004, 12, 3), pytest.approx(newest[-1] + 0.3))
    said = macropool("changes", "--workspace", tmp_path).stdout
    assert "November's unemployment came out" in " ".join(said.split())
