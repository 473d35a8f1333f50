"""The settings that all samplers share. Importing them does not import numba."""

from typing import ClassVar

import numpy as np
from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt

from macropool.arrays import Floats
from macropool.errors import Skip
from macropool.settings import Settings

MIN_OBSERVATIONS = 20
# Movements this small beside a series' level are rounding error.
_ROUNDING = 1e-10


class Sampling(Settings):
    """The priors' defaults are those of Clark, McCracken and Mertens (2020)."""

    version: ClassVar[int] = 3
    caution: ClassVar[float] = 1.0
    """The limits for the sd's Monte Carlo error are divided by this."""

    draws: PositiveInt = 1024
    """Sweeps after the burn-in, shared out among 16 chains."""
    burn_in: PositiveInt = 30
    """Sweeps that each chain discards first."""
    extensions: NonNegativeInt = 639
    """How often `draws` more are taken while the diagnostics are poor."""
    outliers: bool = True
    """Whether a shock may be a rare outlier, which leaves the volatility where it was."""
    standardize: bool = True
    """Whether priors and offset count in typical shocks; if not, in the series' own units."""
    step_shape: float = Field(default=5.0, ge=1)
    """Shape of the inverse gamma prior for the variance of a log variance's steps."""
    step_rate: PositiveFloat = 0.16
    """Rate of that prior."""
    first_mean: float = float(np.log(0.25))
    """Prior mean of the first log variance."""
    first_variance: PositiveFloat = 10.0
    """Prior variance of the first log variance."""
    offset: PositiveFloat = 1e-3
    """Added to a squared shock before its log is taken: a floor on the variance."""


def require_observations(count: int, name: str) -> None:
    if count < MIN_OBSERVATIONS:
        raise Skip(f"{name} has {count} usable observations, and {MIN_OBSERVATIONS} are needed")


def typical_size(shocks: Floats, levels: Floats, name: str) -> float:
    """The shocks' sd if they were normal, from absolute values, which an outlier moves less.

    Raises `Skip` where they are too few, or where the levels behind them follow an exact rule.
    """
    shocks = shocks[~np.isnan(shocks)]
    require_observations(len(shocks), name)
    size = float(np.sqrt(np.pi / 2) * np.abs(shocks).mean())
    if np.ptp(shocks) <= _ROUNDING * np.nanmax(np.abs(levels)):
        raise Skip(f"{name} is constant or follows an exact rule, so its variance is unknown")
    return size
