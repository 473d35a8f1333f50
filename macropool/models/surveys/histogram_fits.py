"""Smooth distributions for survey histograms (Engelberg, Manski and Williams 2009).

Every function takes all respondents at once: `shares` has a row for each, and a column for each
bin between the finite `edges`.
"""

import numpy as np
from scipy.special import betainc

from macropool.arrays import Floats

# Both shape parameters stay above 1, which gives a single peak.
_LOG_SHAPES = (np.log(1.001), np.log(200.0))
_ITERATIONS = 12


def closed_edges(edges: Floats, widths: float) -> Floats:
    """Close each open bin, at `widths` times its neighbour's width."""
    low = edges[1] - widths * (edges[2] - edges[1])
    high = edges[-2] + widths * (edges[-2] - edges[-3])
    return np.where(np.isinf(edges), np.where(edges < 0, low, high), edges)


def fitted_cdfs(edges: Floats, shares: Floats, x: Floats) -> Floats:
    """Give each respondent's CDF at `x`: a triangle's for one or two adjacent bins, or a beta's."""
    used = shares > 0
    first, last = used.argmax(axis=1), used.shape[1] - 1 - used[:, ::-1].argmax(axis=1)
    low, high = edges[first], edges[last + 1]
    pair, wide = last - first == 1, last - first > 1
    low[pair], high[pair] = _triangle_ends(
        low[pair], edges[last[pair]], high[pair], shares[pair, first[pair]]
    )
    position = _position(x, low, high)
    cdfs = np.where(position < 0.5, 2 * position**2, 1 - 2 * (1 - position) ** 2)
    shapes = beta_shapes(_position(edges, low[wide], high[wide]), shares[wide])
    cdfs[wide] = _beta_cdfs(shapes, position[wide])
    return cdfs


def _triangle_ends(low: Floats, edge: Floats, high: Floats, below: Floats) -> tuple[Floats, Floats]:
    """Find the widest isosceles triangle in two bins that has the share `below` in the lower."""
    position = np.where(below < 0.5, np.sqrt(below / 2), 1 - np.sqrt((1 - below) / 2))
    width = np.minimum((edge - low) / position, (high - edge) / (1 - position))
    return edge - position * width, edge + (1 - position) * width


def beta_shapes(edges: Floats, shares: Floats) -> Floats:
    """Fit a beta's two shape parameters to each respondent's CDF, by least squares.

    Here each respondent has their own `edges`, scaled so that the bins used span 0 to 1. The method
    is Levenberg-Marquardt on the logs of the shapes, starting from the histogram's moments.
    """
    wanted = np.cumsum(shares, axis=1)

    def misses(logs: Floats) -> Floats:
        return _beta_cdfs(np.exp(logs), edges[:, 1:]) - wanted

    logs, damping = _moment_logs(edges, shares), np.full(len(shares), 1e-4)
    miss = misses(logs)
    for _ in range(_ITERATIONS):
        slopes = np.stack([(misses(logs + 1e-6 * unit) - miss) / 1e-6 for unit in np.eye(2)], 1)
        # A shape that presses against a bound stays there, and leaves the step to the other.
        gradient = np.einsum("rie,re->ri", slopes, miss)
        free = np.where(gradient > 0, logs > _LOG_SHAPES[0], logs < _LOG_SHAPES[1])[:, :, None]
        curvature = (free * slopes) @ (free * slopes).mT + damping[:, None, None] * np.eye(2)
        step = np.linalg.solve(curvature, free * gradient[:, :, None])[:, :, 0]
        trial = np.clip(logs - step, *_LOG_SHAPES)
        trial_miss = misses(trial)
        better = (trial_miss**2).sum(axis=1) <= (miss**2).sum(axis=1)
        logs[better], miss[better] = trial[better], trial_miss[better]
        damping *= np.where(better, 0.2, 20)
    return np.exp(logs)


def _moment_logs(edges: Floats, shares: Floats) -> Floats:
    middles, widths = (edges[:, 1:] + edges[:, :-1]) / 2, np.diff(edges)
    mean = (shares * middles).sum(axis=1)
    variance = (shares * (middles**2 + widths**2 / 12)).sum(axis=1) - mean**2
    shapes = np.column_stack([mean, 1 - mean]) * (mean * (1 - mean) / variance - 1)[:, None]
    logs: Floats = np.clip(np.log(shapes), *_LOG_SHAPES)
    return logs


def _position(x: Floats, low: Floats, high: Floats) -> Floats:
    return np.clip((x - low[:, None]) / (high - low)[:, None], 0, 1)


def _beta_cdfs(shapes: Floats, position: Floats) -> Floats:
    return np.asarray(betainc(shapes[:, :1], shapes[:, 1:], position))
