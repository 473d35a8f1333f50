"""The demo, the backfills beside the first release's, and the updates and reads after them."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks import (
    coherence,
    europe,
    headline,
    integrity,
    panel_information,
    paths,
    prints,
    queries,
    release,
    years,
)
from benchmarks import report as report_benchmark
from benchmarks.commands import COMMAND, run, stage_seconds
from benchmarks.measure import DATA, report

MIRROR = ("--mirror", DATA / "2026", "--mirror", DATA / "components")
# The backfill stops on a Friday. The Tuesday after it brings new vintages and a month-end outlook.
FRIDAY, MONDAY, MONTH_END = "2026-03-27", "2026-03-30", "2026-03-31"
TWO = ("--workers", 2)


def demo(folder):
    cold = dict.fromkeys(["NUMBA_CACHE_DIR", "XDG_CACHE_HOME"], str(folder / "caches"))
    cost = run("demo", "--workspace", folder / "demo", env=cold)
    report("Demo after install, compiling its kernels", f"{cost.seconds:.0f} s", "under 60 s")
    cost = run("demo", "--workspace", folder / "again")
    report("Demo with the machine's caches, which it fills if need be", f"{cost.seconds:.0f} s")


def gigabytes(workspace):
    return (workspace / "macropool.duckdb").stat().st_size / 1e9


def released(folder):
    """Time the release's default backfill, and then the same work done by this tree."""
    command = release.install(folder / "release")
    release.compile_kernels(folder / "warm-release", command)
    release.compile_kernels(folder / "warm")
    theirs = folder / "theirs"
    cost = run("backfill", "--workspace", theirs, *TWO, *release.MIRROR, command=command)
    measured = (
        f"{cost.seconds:.0f} s, {cost.gigabytes:.2f} GB, a file of {gigabytes(theirs):.3f} GB"
    )
    report(f"The default backfill of {release.COMMIT}, two workers", measured)
    seconds = {}
    for workers, goal in (2, "at most 0.6"), (1, "two are at least 1.7 times as fast"):
        ours = release.same_work(theirs, folder / f"same-{workers}")
        flags = ("--workers", workers, *release.MIRROR)
        seconds[workers] = run("backfill", "--workspace", ours, *flags).seconds
        ratio = seconds[2] / cost.seconds if workers == 2 else seconds[1] / seconds[2]
        report(
            f"  the same work now, --workers {workers}",
            f"{seconds[workers]:.0f} s: {ratio:.2f} times",
            goal,
        )
    return cost.seconds


def full(workspace, release_seconds):
    clock = workspace.with_name("clock")
    cost = run(
        *("backfill", "--workspace", workspace, "--as-of", FRIDAY, *TWO, *MIRROR),
        command=[sys.executable, "-m", "benchmarks.database_clock"],
        env={"CLOCK": str(clock)},
    )
    stages = stage_seconds(workspace)
    ratio = f"{cost.seconds:.0f} s: {cost.seconds / release_seconds:.2f} times the release's"
    report("Full backfill, two workers", ratio, "at most 2")
    report("  peak memory", f"{cost.gigabytes:.2f} GB", "under 2.5 GB")
    report("  published file", f"{gigabytes(workspace):.3f} GB", "under 0.45 GB")
    report("  stages, s", " ".join(f"{name} {s:.0f}" for name, s in stages.items()))
    share = (stages["combine"] + stages["evaluate"]) / cost.seconds
    report("  pooling and scoring", f"{share:.0%}", "under a third")
    prefect = cost.seconds - sum(stages.values()) + cost.server_seconds
    database = float(clock.read_text())
    spent = f"{prefect:.0f} s + {database:.0f} s = {(prefect + database) / cost.seconds:.1%}"
    report("  Prefect (all time outside the stages) and DuckDB", spent, "under 10%")
    return cost.seconds


def european(workspace, us_seconds):
    workspace.mkdir()
    (workspace / "macropool.toml").write_text('economies = ["ea", "de", "uk"]\n')
    cost = run("backfill", "--workspace", workspace, *TWO, "--mirror", DATA / "europe")
    ratio = f"{cost.seconds:.0f} s: {cost.seconds / us_seconds:.2f} times the US's"
    report("The three European economies, two workers", ratio, "at most 1")


def updates(workspace):
    def update(day):
        return run("update", "--workspace", workspace, "--as-of", day, *TWO, *MIRROR).seconds

    report("Update with a weekday's fresh data", f"{update(MONDAY):.1f} s", "under 30 s")
    report("Update at a month's end", f"{update(MONTH_END):.1f} s", "under 30 s")
    idle = statistics.median(update(MONTH_END) for _ in range(3))
    report("Update with nothing new", f"{idle:.1f} s", "under 10 s")


def reads(workspace):
    views = [("sql", f"from {view}") for view in ("latest_outlooks", "leaderboard")]
    for arguments in (("show", "inflation", "--above", "3"), *views):
        times = []
        for _ in range(5):
            start = time.perf_counter()
            command = [*COMMAND, *arguments, "--workspace", workspace]
            subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
            times.append(time.perf_counter() - start)
        report(f"macropool {' '.join(arguments)}", f"{statistics.median(times):.2f} s", "under 1 s")


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        demo(folder)
        european(folder / "europe", full(folder / "two", released(folder)))
        updates(folder / "two")
        integrity.main(folder / "two")
        reads(folder / "two")
        report_benchmark.main(folder / "two")
        headline.main(folder / "two")
        panel_information.main(folder / "two")
        prints.main(folder / "two")
        paths.main(folder / "two")
        coherence.main(folder / "two")
        europe.main(folder / "europe", folder / "two")
        years.main(folder / "two")
        queries.main(folder / "two")


if __name__ == "__main__":
    main()
