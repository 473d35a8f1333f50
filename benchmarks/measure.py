"""What the benchmarks share: a clock, the real files, R and one format for a result."""

import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

DATA = Path(
    os.environ.get("MACROPOOL_TEST_DATA", Path(__file__).resolve().parents[2] / "shared" / "data")
)


def best_of(function, repeats=5):
    """The least CPU time of a call, in seconds, after one call that compiles and warms up."""
    function()
    times = []
    for _ in range(repeats):
        start = time.process_time()
        function()
        times.append(time.process_time() - start)
    return min(times)


def run_r(script, table):
    """Run a script on a file that holds the table, and return the numbers that it prints.

    Return None where R or one of the script's packages is missing.
    """
    if shutil.which("Rscript") is None:
        return None
    with tempfile.TemporaryDirectory() as folder:
        data, code = Path(folder, "table.txt"), Path(folder, "script.R")
        np.savetxt(data, table)
        code.write_text(script)
        run = subprocess.run(["Rscript", code, data], capture_output=True, text=True)
    if "there is no package" in run.stderr:
        return None
    if run.returncode:
        raise RuntimeError(run.stderr)
    return np.array(run.stdout.split(), float)


def report(what, measured, goal=""):
    print(f"{what:<64} | {measured:<44} | {goal}", flush=True)
