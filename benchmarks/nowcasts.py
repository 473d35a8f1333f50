"""The nowcasts' accuracy after a full backfill: the figures of docs/evidence.md."""

import sys

import numpy as np
import pandas as pd

from benchmarks.measure import DATA, report
from macropool import open_workspace

MEMBERS = ["monthly", "market", "inflation_nowcast", "activity_nowcast", "spf_updated"]
CPI = """
SELECT model, sqrt(avg(squared_error)) AS rmse, count(*) AS n FROM outlook_scores
WHERE target = 'cpi' AND schedule = 'round' AND horizon = 0
  AND target_period BETWEEN '1999Q2' AND '2022Q4' AND model IN (SELECT unnest(?))
GROUP BY model ORDER BY rmse
"""
TO_SPF = """
SELECT target, own.model, sum(own.crps) / sum(spf.crps) AS ratio, count(*) AS n
FROM outlook_scores own
JOIN outlook_scores spf USING (target, as_of, schedule, horizon, target_period)
WHERE spf.model = 'spf_sv' AND schedule = 'round' AND horizon = 0 AND target_period >= '2010'
  AND own.model IN (SELECT unnest(?))
GROUP BY ALL ORDER BY target, ratio
"""
GDP = """
SELECT model, target_period, outturn, squared_error FROM outlook_scores
WHERE target = 'gdp' AND horizon = 0 AND as_of = last_day(period + INTERVAL 2 MONTH)
  AND target_period BETWEEN '2014Q2' AND '2024Q1' AND target_period NOT LIKE '2020%'
  AND model IN (SELECT unnest(?))
"""
COVERAGE = """
SELECT model, (month(as_of) - 1) % 3 + 1 AS month,
       avg((pit BETWEEN 0.05 AND 0.95)::INTEGER) FILTER (horizon = 0) AS nowcasts,
       avg((pit BETWEEN 0.05 AND 0.95)::INTEGER) AS every_horizon
FROM outlook_scores
WHERE schedule != 'ad_hoc' AND target_period >= '2010' AND model IN (SELECT unnest(?))
GROUP BY ALL ORDER BY ALL
"""
GOALS = {"tbill": "at most 0.70", "tbond": "at most 0.50"}


def listed(rows, column):
    return ", ".join(f"{row.model} {getattr(row, column):.2f}" for row in rows.itertuples())


def gdpnow_rmse(outturns):
    """Score the Atlanta Fed's newest nowcast on each quarter's last day."""
    table = pd.read_csv(DATA / "rivals" / "atlantafedgdpnow.csv", usecols=range(3)).dropna()
    made, end = (pd.to_datetime(table.iloc[:, column], format="%m/%d/%y") for column in (0, 1))
    table = table.assign(made=made, quarter=end.dt.to_period("Q").astype(str))[made <= end]
    errors = (
        table.sort_values("made").groupby("quarter")["GDP Nowcast"].last() - outturns
    ).dropna()
    return np.sqrt(np.mean(errors**2)), len(errors)


def main(folder):
    sql = open_workspace(folder).sql
    for row in sql(CPI, [[*MEMBERS, "spf_sv", "headline"]]).itertuples():
        what = f"cpi RMSE at the rounds, 1999Q2 to 2022Q4: {row.model}"
        report(what, f"{row.rmse:.2f} (n = {row.n})", "the best member at most 1.15")
    for target, rows in sql(TO_SPF, [[*MEMBERS, "headline"]]).groupby("target"):
        what = f"{target} CRPS over spf_sv's at the rounds, from 2010"
        report(what, listed(rows, "ratio"), GOALS.get(target, ""))
    gdp = sql(GDP, [[*MEMBERS, "spf_sv", "headline"]])
    what = "gdp RMSE on the last day, 2014Q2 to 2024Q1 but 2020"
    for model, errors in gdp.groupby("model")["squared_error"]:
        goal = "at most 1.55" if model == "headline" else ""
        report(f"{what}: {model}", f"{np.sqrt(errors.mean()):.2f} (n = {len(errors)})", goal)
    if (DATA / "rivals").is_dir():
        rmse, count = gdpnow_rmse(gdp.groupby("target_period")["outturn"].first())
        report(f"{what}: GDPNow", f"{rmse:.2f} (n = {count})")
    for model, rows in sql(COVERAGE, [MEMBERS]).groupby("model"):
        for column in ("nowcasts", "every_horizon"):
            what = f"90% intervals by month, from 2010: {model}, {column.replace('_', ' ')}"
            report(what, " ".join(f"{share:.0%}" for share in rows[column]), "80 to 97%")


if __name__ == "__main__":
    main(sys.argv[1] if sys.argv[1:] else None)
