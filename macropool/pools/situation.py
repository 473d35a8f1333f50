"""What a pool knows of the forecast that it is making, besides its members' record."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from macropool.densities import Density


class Bounds(NamedTuple):
    """The values between which a target must lie."""

    lower: float = -math.inf
    upper: float = math.inf
    remote: bool = False
    """Whether it stays far from them, as unemployment does from zero and a policy rate does not."""


UNBOUNDED = Bounds()


@dataclass(frozen=True)
class Situation:
    horizon: int = 0
    members: Mapping[int, Mapping[str, Density]] = field(default_factory=dict)
    """The members' densities on this date, by horizon and then by name, in order."""
    nearer_weights: Mapping[str, float] = field(default_factory=dict)
    """The weights at the horizon before, if it has any."""
    nearer_pool: Density | None = None
    bounds: Bounds = UNBOUNDED
    stress: float = 1.0
    """How much more restless markets are than of late, and 1 if they are not."""
    place: int = 0
    """0 at a round, and else the month of the quarter."""
