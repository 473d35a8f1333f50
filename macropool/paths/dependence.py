"""The correlation of one target's errors across horizons, from what was known on a day."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from macropool.arrays import Floats
from macropool.time.frequency import QUARTERLY

_LAGS = 4
_QUARTERS = 80
_FEWEST_ROWS = 20
# A change of this many times the 90th percentile of changes, as in 2020, is left out of the fit.
_OUTLYING = 3.0
# Every quarter brings news, even where the published densities hardly widen.
_LEAST_NEWS = 0.2
# The structure counts as much as this many past outlooks.
_PRIOR_OUTLOOKS = 40
_LARGEST_SCORE = 3.0


@dataclass(frozen=True, eq=False)
class Dynamics:
    """How a target carries a shock forward."""

    slopes: Floats

    @classmethod
    def fit(cls, history: "pd.Series[float]") -> "Dynamics":
        """Fit an AR(4) to consecutive quarters, with NaN for gaps. A short history gets no lags."""
        history = history.iloc[-_QUARTERS:]
        values = history.to_numpy(dtype=float)
        if np.isfinite(values).sum() >= _FEWEST_ROWS + _LAGS:
            rows = np.lib.stride_tricks.sliding_window_view(values, _LAGS + 1)
            usable = np.isfinite(rows).all(axis=1)
            if usable.sum() >= _FEWEST_ROWS:
                changes = np.abs(np.diff(rows, axis=1))
                limit = _OUTLYING * np.quantile(changes[usable], 0.9)
                usable &= changes.max(axis=1) <= limit
                # An intercept for each quarter of the year keeps seasons from passing for dynamics.
                seasons = np.eye(QUARTERLY.per_year)[np.flatnonzero(usable) % QUARTERLY.per_year]
                centered = rows[usable] - seasons @ np.linalg.lstsq(seasons, rows[usable], None)[0]
                lagged, newest = centered[:, -2::-1], centered[:, -1]
                return cls(np.linalg.lstsq(lagged, newest, rcond=1e-8)[0])
        return cls(np.zeros(_LAGS))

    def loadings(self, steps: int) -> Floats:
        """Give each coming quarter's response (in rows) to a unit shock in each (in columns)."""
        lags = sum(slope * np.eye(steps, k=-lag) for lag, slope in enumerate(self.slopes, start=1))
        return np.asarray(np.linalg.inv(np.eye(steps) - lags), dtype=float)


def across_horizons(dynamics: Dynamics, spreads: Floats, past_pits: Floats) -> Floats:
    """Estimate the correlation of one target's errors in consecutive quarters.

    `spreads` are the widths of its densities, and `past_pits` its earlier outlooks' known PITs in
    the same columns. Their probits' correlation is shrunk toward that of the target's own dynamics,
    with shocks as large as the widths imply. So a quarter that is nearly known passes little on.
    """
    loadings = dynamics.loadings(len(spreads))
    news = np.zeros(len(spreads))
    # A density that piles up at a bound may have next to no width.
    for step, variance in enumerate(np.maximum(spreads / (spreads.max() or 1), 1e-3) ** 2):
        carried = loadings[step] ** 2 @ news
        news[step] = max(variance - carried, _LEAST_NEWS * max(variance, carried / 4))
    root = np.linalg.cholesky(unit_diagonal(loadings * news @ loadings.T))
    past_scores = special.ndtri(past_pits).clip(-_LARGEST_SCORE, _LARGEST_SCORE)
    # Were the structure right, these surprises would be independent. Each needs all before it.
    surprises = np.linalg.solve(root, np.nan_to_num(_unit_scale(past_scores)).T).T
    surprises[np.isnan(past_scores).cumsum(axis=1) > 0] = np.nan
    return unit_diagonal(root @ _toward_identity(surprises, _PRIOR_OUTLOOKS) @ root.T)


def _toward_identity(scores: Floats, prior_rows: float) -> Floats:
    """Average each pair's products, on the rows that it shares, with those of independent normals.

    The scores are not centred: a bias that lasts is an error that all horizons have in common.
    """
    present, filled = np.isfinite(scores).astype(float), np.nan_to_num(scores)
    rows = present.T @ present + prior_rows
    products = (filled.T @ filled + prior_rows * np.eye(len(rows))) / rows
    # Pairs that rest on different rows could break the bound that whole rows would keep.
    return floored(products, prior_rows / rows.max())


def floored(matrix: Floats, least: float) -> Floats:
    roots, vectors = np.linalg.eigh(matrix)
    return np.asarray(vectors * np.maximum(roots, least) @ vectors.T)


def _unit_scale(scores: Floats) -> Floats:
    squares = np.nansum(scores**2, axis=0) / np.maximum(np.isfinite(scores).sum(axis=0), 1)
    return np.asarray(scores / np.sqrt(np.where(squares > 0, squares, 1)))


def unit_diagonal(covariance: Floats) -> Floats:
    sds = np.sqrt(np.diag(covariance))
    return np.asarray(covariance / np.outer(sds, sds))
