"""A regression of a pool's squared errors on its disagreement and average variance."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from macropool.arrays import Floats
from macropool.evaluation.hac import long_run_covariance
from macropool.evaluation.results import FEWEST_PERIODS, too_few


@dataclass(frozen=True)
class Regression:
    """Estimates by term: `constant`, then each regressor. If there are none, `note` says why."""

    n: int
    coefficients: dict[str, float] = field(default_factory=dict)
    standard_errors: dict[str, float] = field(default_factory=dict)
    p_values: dict[str, float] = field(default_factory=dict)
    r_squared: float | None = None
    note: str | None = None


def uncertainty_regression(
    squared_errors: ArrayLike,
    disagreement: ArrayLike | None = None,
    average_variance: ArrayLike | None = None,
    *,
    lags: int | None = 0,
) -> Regression:
    """Regress squared errors on either or both parts of a linear pool's variance.

    The first three arguments are series of one length, in order of origin.
    A pool whose variance is right has constant 0 and slopes 1 (Knüppel and Krüger 2017). Errors are
    Newey-West with `lags`, or use Andrews' bandwidth with None. Periods with a NaN are left out.
    """
    errors = np.asarray(squared_errors, dtype=float)
    given = {"disagreement": disagreement, "average_variance": average_variance}
    terms = {"constant": np.ones_like(errors)} | {
        name: np.asarray(values, dtype=float)
        for name, values in given.items()
        if values is not None
    }
    table = np.column_stack([errors, *terms.values()])
    table = table[~np.isnan(table).any(axis=1)]
    n, y, x = len(table), table[:, 0], table[:, 1:]
    if n < FEWEST_PERIODS:
        return Regression(n, note=too_few(n, FEWEST_PERIODS))
    if np.isinf(table).any():
        return Regression(n, note="a value is infinite")
    size = np.abs(x).max(axis=0)
    if not size.all() or np.linalg.matrix_rank(x / size) < len(terms):
        return Regression(n, note="degenerate: a regressor is constant, or repeats the other")
    projection = np.linalg.pinv(x / size) / size[:, None]
    coefficients = projection @ y
    residuals = y - x @ coefficients
    if np.abs(residuals).max() <= 1e-10 * np.abs(y).max():
        return Regression(n, note="degenerate: the fit is exact")
    slopes_only = np.minimum(np.arange(len(terms)), 1.0)
    meat = long_run_covariance(x * residuals[:, None], lags, slopes_only)
    bread = projection @ projection.T
    standard_errors = np.sqrt(n * np.diag(bread @ meat @ bread))
    p_values = 2 * special.ndtr(-np.abs(coefficients / standard_errors))

    def by_term(values: Floats) -> dict[str, float]:
        return dict(zip(terms, values.tolist(), strict=True))

    r_squared = float(1 - residuals.var() / y.var())
    return Regression(
        n, by_term(coefficients), by_term(standard_errors), by_term(p_values), r_squared
    )
