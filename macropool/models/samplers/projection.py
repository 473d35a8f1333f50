"""What each draw of the parameters says of the future. The last axis of an array is the draws."""

from typing import NamedTuple

import numpy as np

from macropool.arrays import Floats


class Volatility(NamedTuple):
    """Where the n log variances stand, and the matrix that turns n normals into their steps."""

    log_variances: Floats
    step_root: Floats

    def expected(self, steps: int) -> Floats:
        """The variances of the coming shocks, leaving outliers aside: steps by n by draws."""
        return np.asarray(np.exp(self.log_variances + self._convexity(steps)))

    def surprises(self, steps: int, rng: np.random.Generator) -> Floats:
        """Simulated ratios of those variances to their expectations."""
        walks = rng.standard_normal((steps, *self.log_variances.shape)).cumsum(axis=0)
        moves = np.einsum("ijd,sjd->sid", self.step_root, walks)
        return np.asarray(np.exp(moves - self._convexity(steps)))

    def _convexity(self, steps: int) -> Floats:
        step_variances = (self.step_root**2).sum(axis=1)
        return np.asarray(np.arange(1, steps + 1)[:, None, None] * step_variances / 2)


class Projection(NamedTuple):
    """Each draw's view of some future quantities, which are the first axis."""

    means: Floats
    exposures: Floats
    """The expected variance that each coming shock adds: quantities by steps by n by draws."""
    volatility: Volatility
    state_variances: Floats | float = 0.0
    """What not knowing today's state adds."""
