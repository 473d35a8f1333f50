"""Running chains until their forecasts are precise enough."""

import math
from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

import numpy as np

from macropool.errors import Skip
from macropool.models.base import Diagnostics, Forecast
from macropool.models.samplers.lanes import CHAINS
from macropool.models.samplers.predictive import Moments
from macropool.models.samplers.projection import Projection
from macropool.models.samplers.sampling import Sampling

Draws_co = TypeVar("Draws_co", covariant=True)
Draws = TypeVar("Draws")

_FEWEST_SWEEPS = 8
# The sweeps that are turned into forecasts at once, and the draws of a chain that are held.
_BATCH, _MOST_HELD = 64, 2500
_LEAST_EFFECTIVE, _LARGEST_R_HAT = 150, 1.08
# The sd's error is to be under 2%. From a short chain its estimate runs about a quarter low.
_SHORT_ERROR, _LONG_ERROR, _LONG_SWEEPS = 0.014, 0.018, 1600


class Chains(Protocol[Draws_co]):
    def advance(self, kept: int, thin: int) -> Draws_co:
        """Run `kept * thin` sweeps. The draws are in order of iteration, then chain."""


def sample_forecasts(
    chains: Chains[Draws],
    look_ahead: Callable[[Draws], Projection],
    horizons: Sequence[int],
    settings: Sampling,
    rng: np.random.Generator,
) -> list[Forecast]:
    """A forecast for each variable. The projection's quantities run by variable, then horizon."""

    def batch(iterations: int, halvings: int) -> Moments:
        with np.errstate(all="ignore"):
            projection = look_ahead(chains.advance(iterations << halvings, 1))
            moments = Moments.of(projection, settings.outliers, rng)
        if not np.isfinite(moments).all():
            raise Skip("the sampler diverged: the data are far from what the priors allow")
        for _ in range(halvings):
            moments = moments.halved()
        return moments

    chains.advance(1, settings.burn_in)
    held, length, halvings = list[Moments](), 0, 0
    unit, done, runs = max(math.ceil(settings.draws / CHAINS), _FEWEST_SWEEPS), 0, 1
    while runs:
        if length > _MOST_HELD:
            held, length, halvings = [held[0].halved()], length // 2, halvings + 1
        wanted, size = math.ceil(runs * unit / 2**halvings), max(_BATCH >> halvings, 1)
        held += [batch(min(wanted - at, size), halvings) for at in range(0, wanted, size)]
        held, length = [Moments.joined(held)], length + wanted
        starts = range(0, len(held[0].means), len(horizons))
        variables = [held[0].rows(slice(start, start + len(horizons))) for start in starts]
        diagnostics = [variable.diagnostics() for variable in variables]
        done += runs
        more = max(
            _sweeps_to_add(each, length << halvings, settings.caution) for each in diagnostics
        )
        runs = min(math.ceil(more / unit), 1 + settings.extensions - done)
    return [
        Forecast({h: each.rows(i).density(settings.outliers) for i, h in enumerate(horizons)}, how)
        for each, how in zip(variables, diagnostics, strict=True)
    ]


def _sweeps_to_add(diagnostics: Diagnostics, sweeps: int, caution: float) -> float:
    """Guess how many more sweeps the limits take, and give 0 if they are met.

    A run grows by a fifth at least, so that it spends little time on checks. It doubles at most,
    as one wild draw can spoil the guess.
    """
    error = caution * diagnostics.sd_error
    short, long = ((error / limit) ** 2 for limit in (_SHORT_ERROR, _LONG_ERROR))
    growth = max(
        _LEAST_EFFECTIVE / diagnostics.effective_draws,
        (diagnostics.r_hat**2 - 1) / (_LARGEST_R_HAT**2 - 1),
        min(short, max(long, _LONG_SWEEPS / sweeps)),
    )
    return 0 if growth <= 1 else sweeps * min(max(growth - 1, 0.2), 1)
