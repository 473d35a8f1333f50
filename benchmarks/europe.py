"""The European economies' accuracy, and what two surveys add: the figures of docs/evidence.md.

`python -m benchmarks.europe EUROPE [US]` reads finished backfills. It forecasts output again
without the ZEW, and pools the US's CPI again without the SCE, in copies of those workspaces.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from scipy.stats import kruskal

from benchmarks.commands import COMMAND
from benchmarks.headline import coverage, of, paired, ratio
from benchmarks.measure import report
from macropool import diebold_mariano, open_workspace
from macropool.config.toml_text import toml_table
from macropool.data.economies import built_in_files

ANNUAL = ["ea_hicp_annual", "ea_gdp_annual", "ea_unemployment_annual"]
MAIN = ["ea_hicp", "ea_gdp", "ea_unemployment", "de_cpi", "de_gdp", "de_unemployment"]
OTHERS = [
    "ea_core_hicp",
    "ea_short_rate",
    "ea_long_rate",
    "uk_cpi",
    "uk_gdp",
    "uk_unemployment",
    "uk_policy_rate",
]
ERRORS = """
SELECT quarter(period) AS quarter, outturn - mean AS error
FROM scores JOIN forecasts USING (target, origin, horizon, model, period)
WHERE target = ? AND model = 'headline' AND horizon = ? AND year(period) >= 2010
"""
LOSSES = """
SELECT origin, crps FROM scores
WHERE target = ? AND model = 'headline' AND horizon = ? AND target_period >= ? ORDER BY origin
"""


def accuracy(workspace):
    rounds = workspace.sql(
        "SELECT target, count(DISTINCT origin) AS n FROM scores WHERE model = 'headline' GROUP BY 1"
    )
    report(f"Fewest scored rounds of {len(rounds)} targets", str(rounds["n"].min()), "50")
    survey, benchmark = paired(workspace, "spf_histogram"), paired(workspace, "ar")
    for horizon, goal in enumerate(("0.90", "1.10")):
        scores = of(survey[survey["horizon"] == horizon], ANNUAL)
        each = " ".join(ratio(of(scores, [target])) for target in ANNUAL)
        report(f"To the ECB's histograms, year {horizon}", f"{ratio(scores)} ({each})", goal)
    for targets in (MAIN, *([name] for name in (*MAIN, *OTHERS))):
        scores, name = of(benchmark, targets), targets[0] if len(targets) == 1 else "Six targets"
        report(
            f"{name}: to ar; 90% coverage",
            f"{ratio(scores)} {coverage(scores)}",
            "0.90; 0.83 to 0.96",
        )


def seasons(workspace):
    for target in ("ea_hicp", "ea_core_hicp", "uk_cpi"):
        for horizon in (0, 1, 4):
            errors = workspace.sql(ERRORS, [target, horizon]).groupby("quarter")["error"]
            means = " ".join(f"{mean:+.2f}" for mean in errors.mean() - errors.mean().mean())
            p = kruskal(*(own for _, own in errors)).pvalue
            report(f"{target}, horizon {horizon}: mean error by quarter", f"{means}, p = {p:.2f}")


def without(folder, survey, targets, tables, since):
    """Compare the headline's CRPS with what it is under these further tables of the config."""
    with tempfile.TemporaryDirectory() as scratch:
        copy = shutil.copytree(folder, Path(scratch, "copy"))
        with (copy / "macropool.toml").open("a") as config:
            config.write(tables)
        flags = [f"--target={name}" for name in targets]
        command = [
            *COMMAND,
            "backfill",
            "--offline",
            "--model=headline",
            "--workspace",
            copy,
            *flags,
        ]
        subprocess.run(command, check=True, capture_output=True)
        for target in targets:
            for horizon in (0, 1, 4):
                full, less = (
                    open_workspace(one)
                    .sql(LOSSES, [target, horizon, since])
                    .set_index("origin")["crps"]
                    for one in (folder, copy)
                )
                test = diebold_mariano(full, less[full.index], horizon)
                measured = f"{full.sum() / less.sum():.3f}, p = {test.p_value:.2f}, n = {test.n}"
                report(f"{target}, horizon {horizon}: with {survey} over without", measured)


def main(europe, us=None):
    accuracy(open_workspace(europe))
    seasons(open_workspace(europe))
    tables = ""
    for name in ("ea", "de"):
        indicators = built_in_files()[name]["economies"][name]["indicators"]
        kept = [one for one in indicators if "zew" not in str(one)]
        tables += toml_table(f"economies.{name}", {"indicators": kept})
    without(europe, "the ZEW", ["ea_gdp", "de_gdp"], tables, "2010")
    if us:
        without(us, "the SCE", ["cpi"], "[models.sce]\nenabled = false\n", "2014Q3")


if __name__ == "__main__":
    main(*sys.argv[1:])
