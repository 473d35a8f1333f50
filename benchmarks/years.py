"""A year of weekdays on two targets, and what five years of the default workspace would take.

`python -m benchmarks.years WORKSPACE` reads the default backfill's size there. Each day's FRED
files are cut from the newest ones, and the clock is set to that day.
"""

import contextlib
import io
import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import time_machine

from benchmarks.measure import DATA, report
from macropool import open_workspace
from macropool.flows.server import prepare_prefect
from macropool.warehouse.file_handling import rewrite

FILES = ("DTB3", "DGS10", "TB3MS", "GS10")
FIRST_YEAR = "2015"
DAYS = pd.bdate_range("2024-10-01", "2025-09-30")
# A quarter is kept, so that three quarters of the year show the growth that is left after pruning.
KEEP_DAYS, DEFAULT_KEEP_DAYS = 90, 400
FULL = DAYS[DAYS.searchsorted(DAYS[0] + pd.Timedelta(days=KEEP_DAYS))]
CONFIG = f"""
start = "2022Q1"
outlook_start = "2024Q1"
keep_days = {KEEP_DAYS}
default_targets = false
default_pools = false
extra_series = []
[targets.tbill]
models = ["ar", "kernel", "monthly"]
[targets.tbond]
models = ["ar", "kernel", "monthly"]
[pools.headline]
[pools."linear.equal"]
"""
# The rows that an ad hoc day adds, and those of them that stay, in the default workspace and here.
ROWS = """
SELECT count(*) FILTER (kind = 'pool' OR model LIKE '%nowcast'
                        OR model IN ('monthly', 'market', 'spf_updated', 'paths')),
       count(*) FILTER (model = 'headline')
FROM latest_outlooks WHERE model NOT LIKE '%.%' OR model = 'linear.equal'
"""
# Prefect's history grew by this in five years, of which it now keeps 90 days.
HISTORY_BYTES = 0.5e9 * 90 / 1826


def size(*paths):
    return sum(path.stat().st_size for path in paths if path.is_file())


def simulate(folder):
    from tests.pipeline import configure, update

    here, mirror, seconds, sizes = configure(folder / "here", CONFIG), folder / "mirror", {}, {}
    mirror.mkdir()
    tables = {
        name: pd.read_csv(DATA / "2026" / "fred" / f"{name}.csv", dtype=str, na_filter=False)
        for name in FILES
    }
    for day in DAYS:
        for name, table in tables.items():
            end = day if name.startswith("D") else (day - pd.Timedelta(days=5)).replace(day=1)
            table[table.iloc[:, 0].between(FIRST_YEAR, f"{end:%Y-%m-%d}", "left")].to_csv(
                mirror / f"{name}.csv", index=False
            )
        start = time.process_time()
        with (
            time_machine.travel(f"{day:%Y-%m-%d} 15:00"),
            contextlib.redirect_stderr(io.StringIO()),
        ):
            assert update(here, mirror).status == "succeeded"
        seconds[day] = time.process_time() - start
        if day in (DAYS[0], FULL, DAYS[-1]):
            # A small file's gaps come and go by megabytes, which would drown its growth.
            rewrite(copy := shutil.copyfile(here / "macropool.duckdb", folder / "copy.duckdb"))
            sizes[day] = size(copy), size(*here.glob("raw/*")), size(here / "macropool.duckdb")
    return here, pd.Series(seconds), pd.DataFrame(sizes, ["database", "raw", "with gaps"]).T


def main(default):
    prepare_prefect()
    with tempfile.TemporaryDirectory() as scratch:
        here, seconds, sizes = simulate(Path(scratch))
        ours = open_workspace(here).sql(ROWS).iloc[0].to_numpy()
        files = size(*Path(scratch, "mirror").glob("*"))
    first, last = seconds.iloc[1:21].median(), seconds.iloc[-20:].median()
    report("CPU time, last 20 updates over first 20", f"{last / first:.2f} ({last:.2f} s)", "1.2")
    for name, column in sizes.items():
        report(f"MB of {name}: first, once full, last", " ".join(f"{x / 1e6:.1f}" for x in column))
    filling, steady = (
        sizes.diff()
        .iloc[1:]
        .div(np.diff(DAYS.searchsorted(sizes.index)), axis=0)
        .to_dict("records")
    )
    passing, staying = open_workspace(default).sql(ROWS).iloc[0].to_numpy() / ours
    # The default workspace fetches so many times the bytes on a weekday.
    daily = size(*(DATA / "2026" / "fred").glob("*")) / files
    weekdays, kept = 5 * len(DAYS), DEFAULT_KEEP_DAYS * 5 / 7
    database = size(Path(default, "macropool.duckdb")) + weekdays * staying * steady["database"]
    database += kept * passing * max(filling["database"] - steady["database"], 0)
    raw = size(*Path(default).glob("raw/*")) + daily * kept * filling["raw"]
    raw += daily * (weekdays - kept) * max(steady["raw"], 0)
    total = 2 * database + raw + HISTORY_BYTES
    measured = f"{total / 1e9:.2f} GB: twice {database / 1e9:.2f}, raw {raw / 1e9:.2f}"
    report("Five years of the default workspace, scaled from that", measured, "under 2 GB")


if __name__ == "__main__":
    main(sys.argv[1])
