"""The accuracy of paths after the full backfill, and a scenario's speed, for docs/evidence.md.

`python -m benchmarks.paths WORKSPACE` reads a finished workspace.
"""

import statistics
import subprocess
import sys
import time

import numpy as np
import pandas as pd

from benchmarks.commands import COMMAND
from benchmarks.measure import report
from macropool import open_workspace
from macropool.evaluation.path_scores import energy_score, variogram_score
from macropool.paths.joint import JointForecast, Quarters
from macropool.warehouse.files import open_published
from macropool.warehouse.layout import Layout
from macropool.warehouse.paths import read_paths

CURRENT_YEAR = """
SELECT target, sum(own.crps) / sum(other.crps) AS ratio
FROM scores own JOIN scores other USING (target, origin, horizon)
WHERE own.model = 'headline' AND other.model = 'spf_histogram' AND horizon = 0 AND origin >= '2010'
GROUP BY target ORDER BY target
"""
COVERAGE = """
SELECT target, avg((pit BETWEEN 0.05 AND 0.95)::INTEGER) AS covered,
       avg((pit BETWEEN 0.05 AND 0.95)::INTEGER) FILTER (year(period) NOT BETWEEN 2020 AND 2022)
FROM scores WHERE model = 'paths' AND target_period >= '2010'
GROUP BY ROLLUP (target) ORDER BY target
"""
PRICES = ["cpi_yoy", "core_cpi_yoy", "pce_yoy", "core_pce_yoy"]
UNITS = {"cpi_yoy": 1.2, "pce_yoy": 1, "core_cpi_yoy": 0.6, "core_pce_yoy": 0.6, "inflation": 1}
UNITS |= {"gdp_yoy": 1.5, "unemployment": 0.8, "tbill": 1.2, "tbond": 0.8}


def derived_targets(workspace):
    ratios = workspace.sql(CURRENT_YEAR).set_index("target")["ratio"]
    each = ", ".join(f"{name} {ratio:.2f}" for name, ratio in ratios.items())
    mean = np.exp(np.log(ratios).mean())
    report("This year's CRPS over spf_histogram's", f"{mean:.2f} ({each})", "at most 0.80")
    for name, covered, calm in workspace.sql(COVERAGE).fillna({"target": "all"}).to_numpy():
        measured = f"{covered:.1%}; without 2020 to 2022, {calm:.1%}"
        report(f"Inside the 90% interval, {name}", measured, "83 to 96%")


def without_dependence(joint):
    apart = {
        name: Quarters(one.first, one.margins, np.eye(len(one.margins)))
        for name, one in joint.quarterly.items()
    }
    return JointForecast(apart, np.eye(len(joint.links)), joint.derived)


def judged(joint, origin, outturns):
    """Score each target's horizons 0 to 4, and see whether inflation a year on was covered."""
    paths, window = (
        joint.draw(np.random.default_rng(0), 1000),
        pd.period_range(origin, periods=5, freq="Q"),
    )
    for name, draws in paths.items():
        actual = [outturns.get((name, str(period))) for period in window]
        if None in actual or window[0] not in draws or window[-1] not in draws:
            continue
        if name in joint.quarterly:
            yield "variogram", name, variogram_score(draws[window], actual)
            yield "energy", name, energy_score(draws[window], actual)
        elif name in PRICES:
            yield "covered", name, abs((draws[window[-1]] < actual[-1]).mean() - 0.5) <= 0.45


def against_independence(folder, workspace):
    outturns = workspace.sql("FROM outturns").set_index(["target", "target_period"])["value"]
    rounds, rows = workspace.sql("FROM rounds WHERE origin >= '2010'"), []
    with open_published(Layout.at(folder)) as database:
        for origin, day in rounds.to_numpy():
            joint = read_paths(database, day.date()).joint
            for kind, one in (("paths", joint), ("apart", without_dependence(joint))):
                rows += [(kind, *row) for row in judged(one, origin, outturns)]
    table = pd.DataFrame(rows, columns=["kind", "score", "target", "value"]).astype(
        {"value": float}
    )
    means = table.pivot_table("value", ["score", "target"], "kind")
    for score in ("variogram", "energy"):
        ratios = means["paths"][score] / means["apart"][score]
        measured = (
            f"{np.exp(np.log(ratios).mean()):.3f}, lower for {(ratios < 1).sum()} of {len(ratios)}"
        )
        report(f"The {score} score over that of independent draws", measured, "below 1")
    covered = means.loc["covered"].mean()
    measured = f"{covered['paths']:.1%}; independent draws {covered['apart']:.1%}"
    report("Inflation over a year at horizon 4, inside the 90% interval", measured, "nearer to 90%")


def across_targets(folder, workspace):
    """Score the nine targets' errors a year ahead together, each in units of its usual error.

    The units are the same for any workspace, so the figures of two versions can be compared.
    """
    outturns = workspace.sql("FROM outturns").set_index(["target", "target_period"])["value"]
    rounds, scores = workspace.sql("FROM rounds WHERE origin >= '1997'"), {}
    with open_published(Layout.at(folder)) as database:
        for origin, day in rounds.to_numpy():
            paths = read_paths(database, day.date()).joint.draw(np.random.default_rng(0))
            ahead = pd.Period(origin) + 4
            names = [n for n in UNITS if ahead in paths.get(n, ()) and (n, str(ahead)) in outturns]
            if len(names) == len(UNITS):
                draws = pd.DataFrame({name: paths[name][ahead] for name in names})
                actual = np.array([outturns[name, str(ahead)] for name in names])
                errors = [(x - draws.median()) / pd.Series(UNITS) for x in (draws, actual)]
                if all(np.isfinite(np.asarray(one)).all() for one in errors):
                    scores[ahead] = variogram_score(*errors)
    scores = pd.Series(scores)
    early, late = scores[:"2009Q4"], scores["2010Q1":]
    measured = ", ".join(f"{one.mean():.2f} at {len(one)} rounds" for one in (early, late))
    report("Variogram score across targets, to 2009 and from 2010", measured)


def scenario(folder, workspace):
    row = workspace.outlook("unemployment").loc[3]
    given = f"unemployment {row['target_period']} > {row['q95']:.1f}"
    usual, other = (workspace.outlook("gdp", given=one).loc[0:3, "mean"] for one in ((), given))
    report(
        f"Mean GDP growth, given {given}", f"{other.mean():.2f}, not {usual.mean():.2f}", "lower"
    )
    times = []
    for _ in range(5):
        start = time.perf_counter()
        command = [*COMMAND, "show", "core_pce_yoy", "--given", given, "--workspace", folder]
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
        times.append(time.perf_counter() - start)
    report("macropool show --given", f"{statistics.median(times):.2f} s", "under 2 s")


def main(folder):
    workspace = open_workspace(folder)
    derived_targets(workspace)
    against_independence(folder, workspace)
    across_targets(folder, workspace)
    scenario(folder, workspace)


if __name__ == "__main__":
    main(sys.argv[1])
