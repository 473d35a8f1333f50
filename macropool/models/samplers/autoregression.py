"""A vector autoregression as regressions with a Minnesota prior, and its forecasts."""

from collections.abc import Sequence

import numpy as np

from macropool.arrays import Floats, Integers
from macropool.models.samplers.projection import Projection
from macropool.models.samplers.regression import RegressionDraws


def var_projection(
    draws: RegressionDraws, start: Floats, later: Floats, cells: Sequence[tuple[int, int]]
) -> Projection:
    """The (row, column) `cells` of `later`, which follows the complete rows `start`.

    Whatever `later` holds besides NaN is known, as at a ragged edge, and is conditioned on.
    """
    steps = len(later)
    known = np.argwhere(~np.isnan(later))
    rows, columns = np.concatenate([known, cells]).T
    variables, places = np.unique(columns, return_inverse=True)
    means = _means(draws.coefficients, start, steps)[rows, columns]
    responses = _responses(draws, variables, steps)
    sds = np.sqrt(draws.volatility.expected(steps))
    # Each value is its mean plus loadings on the standardized shocks of all steps.
    loadings = np.zeros((len(rows), *sds.shape))
    for loading, row, place in zip(loadings, rows, places, strict=True):
        np.multiply(responses[row::-1, place], sds[: row + 1], out=loading[: row + 1])
    for k, (row, column) in enumerate(known):
        own, others = loadings[k, : row + 1], loadings[k + 1 :, : row + 1]
        gains = np.einsum("qsjd,sjd->qd", others, own) / (own**2).sum(axis=(0, 1))
        means[k + 1 :] += gains * (later[row, column] - means[k])
        others -= gains[:, None, None] * own
    np.square(loadings, out=loadings)
    return Projection(means[len(known) :], loadings[len(known) :], draws.volatility)


def _means(coefficients: Floats, start: Floats, steps: int) -> Floats:
    """Iterate the VAR without shocks. The result is steps by n by draws."""
    intercepts, slopes = coefficients[:, 0], coefficients[:, 1:]
    means = np.empty((len(start) + steps, *intercepts.shape))
    means[: len(start)] = start[..., None]
    for step in range(steps):
        past = means[step : step + len(start)][::-1].reshape(slopes.shape[1:])
        means[len(start) + step] = intercepts + np.einsum("ikd,kd->id", slopes, past)
    return means[len(start) :]


def _responses(draws: RegressionDraws, variables: Integers, steps: int) -> Floats:
    """Give the responses of some variables alone: steps by variables by shocks by draws."""
    n, count = draws.impact.shape[1:]
    slopes = draws.coefficients[:, 1:].reshape(n, -1, n, count)
    responses = np.zeros((steps, len(variables), n, count))
    responses[0] = np.eye(n)[variables, :, None]
    for step in range(1, steps):
        earlier = responses[step - 1 :: -1][: slopes.shape[1]]
        np.einsum("lijd,jlkd->ikd", earlier, slopes[:, :step], out=responses[step])
    return np.asarray(np.einsum("sijd,jkd->sikd", responses, draws.impact))
