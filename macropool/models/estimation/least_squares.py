"""Least squares that tolerates any scale, and constant or collinear regressors."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from macropool.arrays import Floats
from macropool.errors import Skip

# Variation below this share of a series' size is rounding error.
_ROUNDING = 1e-10


@dataclass(frozen=True)
class Basis:
    """A constant and the regressors, turned into columns that are orthonormal in the sample.

    Constant regressors and exact linear combinations of others add no column.
    """

    center: Floats
    rotation: Floats
    rows: int

    @classmethod
    def of(cls, x: Floats) -> Self:
        center = x.mean(axis=0)
        spread = np.linalg.norm(x - center, axis=0)
        varies = spread > _ROUNDING * np.linalg.norm(x, axis=0)
        scale = np.divide(1, spread, out=np.zeros_like(spread), where=varies)
        _, singular, directions = np.linalg.svd((x - center) * scale, full_matrices=False)
        kept = singular > 100 * _ROUNDING
        return cls(center, scale[:, None] * directions[kept].T / singular[kept], len(x))

    def __call__(self, x: Floats) -> Floats:
        return np.column_stack(
            [np.full(len(x), self.rows**-0.5), (x - self.center) @ self.rotation]
        )


@dataclass(frozen=True)
class LinearFit:
    """y = intercept + x slopes + e, with one column of y for each equation."""

    intercept: Floats
    slopes: Floats
    covariance: Floats
    """This is the covariance of e, corrected for the degrees of freedom."""
    basis: Basis


def least_squares(x: Floats, y: Floats, name: str) -> LinearFit:
    """Regress each column of y on x and a constant. `name` names the first column in a skip."""
    basis = Basis.of(x)
    design, centered = basis(x), y - y.mean(axis=0)
    loadings = design.T @ centered
    errors = centered - design @ loadings
    require_variation(errors[:, 0], y[:, 0], name)
    slopes = basis.rotation @ loadings[1:]
    covariance = errors.T @ errors / (len(y) - design.shape[1])
    return LinearFit(y.mean(axis=0) - basis.center @ slopes, slopes, covariance, basis)


def require_variation(errors: Floats, values: Floats, name: str) -> None:
    """Raise `Skip` if the errors are mere rounding beside the values of the series `name`."""
    if np.linalg.norm(errors) <= _ROUNDING * np.linalg.norm(values):
        raise Skip(f"{name} is constant or follows an exact rule, so its uncertainty is unknown")
