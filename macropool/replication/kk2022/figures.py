"""The paper's figures 1 to 5."""

import pandas as pd
from matplotlib.figure import Figure

from macropool.replication.kk2022.simulation import DESIGNS
from macropool.replication.panels import panels

_DESIGNS = {"gaussian": "Normal forecasts", "fat_tails": "t forecasts, 5 degrees of freedom"}
_HORIZONS = {0: "h = 1", 4: "h = 5"}
_SCORES = {"dss": "Dawid-Sebastiani score", "log_score": "Log score"}


def simulation(simulated: pd.DataFrame) -> dict[str, Figure]:
    """Draw the Monte Carlo's variances and scores against the weight."""
    tables = {title: pd.DataFrame(simulated.xs(design)) for design, title in _DESIGNS.items()}
    variances = {
        title: _variances(table, table.xs("LP")["correlation"].to_frame("Disagreement"))
        for title, table in tables.items()
    }
    label = "Weight on the first forecast (dotted: least squared error)"
    marks = [DESIGNS[design].best_weight for design in _DESIGNS]
    return {
        "simulated_variances": panels(variances, label, marks),
        "simulated_scores": panels(_scores(tables), label, marks),
    }


def inflation(table: pd.DataFrame, by_weight: pd.DataFrame) -> dict[str, Figure]:
    """Draw the members through time, and the pools' variances and scores against the weight."""
    members = {title: _members(table, h) for h, title in _HORIZONS.items()}
    tables = {title: pd.DataFrame(by_weight.xs(h)) for h, title in _HORIZONS.items()}
    variances = {
        title: _variances(t, t["correlation"].unstack("pool")) for title, t in tables.items()
    }
    return {
        "forecasts": panels(members, "Target quarter"),
        "variances_by_weight": panels(variances, "Weight on spf_sv"),
        "scores_by_weight": panels(_scores(tables), "Weight on spf_sv"),
    }


def _members(table: pd.DataFrame, horizon: int) -> dict[str, pd.DataFrame]:
    rows = table[(table["horizon"] == horizon) & table["model"].isin(["spf_sv", "ucsv"])]
    wide = rows.pivot(index="origin", columns="model").shift(horizon, freq="Q")
    return {name.title(): pd.DataFrame(wide[name]) for name in ("mean", "variance")}


def _variances(table: pd.DataFrame, correlations: pd.DataFrame) -> dict[str, pd.DataFrame]:
    variances = table["variance"].unstack("pool").assign(MSFE=table.xs("LP")["squared_error"])
    return {"Variance": variances, "Correlation with the squared error": correlations}


def _scores(tables: dict[str, pd.DataFrame]) -> dict[str, dict[str, pd.DataFrame]]:
    return {
        title: {label: table[score].unstack("pool") for score, label in _SCORES.items()}
        for title, table in tables.items()
    }
