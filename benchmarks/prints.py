"""The monthly targets and GDP by components, after a backfill that had the components' vintages."""

import sys

import numpy as np
import pandas as pd

from benchmarks.measure import report
from macropool import open_workspace

STARTS = {
    "cpi_monthly": "2013-08",
    "core_cpi_monthly": "2010",
    "payrolls": "2010",
    "unemployment_monthly": "2010",
}
GOALS = {"cpi_monthly": "0.16", "core_cpi_monthly": "0.125"}
PRINTS = """
SELECT as_of, outturn, squared_error, pit BETWEEN 0.05 AND 0.95 AS covered FROM outlook_scores
WHERE target = ? AND model = 'headline' AND schedule = 'month_end' AND horizon = 0
  AND target_period >= ? AND year(period) <> 2020
"""
VINTAGE = """
SELECT period, value FROM as_of(?) WHERE series = (SELECT series FROM targets WHERE target = ?)
ORDER BY period
"""
GDP = """
SELECT model, if(schedule = 'round', 'at the round', 'on the last day') AS day,
       sqrt(avg(squared_error)) AS rmse, avg((pit BETWEEN 0.05 AND 0.95)::INTEGER) AS covered,
       avg(weight) AS weight, count(*) AS n
FROM outlook_scores
LEFT JOIN (
    SELECT as_of, member AS model, weight FROM outlook_weights
    WHERE target = 'gdp' AND model = 'headline' AND horizon = 0
) USING (as_of, model)
WHERE target = 'gdp' AND horizon = 0 AND model IN ('headline', 'components')
  AND (schedule = 'round' OR as_of = last_day(period + INTERVAL 2 MONTH))
  AND target_period BETWEEN '2017Q1' AND '2025Q2' AND year(period) <> 2020
GROUP BY ALL ORDER BY ALL
"""


def ar4(levels, day, target):
    """Forecast the day's month by an AR(4) on the changes of 20 years, fitted without 2020."""
    levels = levels.reindex(pd.period_range(levels.index[0], levels.index[-1])).interpolate()
    changes = 100 * levels.pct_change() if target in GOALS else levels.diff()
    table = pd.concat([changes.shift(lag) for lag in range(5)], axis=1).iloc[-240:]
    table = table[(table.index < "2020-03") | (table.index > "2021-04")].dropna()
    slopes = np.linalg.lstsq(np.c_[np.ones(len(table)), table.iloc[:, 1:]], table.iloc[:, 0])[0]
    path, steps = list(changes), (day.to_period("M") - levels.index[-1]).n
    for _ in range(steps):
        path.append(slopes @ [1, *path[:-5:-1]])
    return levels.iloc[-1] + sum(path[-steps:]) if target == "unemployment_monthly" else path[-1]


def main(folder):
    sql = open_workspace(folder).sql
    for target, start in STARTS.items():
        rows, errors = sql(PRINTS, [target, start]), []
        for day, outturn in zip(rows["as_of"], rows["outturn"], strict=True):
            known = sql(VINTAGE, [day.date(), target]).set_index("period")["value"]
            errors.append(outturn - ar4(known.to_period("M"), day, target))
        ours, theirs = np.sqrt([rows["squared_error"].mean(), np.mean(np.square(errors))])
        measured = f"{ours:.3f}; {theirs:.3f}; {rows['covered'].mean():.1%} (n = {len(rows)})"
        report(
            f"{target}: RMSE; an AR(4)'s; 90% coverage", measured, GOALS.get(target, "the AR(4)'s")
        )
    for row in sql(GDP).itertuples():
        measured = f"{row.rmse:.2f}; {row.covered:.0%}; {row.weight:.2f} (n = {row.n})"
        report(f"gdp, {row.model} {row.day}: RMSE; coverage; weight", measured)


if __name__ == "__main__":
    main(sys.argv[1])
