"""The paper's figures 2, 3 and 5 to 9. All forecasts in them are nowcasts."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from macropool.arrays import Floats
from macropool.densities import Density
from macropool.replication.ghv2021.data import EVALUATED
from macropool.replication.ghv2021.shapes import MEAN_INFLATION, skew_p_value
from macropool.replication.panels import BLUE, RED, panels

Nowcasts = Mapping[str, Sequence[Density]]

_COLOURS = {"EtLOP": BLUE, "LOP": RED}
_DASHES = {"EtLOP": "-", "LOP": "--"}
_YEARS = np.asarray(EVALUATED.year + (EVALUATED.quarter - 1) / 4)


def margin(inflation: "pd.Series[float]", density: Density) -> Figure:
    """Draw figure 2, the distribution of inflation."""
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes, x = figure.subplots(), np.linspace(inflation.min() - 1, inflation.max() + 1, 400)
    axes.hist(inflation, bins=30, density=True, color="0.85")
    axes.plot(x, density.pdf(x), color=_COLOURS["EtLOP"])
    axes.set(title=f"Inflation, {inflation.index[0]} to {inflation.index[-1]}", xlabel="%")
    return figure


def simulation(ratios: Mapping[int, Floats]) -> Figure:
    """Draw figure 3 from the CRPS ratios of each sample size."""
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    axes.violinplot(list(ratios.values()), showmedians=True)
    axes.axhline(1, color="black", linewidth=0.8)
    axes.set_xticks(range(1, len(ratios) + 1), [str(size) for size in ratios])
    axes.set(title="Simulation: CRPS of EtLOP over LOP", xlabel="Sample size")
    return figure


def performance(losses: Mapping[str, Mapping[str, Floats]]) -> Figure:
    """Draw figures 5 and 6, the scores to date and the PITs."""
    figure = Figure(figsize=(10, 6.5), layout="constrained")
    (errors, crps), histograms = figure.subplots(2, 2)
    counts = np.arange(1, len(_YEARS) + 1)
    for (name, loss), histogram in zip(losses.items(), histograms, strict=True):
        style = {"color": _COLOURS[name], "linestyle": _DASHES[name], "label": name}
        errors.plot(_YEARS, np.sqrt(loss["squared_error"][0].cumsum() / counts), **style)
        crps.plot(_YEARS, loss["crps"][0].cumsum() / counts, **style)
        histogram.hist(loss["pit"][0], 10, (0, 1), density=True, color=_COLOURS[name], rwidth=0.95)
        histogram.axhline(1, color="black", linewidth=0.8)
        histogram.set(title=f"PITs of {name}", ylim=(0, 2))
    errors.set_title("RMSFE to date")
    crps.set_title("Mean CRPS to date")
    errors.legend(frameon=False)
    return figure


def forecasts(nowcasts: Nowcasts, outturns: Floats) -> Figure:
    """Draw figure 7, the means and 90% intervals."""
    figure = Figure(figsize=(9, 6.5), layout="constrained")
    grid = figure.subplots(len(nowcasts), sharex=True, sharey=True)
    for axes, (name, densities) in zip(grid, nowcasts.items(), strict=True):
        low, high = np.transpose([density.quantile([0.05, 0.95]) for density in densities])
        axes.fill_between(_YEARS, low, high, color=_COLOURS[name], alpha=0.2, lw=0, label="90%")
        axes.plot(_YEARS, [d.mean for d in densities], color=_COLOURS[name], label="mean")
        axes.plot(_YEARS, outturns, "k.", markersize=4, label="outturn")
        axes.set(title=name, ylabel="%")
        axes.legend(frameon=False, ncols=3, loc="upper right")
    return figure


def shapes(nowcasts: Nowcasts) -> Figure:
    """Draw figure 8, the widths, skews and event probabilities."""
    measures: dict[str, Callable[[Density], float]] = {
        "Width of the 90% interval": lambda d: d.quantile(0.95) - d.quantile(0.05),
        "Skewness": lambda d: d.skewness,
        "P-value of no skew": skew_p_value,
        f"Probability of inflation below {MEAN_INFLATION}%": lambda d: d.cdf(MEAN_INFLATION),
    }
    tables = {
        label: pd.DataFrame({name: [*map(measure, nowcasts[name])] for name in nowcasts}, EVALUATED)
        for label, measure in measures.items()
    }
    return panels({"Nowcasts of inflation": tables}, "Target quarter")


def densities_2009(nowcasts: Nowcasts, outturns: Floats) -> Figure:
    """Draw figure 9, the densities for 2009."""
    figure = Figure(figsize=(9, 6), layout="constrained")
    grid, x = figure.subplots(2, 2, sharex=True, sharey=True), np.linspace(-3, 7, 400)
    quarters = [position for position, period in enumerate(EVALUATED) if period.year == 2009]
    for axes, quarter in zip(grid.flat, quarters, strict=True):
        for name, densities in nowcasts.items():
            axes.plot(x, densities[quarter].pdf(x), _DASHES[name], color=_COLOURS[name], label=name)
        axes.axvline(outturns[quarter], color="black", linestyle=":", label="outturn")
        axes.set_title(str(EVALUATED[quarter]))
    grid[0, 0].legend(frameon=False)
    return figure
