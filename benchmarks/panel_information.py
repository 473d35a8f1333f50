"""The headline against the SPF at the round, and on what its panel knew by the deadline.

`python -m benchmarks.panel_information WORKSPACE` needs a default backfill. In a copy of it, what
came out between each survey's deadline and its round is put off, and the rounds are made again.
"""

import shutil
import sys
import tempfile
from pathlib import Path

import duckdb
import numpy as np
from arch.bootstrap import CircularBlockBootstrap

from benchmarks.commands import run
from benchmarks.headline import TARGETS, of, paired
from benchmarks.measure import DATA, report
from macropool import open_workspace

MACRO = ["inflation", "gdp", "cpi", "unemployment", "pce", "core_pce", "core_cpi"]
# Forecasts of up to five quarters overlap, and their errors last somewhat longer.
BLOCK_QUARTERS, DRAWS = 8, 2000
CONFIG = 'outlook_start = "2100Q1"\ndefault_pools = false\n[pools.headline]\n'
ROUNDS = """
CREATE TEMP TABLE closes AS
SELECT c.as_of, d.deadline, date_trunc('quarter', c.as_of) AS first_month, cpi.released
FROM store.calendar c JOIN store.survey_dates d USING (origin)
LEFT JOIN read_csv($cpi_days) cpi ON cpi.quarter = origin
WHERE c.survey = 'spf' AND d.survey = 'spf' AND d.deadline <= c.as_of
"""
# Daily prices, ALFRED's vintages and the series that have none count from the day after the round.
POSTPONE_DAILY = """
UPDATE store.revisions SET known_from = as_of + 1 FROM closes
WHERE known_from > deadline AND known_from <= as_of
  AND series IN (SELECT series FROM store.series WHERE dating <> 'vintages' OR series LIKE 'fred:%')
"""
# A mid-quarter vintage may hold a CPI release that came after the deadline. Its GDP and
# unemployment came out before, and the panel had them.
POSTPONE_CPI = """
UPDATE store.revisions SET known_from = as_of + 1 FROM closes
WHERE series = 'rtdsm:cpi' AND period = first_month AND known_from <= as_of
  AND (released IS NULL OR released > deadline)
"""


def on_the_panels_information(workspace, copy):
    shutil.copy(workspace / "macropool.duckdb", copy)
    (copy / "macropool.toml").write_text(CONFIG)
    with duckdb.connect(copy / "macropool.duckdb") as client:
        client.execute(ROUNDS, {"cpi_days": str(DATA / "reference" / "cpi_release_days.csv")})
        client.execute(POSTPONE_DAILY)
        client.execute(POSTPONE_CPI)
        [(last,)] = client.sql("SELECT max(as_of) FROM rounds").fetchall()
    targets = [flag for name in {*TARGETS, *MACRO} for flag in ("--target", name)]
    run("backfill", "--workspace", copy, "--offline", "--as-of", last, *targets)


def with_interval(scores):
    """The geometric mean of the CRPS ratios, and its 95% interval from blocks of target periods."""
    table = scores.pivot(index="target_period", columns=["target", "horizon"])

    def ratio(ours, theirs):
        return np.exp(np.log(np.nansum(ours, axis=0) / np.nansum(theirs, axis=0)).mean())

    losses = table["crps"].to_numpy(), table["rival"].to_numpy()
    draws = CircularBlockBootstrap(BLOCK_QUARTERS, *losses, seed=0).apply(ratio, DRAWS)
    low, high = np.quantile(draws, [0.025, 0.975])
    return f"{ratio(*losses):.3f} ({low:.2f} to {high:.2f})"


def main(workspace):
    with tempfile.TemporaryDirectory() as copy:
        on_the_panels_information(Path(workspace), Path(copy))
        both = [paired(open_workspace(folder), "spf_sv") for folder in (workspace, copy)]
    samples = {
        "Six targets": (TARGETS, range(5)),
        "Six targets, horizon 0": (TARGETS, [0]),
        "Two interest rates, horizons 1 to 4": (["tbill", "tbond"], range(1, 5)),
        "Seven macro targets, horizons 1 to 4": (MACRO, range(1, 5)),
    }
    print("CRPS over spf_sv's from 2010: at the round; on the panel's information.")
    for name, (targets, horizons) in samples.items():
        chosen = (of(scores[scores["horizon"].isin(horizons)], targets) for scores in both)
        report(name, "; ".join(map(with_interval, chosen)))


if __name__ == "__main__":
    main(sys.argv[1])
