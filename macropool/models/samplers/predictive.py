"""From draws to predictive densities. The last axis of an array is iterations, then chains."""

from typing import NamedTuple, Self

import numpy as np

from macropool.arrays import Floats
from macropool.densities import Density, Mixture
from macropool.models.base import Diagnostics
from macropool.models.samplers.diagnostics import mixing, sd_error
from macropool.models.samplers.lanes import CHAINS
from macropool.models.samplers.outliers import INFLATIONS, MEAN_INFLATION, PROBABILITIES
from macropool.models.samplers.projection import Projection


class Moments(NamedTuple):
    """Each draw's conditional normal. A draw stands for a block of iterations, at first of one."""

    means: Floats
    expected: Floats
    """The variance without outliers, averaged over the future of the volatility."""
    simulated: Floats
    """The same for one simulated future."""
    at_risk: Floats
    """The part of the variance that comes from shocks, which may be outliers."""
    shock_count: Floats
    """The number of equal shocks that this part is worth."""
    block_means: Floats
    block_variances: Floats
    """Of the whole block's mixture, with outliers."""

    @classmethod
    def of(cls, projection: Projection, outliers: bool, rng: np.random.Generator) -> Self:
        means, exposures, volatility, state_variances = projection
        surprises = volatility.surprises(exposures.shape[1], rng)
        at_risk = exposures.sum(axis=(1, 2))
        expected = state_variances + at_risk
        simulated = state_variances + np.einsum("qsnd,snd->qd", exposures, surprises)
        count = at_risk**2 / np.einsum("qsnd,qsnd->qd", exposures, exposures)
        whole = _with_outliers(expected, at_risk, outliers)
        return cls(means, expected, simulated, at_risk, count, means, whole)

    @classmethod
    def joined(cls, parts: "list[Moments]") -> Self:
        return cls(*(np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True)))

    def rows(self, quantities: int | slice) -> Self:
        return type(self)(*(array[quantities] for array in self))

    def halved(self) -> Self:
        """Every second draw, standing for both. The mean and variance of the whole stay exact."""
        first, second = (type(self)(*(_every_second(a, start) for a in self)) for start in (0, 1))
        half_gaps = (second.block_means - first.block_means) / 2
        return second._replace(
            block_means=first.block_means + half_gaps,
            block_variances=(first.block_variances + second.block_variances) / 2 + half_gaps**2,
        )

    def diagnostics(self) -> Diagnostics:
        """Of the mean and the log variance, for the worst of the quantities."""
        means, variances = map(_by_iteration, (self.block_means, self.block_variances))
        effective, r_hat = mixing(np.concatenate([means, np.log(variances)]))
        return Diagnostics(
            float(effective.min()), float(r_hat.max()), float(sd_error(means, variances).max())
        )

    def density(self, outliers: bool) -> Density:
        """Of one quantity. The draws give it its shape, and their blocks its mean and variance."""
        own = _with_outliers(self.expected, self.at_risk, outliers).mean() + self.means.var()
        whole = self.block_variances.mean() + self.block_means.var()
        stretched = self._mixture(outliers).scale(float(np.sqrt(whole / own)))
        return stretched.shift(float(self.block_means.mean() - self.means.mean()))

    def _mixture(self, outliers: bool) -> Mixture:
        """The simulated volatility gives it its tails, and the exact expectation its variance."""
        variances = self.simulated * (self.expected.mean() / self.simulated.mean())
        if not outliers:
            return Mixture.from_draws(self.means, variances)
        # Outliers are too rare to simulate. Each draw gets a second component, in which one of its
        # shocks has one of the sizes, weighted by the chance of that.
        sizes = len(INFLATIONS) - 1
        size = 1 + np.arange(len(variances)) // CHAINS % sizes
        count = np.minimum(self.shock_count, 0.5 / (1 - PROBABILITIES[0]))
        one_shock = variances * self.at_risk / self.expected / count
        weights = [1 - count * (1 - PROBABILITIES[0]), sizes * count * PROBABILITIES[size]]
        variances = np.concatenate([variances, variances + (INFLATIONS[size] - 1) * one_shock])
        return Mixture.from_draws(np.tile(self.means, 2), variances, np.concatenate(weights))


def _with_outliers(variances: Floats, at_risk: Floats, outliers: bool) -> Floats:
    return variances + outliers * (MEAN_INFLATION - 1) * at_risk


def _by_iteration(draws: Floats) -> Floats:
    return draws.reshape(len(draws), -1, CHAINS)


def _every_second(draws: Floats, start: int) -> Floats:
    """Of an odd number of iterations, the oldest is left out."""
    iterations = _by_iteration(draws)
    return iterations[:, iterations.shape[1] % 2 + start :: 2].reshape(len(draws), -1)
