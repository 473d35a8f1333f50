"""The demo, the full default backfill, and what updates and reads cost after it."""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import duckdb

from benchmarks import headline, paths, queries
from benchmarks import report as report_benchmark
from benchmarks.commands import COMMAND, run, stage_seconds
from benchmarks.measure import DATA, report

MIRROR = ("--mirror", DATA / "2024")
FORGET_NEWEST_ROUND = """
CREATE TEMP TABLE newest AS SELECT target, max(origin) AS origin FROM store.cells GROUP BY ALL;
DELETE FROM store.cells WHERE (target, origin) IN (FROM newest);
DELETE FROM store.forecasts WHERE (target, origin) IN (FROM newest);
DELETE FROM store.scores WHERE target_period >= '2023Q4';
DELETE FROM store.evaluated;
UPDATE store.targets SET basis = '';
UPDATE store.downloads SET sha256 = '' WHERE source IN ('rtdsm', 'spf', 'fred');
"""


def demo(folder):
    cold = dict.fromkeys(["NUMBA_CACHE_DIR", "XDG_CACHE_HOME"], str(folder / "caches"))
    cost = run("demo", "--workspace", folder / "demo", env=cold)
    report("Demo after install, compiling its kernels", f"{cost.seconds:.0f} s", "under 60 s")
    cost = run("demo", "--workspace", folder / "again")
    report("Demo with the machine's caches, which it fills if need be", f"{cost.seconds:.0f} s")


def full(workspace):
    clock = workspace.with_name("clock")
    cost = run(
        *("backfill", "--workspace", workspace, "--workers", 2, *MIRROR),
        command=[sys.executable, "-m", "benchmarks.database_clock"],
        env={"CLOCK": str(clock)},
    )
    stages = stage_seconds(workspace)
    report("Full backfill, two workers", f"{cost.seconds:.0f} s", "under 600 s")
    report("  peak memory", f"{cost.gigabytes:.2f} GB", "under 2 GB")
    report("  stages, s", " ".join(f"{name} {s:.0f}" for name, s in stages.items()))
    share = (stages["combine"] + stages["evaluate"]) / cost.seconds
    report("  pooling and scoring", f"{share:.0%}", "under a third")
    prefect = cost.seconds - sum(stages.values()) + cost.server_seconds
    database = float(clock.read_text())
    spent = f"{prefect:.0f} s + {database:.0f} s = {(prefect + database) / cost.seconds:.1%}"
    report("  Prefect (all time outside the stages) and DuckDB", spent, "under 10%")
    return cost.seconds


def updates(workspace, full_seconds):
    idle = statistics.median(
        run("update", "--workspace", workspace, *MIRROR).seconds for _ in range(3)
    )
    report("Update with nothing new", f"{idle:.1f} s", "under 15 s")
    copy = shutil.copytree(workspace, workspace.with_name("one-round"))
    with duckdb.connect(copy / "working.duckdb") as client:
        client.execute(FORGET_NEWEST_ROUND)
    seconds = run("update", "--workspace", copy, *MIRROR).seconds
    shutil.rmtree(copy)
    share = f"{seconds:.0f} s, {seconds / full_seconds:.1%} of the backfill"
    report("Update with new files and one new round", share, "under 10%")


def reads(workspace):
    for arguments in (("show", "inflation", "--above", "3"), ("sql", "from leaderboard")):
        times = []
        for _ in range(5):
            start = time.perf_counter()
            command = [*COMMAND, *arguments, "--workspace", workspace]
            subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
            times.append(time.perf_counter() - start)
        report(f"macropool {' '.join(arguments)}", f"{statistics.median(times):.2f} s", "under 1 s")


def one_worker(workspace, full_seconds):
    seconds = run("backfill", "--workspace", workspace, "--workers", 1, *MIRROR).seconds
    ratio = f"{seconds:.0f} s: two are {seconds / full_seconds:.2f} times one"
    report("Full backfill, one worker", ratio, "at least 1.7")


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        demo(folder)
        seconds = full(folder / "two")
        one_worker(folder / "one", seconds)
        updates(folder / "two", seconds)
        reads(folder / "two")
        report_benchmark.main(folder / "two")
        headline.main(folder / "two")
        paths.main(folder / "two")
        queries.main(folder / "two")


if __name__ == "__main__":
    main()
