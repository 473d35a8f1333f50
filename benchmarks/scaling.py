"""Ten times the targets, and the overhead of Dask. Every default member and pool runs."""

import shutil
import tempfile
from pathlib import Path

import duckdb

from benchmarks.commands import run, stage_seconds
from benchmarks.measure import DATA, report

FIRST, LAST = "2016Q1", "2021Q4"
FEW, MANY = 3, 30
LONG_POSITIVE_SERIES = """
SELECT series FROM as_of('2024-05-15') WHERE series LIKE 'fred_md:%'
  AND series IN (SELECT series FROM as_of('2010-01-01'))
GROUP BY series HAVING min(value) > 0 AND count(*) > 700 ORDER BY md5(series) LIMIT ?
"""


def with_targets(ingested, name, count):
    workspace = shutil.copytree(ingested, ingested.with_name(name))
    with duckdb.connect(workspace / "macropool.duckdb", read_only=True) as client:
        names = [series for (series,) in client.execute(LONG_POSITIVE_SERIES, [count]).fetchall()]
    tables = [
        f'[targets.t{number}]\nseries = "{series}"\ntransform = "log_growth"\n'
        for number, series in enumerate(names)
    ]
    top = f'start = "{FIRST}"\ndefault_targets = false\n'
    (workspace / "macropool.toml").write_text("".join([top, *tables]))
    return workspace


def growth(few, many, unit, digits=0):
    return f"{few:.{digits}f} and {many:.{digits}f} {unit}: {many / few:.2f} times"


def main():
    with tempfile.TemporaryDirectory() as scratch:
        ingested = Path(scratch) / "ingested"
        run("ingest", "--workspace", ingested, "--mirror", DATA / "2024")

        def backfill(name, count, *flags):
            workspace = with_targets(ingested, name, count)
            flags = ("--offline", "--to", LAST, "--workers", 2, *flags)
            return run("backfill", "--workspace", workspace, *flags)

        few, many = backfill("few", FEW), backfill("many", MANY)
        what = f"{FEW} and {MANY} FRED-MD targets, {FIRST} to {LAST}"
        report(what, growth(few.seconds, many.seconds, "s"), "at most 11 times")
        stages = (sum(stage_seconds(Path(scratch, name)).values()) for name in ("few", "many"))
        report("  the stages alone", growth(*stages, "s"))
        report("  peak memory", growth(few.gigabytes, many.gigabytes, "GB", 2), "under twice")
        dask = backfill("dask", FEW, "--dask", "local")
        report(
            f"{FEW} targets, plain and with --dask local", growth(few.seconds, dask.seconds, "s")
        )


if __name__ == "__main__":
    main()
