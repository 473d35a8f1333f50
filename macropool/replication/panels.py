"""Grids of line charts, which most of the papers' figures are."""

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.figure import Figure

# These are Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, RED, GREEN, ORANGE, PURPLE = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7"
# The dashes keep both lines visible where two coincide.
_STYLES = ((BLUE, "-"), (RED, "--"), (GREEN, "-"), ("black", ":"))


def panels(
    columns: Mapping[str, Mapping[str, pd.DataFrame]], x_label: str, marks: Sequence[float] = ()
) -> Figure:
    """Draw each table against its index. The keys are column titles, and then row labels.

    `marks` gives each column a vertical line. The first column has legends, for up to four lines.
    """
    height = max(map(len, columns.values()))
    figure = Figure(figsize=(min(5 * len(columns) + 1, 14), 3.2 * height), layout="constrained")
    grid = figure.subplots(height, len(columns), sharex="col", squeeze=False)
    for (title, rows), column in zip(columns.items(), grid.T, strict=True):
        column[0].set_title(title)
        for (label, table), axes in zip(rows.items(), column, strict=True):
            x = table.index
            if isinstance(x, pd.PeriodIndex):
                x = x.to_timestamp()
                axes.xaxis.set_tick_params(labelrotation=45)
            if table.shape[1] > len(_STYLES):
                axes.plot(x, table, linewidth=0.7)
            else:
                for name, (colour, dashes) in zip(table, _STYLES, strict=False):
                    axes.plot(x, table[name], color=colour, linestyle=dashes, label=name)
                if axes in grid[:, 0]:
                    axes.legend(frameon=False)
            axes.set_ylabel(label)
            axes.spines[["top", "right"]].set_visible(False)
    for mark, column in zip(marks, grid.T, strict=False):
        for axes in column:
            axes.axvline(mark, color="grey", linestyle=":", linewidth=1)
    figure.supxlabel(x_label, fontsize="medium")
    return figure
