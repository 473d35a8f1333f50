"""Quantile grids: any shape, as a broken line from the standard normal to the variable."""

from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from macropool.arrays import Floats, Integers
from macropool.densities.base import LOG_ROOT_2PI, Density, Moments, probabilities, vectors

# Tied quantiles are parted by this share of the range, so that the density stays finite.
_TIE = 1e-6
# An extrapolated tail has at least this share of the sd of the normal through the outermost nodes.
_LEAST_TAIL = 1 / 3
# A CDF is flat where its probit rises at under this share of its average rate.
_FLAT = 0.01
# A computed CDF is rounding noise this close to 0 or 1.
_NOISE = 1e-12
# Between distant modes the CDF is flat to the last bit, and a grid must still rise.
_LEAST_RISE = 1e-12
# A normal tail beyond this probit is too small for a float.
FARTHEST = 37.0


class QuantileGrid(Density):
    """X = Q(Z) for a standard normal Z, with Q linear between the nodes (probit, value).

    Both arrays have shape (k,) and rise. The outer segments go on for ever, as normal tails.
    """

    probits: Floats
    values: Floats
    _parameters = ("probits", "values")

    def __init__(self, probits: ArrayLike, values: ArrayLike) -> None:
        probits, values = vectors(probits=probits, values=values)
        if len(probits) < 2:
            raise ValueError("a quantile grid needs at least two nodes")
        for name, array in (("probits", probits), ("values", values)):
            if (array[1:] <= array[:-1]).any():
                raise ValueError(f"{name} must rise strictly")
        self._hold(probits, values)

    @classmethod
    def from_quantiles(cls, levels: ArrayLike, values: ArrayLike) -> Self:
        """Pass through `values` at `levels`, both of shape (k,). They may tie but not cross.

        Levels 0 and 1 are left out, and the tails are those of `with_wide_tails`. A tie is a point
        mass, which is held just below its value: the CDF there is the highest tied level.
        """
        levels, values = vectors(levels=levels, values=values)
        order = np.argsort(probabilities("levels", levels), kind="stable")
        levels, values = levels[order], values[order]
        for k in np.flatnonzero(np.diff(levels) < _NOISE * levels[1:]):
            raise ValueError(f"level {levels[k]:g} is given twice")
        for k in np.flatnonzero(np.diff(values) < 0):
            raise ValueError(
                f"quantiles cross: {values[k]:g} at level {levels[k]:g} "
                f"exceeds {values[k + 1]:g} at level {levels[k + 1]:g}"
            )
        inner = (levels > 0) & (levels < 1)
        levels, values = levels[inner], values[inner]
        if len(values) < 2 or values[0] == values[-1]:
            raise ValueError("two different quantiles are needed at levels between 0 and 1")
        if (np.diff(values) == 0).any():
            step = max(_TIE * (values[-1] - values[0]), 4 * np.spacing(np.abs(values).max()))
            for i in reversed(range(len(values) - 1)):
                values[i] = min(values[i], values[i + 1] - step)
        return cls(ndtri(levels), values).with_wide_tails()

    @classmethod
    def from_cdf(cls, x: ArrayLike, cdf: ArrayLike) -> "QuantileGrid":
        """Follow the `cdf` at rising `x`, both of shape (k,), with as few nodes as it needs.

        Flat ends and points at 0 and 1 are left out, and the tails are those of `with_wide_tails`.
        """
        x, cdf = vectors(x=x, cdf=cdf)
        if (np.diff(x) <= 0).any():
            raise ValueError("x must rise strictly")
        if (np.diff(cdf) < -1e-9).any() or cdf[0] < -1e-9 or cdf[-1] > 1 + 1e-9:
            raise ValueError("a CDF must lie between 0 and 1 and never fall")
        cdf = np.maximum.accumulate(cdf)
        inner = (cdf > _NOISE) & (cdf < 1 - _NOISE)
        x, cdf = x[inner], cdf[inner]
        # A flat stretch at either end would be continued as a tail of enormous variance.
        z = ndtri(cdf)
        if len(z) < 2 or z[0] == z[-1]:
            raise ValueError("a CDF needs two different values strictly between 0 and 1")
        (rises,) = np.nonzero(np.diff(z) / np.diff(x) > _FLAT * np.ptp(z) / np.ptp(x))
        kept = slice(rises[0], rises[-1] + 2)
        return thinned(x[kept], z[kept]).with_wide_tails()

    def with_wide_tails(self) -> Self:
        """Return the same grid between its nodes, with neither tail far narrower than the whole.

        Two close outer nodes say little about what lies beyond them. So each tail gets at least
        a third of the sd of the normal that passes through the first node and the last.
        """
        z, x = self.probits, self.values
        least = _LEAST_TAIL * (x[-1] - x[0]) / (z[-1] - z[0])
        if self._slopes[0] < least:
            z, x = np.r_[z[0] - 1, z], np.r_[x[0] - least, x]
        if self._slopes[-1] < least:
            z, x = np.r_[z, z[-1] + 1], np.r_[x, x[-1] + least]
        return self._unchecked(z, strictly_rising(x))

    def probit_of(self, x: Floats) -> Floats:
        """Return Phi^-1(F(x)), which keeps its digits in both tails."""
        k = _segments(self.values, x)
        return self.probits[k] + (x - self.values[k]) / self._slopes[k]

    def value_at(self, probits: Floats) -> Floats:
        """Return Q(z), the quantile at level Phi(z)."""
        k = _segments(self.probits, probits)
        return self.values[k] + (probits - self.probits[k]) * self._slopes[k]

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return self.value_at(rng.standard_normal(n))

    @cached_property
    def _slopes(self) -> Floats:
        return (self.values[1:] - self.values[:-1]) / (self.probits[1:] - self.probits[:-1])

    def _integrate_moments(self) -> Moments:
        from macropool.densities.grid_kernel import atoms, moments

        return Moments(*moments(*atoms(self.probits, self.values, 0.0)[:3])[:3])

    def _affine(self, intercept: float, slope: float) -> Self:
        return self._unchecked(self.probits, strictly_rising(intercept + slope * self.values))

    def _pdf(self, x: Floats) -> Floats:
        return np.exp(self._logpdf(x))

    def _logpdf(self, x: Floats) -> Floats:
        slopes = self._slopes[_segments(self.values, x)]
        return np.asarray(-0.5 * self.probit_of(x) ** 2 - np.log(slopes) - LOG_ROOT_2PI)

    def _cdf(self, x: Floats) -> Floats:
        return np.asarray(ndtr(self.probit_of(x)))

    def _quantile(self, levels: Floats) -> Floats:
        return self.value_at(ndtri(levels))


def thinned(x: Floats, z: Floats, care: float = 1.0) -> QuantileGrid:
    """Make a grid of those of the points that it needs: about 100, unless it is jagged."""
    from macropool.densities.tabulation_kernel import needed_nodes

    inner = np.abs(z) < FARTHEST
    x, z = x[inner], z[inner]
    if len(x) < 2:
        raise ValueError("the density is too narrow, for where it lies, to be held in floats")
    nodes = needed_nodes(x, z, care)
    return QuantileGrid._unchecked(
        strictly_rising(z[nodes], _LEAST_RISE), strictly_rising(x[nodes])
    )


def strictly_rising(values: Floats, step: float = 0.0) -> Floats:
    """Push up values that never fall, where needed, to lie `step` and a few bits apart."""
    if (values[1:] - values[:-1]).min() > step:
        return values
    ramp = max(step, 4 * float(np.spacing(np.abs(values).max()))) * np.arange(len(values))
    return np.asarray(np.maximum.accumulate(values - ramp) + ramp)


def _segments(nodes: Floats, points: Floats) -> Integers:
    return nodes[1:-1].searchsorted(points, side="right")
