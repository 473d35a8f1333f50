"""The paper's figures 2 to 4."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from macropool.replication.kn2011.forecasts import STEPS
from macropool.replication.panels import BLUE, GREEN, ORANGE, PURPLE, RED
from macropool.replication.real_time import Forecasts, Outturns

_COLOURS = {"SPF": RED, "CP": PURPLE, "NPAR": BLUE, "QREG": GREEN, "PAR": ORANGE, "E": "black"}
_EXAMPLES = {"TBILL": pd.Period("2000Q4"), "CPI": pd.Period("2008Q3")}


def densities(targets: Mapping[str, tuple[Mapping[str, Forecasts], Outturns]]) -> Figure:
    """Draw figures 2 and 3, the members on two dates."""
    figure = Figure(figsize=(10, 4), layout="constrained")
    for axes, (column, period) in zip(figure.subplots(1, 2), _EXAMPLES.items(), strict=True):
        (forecasts, known), cell = targets[column], (period - STEPS, STEPS)
        members = {n: forecasts[n][cell] for n in _COLOURS if cell in forecasts.get(n, {})}
        ends = np.array([density.quantile([0.005, 0.995]) for density in members.values()])
        x = np.linspace(ends.min(), ends.max(), 400)
        for name, density in members.items():
            axes.plot(x, density.pdf(x), color=_COLOURS[name], label=name)
        axes.axvline(known[period][0], color="black", linestyle=":", label="outturn")
        axes.set(title=f"{column} in {period}, two quarters ahead", xlabel="%", ylim=(0, None))
        axes.legend(frameon=False)
    return figure


def log_scores(tables: Mapping[str, pd.DataFrame]) -> Figure:
    """Draw figure 4, every quarter's log density, by member and for the equal-weight pool."""
    figure = Figure(figsize=(10, 7), layout="constrained")
    figure.suptitle("Log density at the outturn, 2000Q2 to 2009Q4; bars are means")
    for axes, (column, table) in zip(figure.subplots(2, 2).flat, tables.items(), strict=True):
        spread = np.linspace(-0.2, 0.2, len(table))
        for place, name in enumerate(table.columns):
            axes.plot(place + spread, table[name], ".", color=_COLOURS[name], alpha=0.7)
            axes.hlines(table[name].mean(), place - 0.35, place + 0.35, color=_COLOURS[name])
        axes.set_yscale("symlog", linthresh=2)
        axes.set_yticks(
            [tick for tick in (1, 0, -1, -2, -5, -10, -30, -100) if tick > table.to_numpy().min()]
        )
        axes.yaxis.set_major_formatter("{x:g}")
        axes.set_xticks(range(table.shape[1]), table.columns)
        axes.set_title(column)
    return figure
