"""Every benchmark, or those that are named. Run it on an otherwise idle machine."""

import subprocess
import sys

from benchmarks.measure import report

# The kernels come first, so that the backfill finds them compiled.
ALL = ("volatility", "bvar", "quantiles", "crps", "panel", "live", "backfill", "scaling")

report("what", "measured", "goal")
codes = [
    subprocess.call([sys.executable, "-m", f"benchmarks.{one}"]) for one in sys.argv[1:] or ALL
]
sys.exit(any(codes))
