"""What it costs an update to check both databases, the new copy and raw/.

`python -m benchmarks.integrity WORKSPACE` makes a real run there, with a clock on the checks.
"""

import sys
from pathlib import Path

from benchmarks.database_clock import Clock
from benchmarks.measure import report
from macropool.tasks import file_loader
from macropool.tasks.ingest import ingest
from macropool.tasks.options import Options
from macropool.tasks.run import close_run, open_run
from macropool.warehouse import files, recovery


def main(workspace):
    clock = Clock()
    checks = (files, "is_whole"), (recovery, "is_whole"), (file_loader, "read_raw")
    for module, name in checks:
        setattr(module, name, clock.running()(getattr(module, name)))
    # The checks are those of any run, whatever it goes on to compute.
    with open_run("ingest", Options(str(workspace), offline=True, workers=1)) as run:
        ingest.fn(run)
        close_run(run)
    size = (Path(workspace) / "macropool.duckdb").stat().st_size / 1e9
    measured = f"{clock.seconds:.2f} s, on a file of {size:.2f} GB"
    report("Checking the databases and raw/ in one run", measured, "under 2 s")


if __name__ == "__main__":
    main(sys.argv[1])
