"""Detect a change of the SPF's bins, which its files do not state, from its point forecasts."""

import logging

import numpy as np
import pandas as pd

from macropool.data.archive import Archive

log = logging.getLogger(__name__)

_POINT_VARIABLES = {
    "PRGDP": "RGDP",
    "PRPGDP": "PGDP",
    "PRUNEMP": "UNEMP",
    "PRCCPI": "CORECPI",
    "PRCPCE": "COREPCE",
}
_LEVELS_OF_GROWTH = ("RGDP", "PGDP")
_LARGEST_GAP = 0.6
"""A histogram's mean may be so many percentage points from the point forecast."""
_MOST_IN_OPEN_BINS = 0.25
_FIRST_CHECKED = pd.Period("1992Q1")
"""Earlier bins were two points wide, too coarse for a mean."""


def warn_of_wrong_bins(archive: Archive) -> None:
    """Warn of surveys whose histograms have a mean far from the same survey's point forecast."""
    for variable, point_variable in _POINT_VARIABLES.items():
        if ("spf", variable) in archive.histograms and ("spf", point_variable) in archive.points:
            means = _histogram_means(archive.histograms["spf", variable])
            points = _annual_forecasts(archive.points["spf", point_variable], point_variable)
            gaps = (means - points).abs().groupby(level="origin").mean()
            if len(far := gaps[(gaps > _LARGEST_GAP) & (gaps.index >= _FIRST_CHECKED)]):
                log.warning(
                    "The SPF's %s histograms of %s have means up to %.1f points from its %s "
                    "forecasts. If the survey has new bins, add them under [sources.spf] bins.",
                    variable,
                    ", ".join(map(str, far.index)),
                    far.max(),
                    point_variable,
                )


def _histogram_means(rows: pd.DataFrame) -> "pd.Series[float]":
    """Return means by origin and year. An open bin counts at its edge, unless it holds much."""
    low, high = (rows[edge].replace([-np.inf, np.inf], np.nan) for edge in ("bin_low", "bin_high"))
    middle = (low.fillna(high) + high.fillna(low)) / 2
    mass = rows["probability"]
    parts = pd.DataFrame({"all": mass, "open": mass * (low + high).isna(), "sum": mass * middle})
    sums = parts.groupby([rows["origin"], rows["target_period"].astype(int).rename("year")]).sum()
    return (sums["sum"] / sums["all"]).where(sums["open"] <= _MOST_IN_OPEN_BINS * sums["all"])


def _annual_forecasts(rows: pd.DataFrame, variable: str) -> "pd.Series[float]":
    """Return medians by origin and year. Levels give growth only from the second year on."""
    rows = rows[~rows["target_period"].str.contains("Q")]
    rows = rows.assign(year=rows["target_period"].astype(int))
    keys = [rows["origin"], rows["year"]]
    if variable not in _LEVELS_OF_GROWTH:
        return rows["value"].groupby(keys).median()
    before = rows.groupby(["origin", "forecaster"], dropna=False)[["year", "value"]].shift()
    growth = 100 * (rows["value"] / before["value"] - 1)
    return growth.where(rows["year"] == before["year"] + 1).groupby(keys).median()
