"""The headline against the Fed's forecasts, after a full backfill: the tables of docs/evidence.md.

It works on a copy of the workspace, and computes only the imports and the headline.
"""

import shutil
import sys
import tempfile
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.measure import DATA
from macropool import diebold_mariano, open_workspace
from macropool.exchange.importers.options import ImportOptions
from macropool.tasks.combine import combine
from macropool.tasks.evaluate import evaluate
from macropool.tasks.forecast import forecast
from macropool.tasks.importing import import_file
from macropool.tasks.options import Options
from macropool.tasks.run import close_run, open_run
from macropool.warehouse.layout import Layout

FILES = {"tealbook": "GBweb*", "gdpnow": "*gdpnow*", "nyfed": "New-York-Fed*"}
TARGETS = ["gdp", "inflation", "cpi", "unemployment"]
KEY = ["target", "as_of", "horizon", "target_period", "place"]
PLACES = {
    "Last day of the quarter before": (3, 1),
    "First month's end": (1, 0),
    "Round": (0, 0),
    "Second month's end": (2, 0),
    "Third month's end": (3, 0),
}
SCORES = """
SELECT target, as_of, horizon, target_period, model, crps, squared_error, real_time,
       pit BETWEEN 0.05 AND 0.95 AS covered,
       if(schedule = 'round', 0, (month(as_of) - 1) % 3 + 1) AS place
FROM outlook_scores WHERE schedule <> 'ad_hoc' AND model IN (SELECT unnest(?)) ORDER BY as_of
"""
AGES = """
SELECT model, schedule, avg(as_of - known_from) AS days
FROM (
    SELECT * FROM outlooks WHERE horizon = 0 AND origin > '1985'
    AND (schedule = 'round' OR month(as_of) % 3 = 1)
)
ASOF JOIN (
    SELECT model, target, target_period, known_from, known_from AS as_of
    FROM store.outside_forecasts
) USING (target, model, target_period, as_of)
GROUP BY ALL ORDER BY ALL
"""
WEIGHT = """
SELECT avg(weight) AS w FROM weights WHERE model = 'headline' AND member = 'gdpnow' AND horizon = 0
"""


def bring(folder, name, target, *, rival):
    path = next((DATA / "rivals").glob(FILES[name]))
    import_file(Layout(folder), path, ImportOptions(name=name, target=target, rival=rival))


def compute(folder, targets, imports):
    """The other members are taken as they are stored."""
    with open_run(
        "backfill", Options(str(folder), workers=1, targets=targets, models=imports)
    ) as run:
        forecast.fn(run)
        run.options = Options(str(folder), targets=targets, models=["headline"])
        combine.fn(run)
        evaluate.fn(run)
        close_run(run)


def paired(scores, ours, theirs):
    one, other = (scores[scores["model"] == name] for name in (ours, theirs))
    return one.merge(other, on=KEY, suffixes=("", "_theirs"))


def row(label, pairs, place, horizon):
    """Print both RMSEs and the CRPS ratio without 2020; then that from 2010, and with 2020."""
    whole = pairs[(pairs["place"] == place) & (pairs["horizon"] == horizon)]
    calm = whole[~whole["target_period"].str.startswith("2020")]
    if len(calm) < 10:
        return
    errors, scores = ([calm[name], calm[f"{name}_theirs"]] for name in ("squared_error", "crps"))
    p_value = diebold_mariano(*scores, horizon, small_sample=True).p_value
    late = calm[calm["target_period"] > "2010"]
    cells = [
        label,
        f"{calm['target_period'].min()} to {calm['target_period'].max()}",
        len(calm),
        *(f"{np.sqrt(each.mean()):.2f}" for each in errors),
        *(f"{x:.2f}" for x in (scores[0].sum() / scores[1].sum(), p_value)),
        *(f"{part['crps'].sum() / part['crps_theirs'].sum():.2f}" for part in (late, whole)),
    ]
    print("|", " | ".join(map(str, cells)), "|")


def main(source, folder):
    for name in ("macropool.duckdb", "macropool.toml"):
        if (source / name).exists():
            shutil.copy(source / name, folder)
    for name in FILES:
        for target in TARGETS if name == "tealbook" else ["gdp"]:
            bring(folder, name, target, rival=True)
    compute(folder, TARGETS, list(FILES))
    scores = open_workspace(folder).sql(SCORES, [["headline", *FILES]])
    print("| Case | Periods | n | RMSE | Theirs | CRPS ratio | p | From 2010 | With 2020 |")

    tealbook = paired(scores, "headline", "tealbook")
    tealbook = tealbook[tealbook["target_period"].between("1985", "2020Q4")]
    for title, place, horizons in (("the rounds", 0, (0, 1, 4)), ("the first month's end", 1, [0])):
        print(f"Tealbook, at {title}")
        for target, horizon in product(TARGETS, horizons):
            row(f"`{target}`, {horizon}", tealbook[tealbook["target"] == target], place, horizon)
    for name in ("gdpnow", "nyfed"):
        pairs = paired(scores, "headline", name)
        for title, chosen in {
            "": pairs["target_period"] > "2016",
            ", reconstructed": pairs["target_period"] < "2016",
        }.items():
            print(f"{name}{title}")
            for label, case in PLACES.items():
                row(label, pairs[chosen], *case)
    calm = scores[
        (scores["target_period"] > "1985") & ~scores["target_period"].str.startswith("2020")
    ]
    print("Share in the 90% interval:", calm.groupby("model")["covered"].mean().round(2).to_dict())
    print(
        "Age at the rounds and the first month's end:",
        open_workspace(folder).sql(AGES).round().to_numpy().tolist(),
    )

    bring(folder, "gdpnow", "gdp", rival=False)
    compute(folder, ["gdp"], ["gdpnow"])
    pooled = open_workspace(folder).sql(SCORES, [["headline"]])
    before = scores[scores["model"] == "headline"].merge(
        scores.loc[scores["model"] == "gdpnow", KEY]
    )
    for title, theirs in {
        "without it": before,
        "GDPNow": scores[scores["model"] == "gdpnow"],
    }.items():
        print(f"The headline with GDPNow as a member, against {title}")
        for label, case in PLACES.items():
            row(label, pooled.merge(theirs, on=KEY, suffixes=("", "_theirs")), *case)
    print(f"Its mean weight at the rounds: {open_workspace(folder).sql(WEIGHT)['w'].item():.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Layout.at(sys.argv[1] if sys.argv[1:] else None).root, Path(scratch))
