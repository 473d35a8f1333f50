"""Weighted sums of densities of either form."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate

import numpy as np
from scipy.special import ndtri

from macropool.arrays import Floats
from macropool.densities.base import Density
from macropool.densities.grid import FARTHEST, QuantileGrid
from macropool.densities.mixture import Mixture
from macropool.densities.tabulation import starting_points, tabulated_with_moments

_NONE = np.empty(0)


class Blend:
    """F = sum_i w_i F_i, exactly, with its parts packed for the kernels. It is never stored."""

    def __init__(self, parts: Sequence[Density], weights: Floats) -> None:
        self._parts, self._weights = parts, weights
        mixtures, grids, mixture_weights, grid_weights = [], [], [], []
        for part, weight in zip(parts, weights.tolist(), strict=True):
            if isinstance(part, Mixture):
                mixtures.append(part)
                mixture_weights.append(weight * part.weights)
            elif isinstance(part, QuantileGrid):
                grids.append(part)
                grid_weights.append(weight)
            else:
                raise TypeError(f"expected a Mixture or a QuantileGrid, found {part!r}")
        self._components = (
            _joined(mixture_weights),
            _joined([mixture.means for mixture in mixtures]),
            _joined([mixture.sds for mixture in mixtures]),
        )
        self._grids = grids
        self._nodes = (
            np.array(grid_weights),
            np.array(list(accumulate(len(grid.values) for grid in grids)), dtype=np.int64),
            _joined([grid.probits for grid in grids]),
            _joined([grid.values for grid in grids]),
        )

    def tails(self, x: Floats) -> tuple[Floats, Floats]:
        """Return F(x) and 1 - F(x) at rising x."""
        from macropool.densities import grid_kernel, mixture_kernel

        below, above, pdf = np.zeros(len(x)), np.zeros(len(x)), np.zeros(len(x))
        mixture_kernel.add_mixture(*self._components, x, below, above, pdf)
        if self._grids:
            grid_kernel.add_grids(*self._nodes, x, below, above)
        return below, above

    def probit_of(self, x: Floats) -> Floats:
        """Return Phi^-1(F(x)) from F or 1 - F, whichever has the digits."""
        below, above = self.tails(x)
        return np.copysign(np.maximum(ndtri(np.minimum(below, above)), -FARTHEST), below - above)

    def edges(self) -> Floats:
        """Return rising edges of panels within which every part is smooth."""
        from macropool.densities.mixture_kernel import panel_edges

        _, means, sds = self._components
        edges = [panel_edges(means, sds)]
        for grid in self._grids:
            edges += [grid.values, grid.value_at(np.linspace(-7, 7, 8))]
        return np.unique(np.concatenate(edges))

    def as_mixture(self, most: int) -> Mixture | None:
        """Return the same density, if it is a mixture of at most so many components."""
        fits = not self._grids and len(self._components[0]) <= most
        return Mixture(*self._components) if fits else None

    def as_grid(self) -> QuantileGrid:
        """Return a close grid, with the exact mean and variance."""
        return tabulated_with_moments(self.probit_of, self.points(), *self._mean_and_variance)

    def points(self, reach: float = FARTHEST) -> Floats:
        """Return the points from which to tabulate, out to `reach` sds of every part."""
        from macropool.densities.grid_kernel import landmarks

        _, means, sds = self._components
        marks = landmarks(*self._nodes, reach)
        low, high = (
            (means - reach * sds).min(initial=marks[0]),
            (means + reach * sds).max(initial=marks[1]),
        )
        mean, variance = self._mean_and_variance
        points = starting_points(mean, 0.5 * math.sqrt(variance), low, high)
        return np.union1d(points, marks[2:]) if len(marks) > 2 else points

    @cached_property
    def _mean_and_variance(self) -> tuple[float, float]:
        mean, average_variance, disagreement = variance_parts(self._parts, self._weights)
        return mean, average_variance + disagreement


def variance_parts(parts: Sequence[Density], weights: Floats) -> tuple[float, float, float]:
    """Return m = sum_i w_i m_i, sum_i w_i v_i and sum_i w_i (m_i - m)², whatever the order."""
    terms = [(w, part.mean, part.variance) for w, part in zip(weights.tolist(), parts, strict=True)]
    mean = math.fsum([w * m for w, m, _ in terms])
    within = math.fsum([w * v for w, _, v in terms])
    return mean, within, math.fsum([w * (m - mean) ** 2 for w, m, _ in terms])


def as_grid(density: Density) -> QuantileGrid:
    """Return any density in the form of a grid."""
    if isinstance(density, QuantileGrid):
        return density
    if is_normal(density):
        return QuantileGrid([-1, 1], [density.mean - density.sd, density.mean + density.sd])
    return Blend([density], np.ones(1)).as_grid()


def is_normal(density: Density) -> bool:
    if isinstance(density, QuantileGrid):
        return len(density.values) == 2
    return isinstance(density, Mixture) and len(density.weights) == 1


def _joined(arrays: list[Floats]) -> Floats:
    return np.concatenate(arrays) if arrays else _NONE
