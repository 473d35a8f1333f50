"""The probabilities that the professional forecasters themselves give."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat
from scipy.special import ndtr

from macropool.arrays import Floats
from macropool.data.targets import Target
from macropool.densities import Density, QuantileGrid
from macropool.errors import Skip
from macropool.models.base import Forecast, InformationSet, Model
from macropool.models.needs import Need, SurveyHistograms
from macropool.models.surveys.histogram_fits import closed_edges, fitted_cdfs

_POINTS = 161
# The normal that is mixed in is this many times as wide as the pool.
_TAIL_WIDTH = 2.0


class SpfHistogram(Model):
    """The SPF's histograms, each smoothed, in an equal-weight pool. Horizons count years."""

    version: ClassVar[int] = 2

    open_bin_widths: PositiveFloat = 1.0
    """An open bin is taken to be this many times as wide as its neighbour."""
    tail_weight: float = Field(default=0.01, ge=1e-4, le=0.5)
    """The weight of a normal with twice the pool's sd, so that no outcome counts as impossible."""

    def suits(self, target: Target) -> bool:
        return target.annual and target.spf_histogram is not None

    def needs(self, target: Target) -> Sequence[Need[Any]]:
        variable = target.spf_histogram
        return [SurveyHistograms(variable, survey=target.survey)] if variable else []

    def forecast(self, info: InformationSet, rng: np.random.Generator) -> Forecast:
        variable = info.target.spf_histogram
        if variable is None or not info.target.annual:
            raise Skip(f"{info.target.name} is no calendar-year target with an `spf_histogram`")
        answers = info[SurveyHistograms(variable, survey=info.target.survey)]
        horizons = {str(info.origin.year + h): h for h in range(-1, len(info.target.horizons))}
        years = answers[answers["target_period"].isin(horizons)].groupby("target_period")
        return Forecast({horizons[str(year)]: self._pool(rows) for year, rows in years})

    def _pool(self, rows: pd.DataFrame) -> Density:
        """Average the smoothed answers. Without any, take the published mean, flat in each bin."""
        individual = rows["forecaster"].notna().to_numpy()
        edges, shares = _edges_and_shares(rows[individual] if individual.any() else rows)
        edges = closed_edges(edges, self.open_bin_widths)
        used = np.flatnonzero(shares.any(axis=0))
        x = np.linspace(edges[used[0]], edges[used[-1] + 1], _POINTS)
        if individual.any():
            return self._with_tails(x, fitted_cdfs(edges, shares, x).mean(axis=0))
        return self._with_tails(x, np.interp(x, edges, np.append(0, np.cumsum(shares[0]))))

    def _with_tails(self, x: Floats, cdf: Floats) -> Density:
        middles, masses = (x[1:] + x[:-1]) / 2, np.diff(cdf)
        mean = masses @ middles
        width = _TAIL_WIDTH * np.sqrt(masses @ (middles - mean) ** 2)
        grid = mean + width * np.linspace(-6, 6, 49)
        grid = np.concatenate([grid[grid < x[0] - width / 8], x, grid[grid > x[-1] + width / 8]])
        pool, tails = np.interp(grid, x, cdf), ndtr((grid - mean) / width)
        return QuantileGrid.from_cdf(grid, (1 - self.tail_weight) * pool + self.tail_weight * tails)


def _edges_and_shares(rows: pd.DataFrame) -> tuple[Floats, Floats]:
    """Give the bins' edges, and shares as respondents by bins. Each row sums to one."""
    lows, column = np.unique(rows["bin_low"].to_numpy(), return_inverse=True)
    row = pd.factorize(rows["forecaster"], use_na_sentinel=False)[0]
    shares = np.zeros((row.max() + 1, len(lows)))
    shares[row, column] = rows["probability"].to_numpy()
    return np.append(lows, rows["bin_high"].max()), shares / shares.sum(axis=1, keepdims=True)
