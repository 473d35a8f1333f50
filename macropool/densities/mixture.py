"""Gaussian mixtures. Kernels are imported on use, so that reading a density needs no numba."""

import math
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from macropool.arrays import Floats
from macropool.densities.base import LOG_ROOT_2PI, Density, Moments, normalized, vectors

_MOST_COMPONENTS = 32


class Mixture(Density):
    """f(x) = sum_k w_k N(x; m_k, s_k²), from arrays of shape (k,). Weights are normalised."""

    weights: Floats
    means: Floats
    sds: Floats
    _parameters = ("weights", "means", "sds")

    def __init__(self, weights: ArrayLike, means: ArrayLike, sds: ArrayLike) -> None:
        weights, means, sds = vectors(weights=weights, means=means, sds=sds)
        if sds.min() <= 0:
            raise ValueError(f"sds must be positive, found {sds.min()}")
        weights = normalized(weights)
        used = weights > 0
        self._hold(weights[used], means[used], sds[used])

    @classmethod
    def from_draws(cls, means: ArrayLike, variances: ArrayLike, weights: ArrayLike = 1.0) -> Self:
        """Compress a sampler's conditional normals. Each argument is a number or of shape (n,)."""
        means, variances, weights = np.broadcast_arrays(means, variances, weights)
        means, variances, weights = vectors(means=means, variances=variances, weights=weights)
        for name, array in (("variances", variances), ("weights", weights)):
            if array.min() <= 0:
                raise ValueError(f"{name} must be positive, found {array.min()}")
        return cls._unchecked(weights / weights.sum(), means, np.sqrt(variances)).compressed()

    def compressed(self) -> Self:
        """Return at most 32 components, with the same mean and variance and similar tails."""
        if len(self.weights) <= _MOST_COMPONENTS:
            return self
        from macropool.densities.compression_kernel import merged

        weights, means, variances = merged(self.weights, self.means, self.sds**2, _MOST_COMPONENTS)
        return type(self)(weights, means, np.sqrt(variances))

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        chosen = rng.choice(len(self.weights), size=n, p=self.weights)
        return rng.normal(self.means[chosen], self.sds[chosen])

    def _integrate_moments(self) -> Moments:
        mean = float(self.weights.dot(self.means))
        gaps, variances = self.means - mean, self.sds**2
        squares = gaps**2 + variances
        variance = float(self.weights.dot(squares))
        third = float(self.weights.dot(gaps * (squares + 2 * variances)))
        return Moments(mean, variance, third / variance**1.5)

    def _affine(self, intercept: float, slope: float) -> Self:
        return self._unchecked(self.weights, intercept + slope * self.means, slope * self.sds)

    def _standardized(self, x: Floats) -> Floats:
        return (x[:, None] - self.means) / self.sds

    def _pdf(self, x: Floats) -> Floats:
        heights = np.exp(-0.5 * self._standardized(x) ** 2 - LOG_ROOT_2PI)
        return np.asarray((heights * (self.weights / self.sds)).sum(axis=1))

    def _logpdf(self, x: Floats) -> Floats:
        from macropool.densities.mixture_kernel import log_density

        return log_density(self.weights, self.means, self.sds, x)

    def _cdf(self, x: Floats) -> Floats:
        return np.asarray(np.minimum((ndtr(self._standardized(x)) * self.weights).sum(axis=1), 1))

    def _quantile(self, levels: Floats) -> Floats:
        probits: Floats = ndtri(levels)
        as_if_normal = self.mean + self.sd * probits
        if len(self.weights) == 1:
            return as_if_normal
        from macropool.densities.mixture_kernel import quantiles

        return quantiles(self.weights, self.means, self.sds, levels, probits, as_if_normal)


def normal(mean: float, sd: float) -> Mixture:
    return Mixture([1.0], [mean], [sd])


def from_samples(draws: ArrayLike) -> Mixture:
    """Make a kernel estimate with the mean and variance of the draws, of shape (n,).

    The bandwidth is Silverman's, and the draws shrink toward their mean to make room for it.
    """
    (draws,) = vectors(draws=draws)
    if draws.min() == draws.max():
        raise ValueError("draws must hold at least two different values")
    mean, sd = draws.mean(), draws.std()
    lower, upper = np.quantile(draws, [0.25, 0.75])
    bandwidth = 0.9 * min(sd, (upper - lower) / 1.349 or sd) * len(draws) ** -0.2
    shrinkage = math.sqrt(1 - (bandwidth / sd) ** 2)
    return Mixture.from_draws(mean + shrinkage * (draws - mean), bandwidth**2)
