"""Whether the forecasts make economic sense, with the worst cases.

`python -m benchmarks.coherence WORKSPACE` reads a default backfill, and exits with 1 if a goal is
missed. `--worst` adds the ten periods that each target missed by most, for someone to read.
"""

import sys

import numpy as np
import pandas as pd

from benchmarks.measure import report
from macropool import open_workspace
from macropool.warehouse.files import open_published
from macropool.warehouse.layout import Layout
from macropool.warehouse.paths import read_paths

# A year ahead, rank correlations must be at least so strong. Growth is that over the year.
PAIRS = {
    ("gdp_yoy", "unemployment"): -0.5,
    ("tbill", "unemployment"): -0.35,
    ("tbill", "tbond"): 0.55,
    ("core_cpi_yoy", "core_pce_yoy"): 0.6,
    ("pce_yoy", "core_pce_yoy"): 0.6,
}
ORDINARY_DAYS = """
SELECT DISTINCT as_of FROM outlooks WHERE target = 'gdp' AND model = 'headline'
  AND year(as_of) >= 2005 AND year(as_of) NOT IN (2020, 2021)
  AND year(as_of) NOT BETWEEN 2009 AND 2015
ORDER BY as_of
"""
LOW_UNEMPLOYMENT = """
SELECT as_of, target_period, q05, q50, q95 FROM outlooks
WHERE model = 'headline' AND target = 'unemployment' ORDER BY q05 LIMIT 3
"""
LOW_BILLS = """
SELECT as_of, target_period, o.q05, o.q50, o.q95, rate
FROM (FROM outlooks WHERE model = 'headline' AND target = 'tbill' AND horizon <= 4) o
ASOF JOIN (
    SELECT period + 1 AS as_of, value AS rate FROM observations WHERE series = 'fred:DTB3'
) USING (as_of)
WHERE year(as_of) >= 1990 AND rate > 4 ORDER BY q05 LIMIT 3
"""
STEPS = """
SELECT target, as_of, schedule, horizon, abs(q50 - lag(q50) OVER fan) AS step,
       (q95 - q05) / lag(q95 - q05) OVER fan AS width
FROM outlooks
WHERE model = 'headline' AND target IN (SELECT target FROM store.targets WHERE parent IS NULL)
WINDOW fan AS (PARTITION BY target, as_of ORDER BY horizon)
"""
WORST = """
SELECT target, as_of, target_period, horizon, q05, q50, q95, outturn
FROM outlooks JOIN outlook_scores USING (target, as_of, target_period, horizon, model)
WHERE model = 'headline'
QUALIFY row_number() OVER (PARTITION BY target, target_period ORDER BY crps / sd DESC) = 1
"""


def check(what, measured, goal, met, worst):
    report(what, f"{measured:.2f}", goal if met else f"{goal}: MISSED")
    print(worst.to_string(index=False, float_format="%.2f"), end="\n\n")
    return met


def rank_correlations(folder, workspace):
    names, rows = sorted({name for pair in PAIRS for name in pair}), []
    with open_published(Layout.at(folder)) as database:
        for day in workspace.sql(ORDINARY_DAYS)["as_of"]:
            paths = read_paths(database, day.date(), names).joint.draw(np.random.default_rng(0))
            ahead = pd.Period(day, "Q") + 4
            for one, other in PAIRS:
                ranks = [paths[name][ahead].rank() for name in (one, other)]
                rows.append((one, other, day.date(), ranks[0].corr(ranks[1])))
    table = pd.DataFrame(rows, columns=["one", "other", "as_of", "correlation"])
    for (one, other), goal in PAIRS.items():
        own = table[(table["one"] == one) & (table["other"] == other)]
        own = own.sort_values("correlation", ascending=goal > 0)
        weakest = own["correlation"].iloc[0]
        what = (
            f"{one} and {other}, weakest of {len(own)} (median {own['correlation'].median():.2f})"
        )
        yield check(what, weakest, str(goal), weakest / goal >= 1, own.iloc[:3, 2:])


def bounds(workspace):
    lowest = workspace.sql(LOW_UNEMPLOYMENT)
    least = lowest["q05"].min()
    yield check("Unemployment's lowest 5% quantile", least, "at least 1", least >= 1, lowest)
    lowest = workspace.sql(LOW_BILLS)
    least = lowest["q05"].min()
    what = "The bill's, within a year of a rate above 4%"
    yield check(what, least, "above 0.01", least > 0.01, lowest)


def seams(workspace):
    steps = workspace.sql(STEPS)
    own = steps.query("target == 'unemployment' and schedule == 'round' and as_of >= '2000'")
    means = own.groupby("horizon")["step"].mean()
    what = f"Unemployment's step to horizon 5 ({means[5]:.2f}) over that to 4 ({means[4]:.2f})"
    worst = own[own["horizon"] == 5].nlargest(3, "step")
    yield check(what, means[5] / means[4], "at most 2", means[5] <= 2 * means[4], worst)
    far = steps[(steps["horizon"] > 3) & ~steps["as_of"].dt.year.isin([2020, 2021])]
    least, worst = far["width"].min(), far.nsmallest(3, "width")
    yield check("A fan's width over that a horizon before", least, "above 0.8", least > 0.8, worst)


def worst_forecasts(workspace):
    table = workspace.sql(WORST)
    table["miss"] = (table["outturn"] - table["q50"]).abs() / (table["q95"] - table["q05"])
    for _, own in table.groupby("target"):
        print(own.nlargest(10, "miss").to_string(index=False, float_format="%.2f"), end="\n\n")


def main(folder, *flags):
    workspace = open_workspace(folder)
    met = [*rank_correlations(folder, workspace), *bounds(workspace), *seams(workspace)]
    if "--worst" in flags:
        worst_forecasts(workspace)
    return not all(met)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
