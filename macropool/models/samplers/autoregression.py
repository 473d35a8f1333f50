"""A vector autoregression as regressions with a Minnesota prior, and its forecasts."""

from collections.abc import Sequence

import numpy as np

from macropool.arrays import Floats
from macropool.models.samplers.projection import Projection
from macropool.models.samplers.regression import RegressionDraws


def var_projection(
    draws: RegressionDraws, start: Floats, later: Floats, cells: Sequence[tuple[int, int]]
) -> Projection:
    """The (row, column) `cells` of `later`, which follows the complete rows `start`.

    Whatever `later` holds besides NaN is known, as at a ragged edge, and is conditioned on.
    """
    steps, n = later.shape
    sds = np.sqrt(draws.volatility.expected(steps))
    intercepts, slopes = draws.coefficients[:, 0], draws.coefficients[:, 1:]
    by_lag = np.split(slopes, len(start), axis=1)
    # Each value is its mean plus loadings on the standardized shocks of all steps.
    means = np.empty((len(start) + steps, *intercepts.shape))
    means[: len(start)] = start[..., None]
    loadings = np.zeros((steps, n, *sds.shape))
    responses = [draws.impact]
    for step in range(steps):
        past = means[step : step + len(start)][::-1].reshape(slopes.shape[1:])
        means[len(start) + step] = intercepts + np.einsum("ikd,kd->id", slopes, past)
        for earlier in range(step + 1):
            loadings[step, :, earlier] = responses[step - earlier] * sds[earlier]
        terms = zip(by_lag, responses[::-1], strict=False)
        responses.append(np.sum([np.einsum("ijd,jkd->ikd", *term) for term in terms], axis=0))
    means = means[len(start) :]
    for step, i in np.argwhere(~np.isnan(later)):
        known = loadings[step, i].copy()
        gains = np.einsum("tisjd,sjd->tid", loadings, known) / (known**2).sum(axis=(0, 1))
        means += gains * (later[step, i] - means[step, i])
        loadings -= gains[:, :, None, None] * known
    rows, columns = np.transpose(cells)
    return Projection(means[rows, columns], loadings[rows, columns] ** 2, draws.volatility)
