"""What every pool asks of its members and their weights."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from macropool.arrays import Floats
from macropool.densities import Density
from macropool.densities.base import normalized
from macropool.densities.blend import variance_parts

Members = Sequence[Density]
Weights = ArrayLike
"""There is one weight for each member. None is negative, and they are scaled to sum to 1."""


class Decomposition(NamedTuple):
    """The linear pool's mean, and the two parts of its variance."""

    mean: float
    average_variance: float
    disagreement: float


def participants(members: Members, weights: Weights) -> tuple[list[Density], Floats]:
    """Return the members that have weight, with weights that sum to 1.

    They are sorted, so that not even rounding depends on the order in which they came.
    """
    shares = _shares(members, weights).tolist()
    ranked = sorted((members[k].mean, members[k].variance, w, k) for k, w in enumerate(shares) if w)
    return [members[entry[3]] for entry in ranked], np.array([entry[2] for entry in ranked])


def decomposition(members: Members, weights: Weights) -> Decomposition:
    """Return m = sum_i w_i m_i, sum_i w_i v_i, and D = sum_i w_i (m_i - m)² for n members."""
    return Decomposition(*variance_parts(members, _shares(members, weights)))


def recentered(members: Members, weights: Weights) -> Members:
    """Return the members, each moved to the pooled mean."""
    center = decomposition(members, weights).mean
    return [member.shift(center - member.mean) for member in members]


def _shares(members: Members, weights: Weights) -> Floats:
    shares = normalized(weights)
    if len(shares) != len(members):
        raise ValueError(f"expected {len(members)} weights, one a member, found {len(shares)}")
    return shares
