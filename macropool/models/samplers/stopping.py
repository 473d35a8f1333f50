"""Running chains until their forecasts are precise enough."""

import math
from collections.abc import Callable, Iterator, Sequence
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

# Neighbouring sweeps are much alike, so each chain keeps every second as an iteration.
_THIN, _FEWEST_KEPT = 2, 8
# The iterations that are turned into forecasts at once, and the draws of a chain that are held.
_BATCH, _MOST_HELD = 128, 2500
_LEAST_EFFECTIVE, _LARGEST_R_HAT = 150, 1.08
# The sd's error is to be under 2%. From a short chain its estimate runs about a quarter low.
_SHORT_ERROR, _LONG_ERROR, _LONG_ITERATIONS = 0.014, 0.018, 6000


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
            projection = look_ahead(chains.advance(iterations << halvings, _THIN))
            moments = Moments.of(projection, settings.outliers, rng)
        if not np.isfinite(moments).all():
            raise Skip("the sampler diverged: the data are far from what the priors allow")
        for _ in range(halvings):
            moments = moments.halved()
        return moments

    chains.advance(1, settings.burn_in)
    held, length, halvings = list[Moments](), 0, 0
    for iterations in _stretches(settings):
        if length > _MOST_HELD:
            held, length, halvings = [held[0].halved()], length // 2, halvings + 1
        wanted, size = math.ceil(iterations / 2**halvings), max(_BATCH >> halvings, 1)
        held += [batch(min(wanted - done, size), halvings) for done in range(0, wanted, size)]
        held, length = [Moments.joined(held)], length + wanted
        starts = range(0, len(held[0].means), len(horizons))
        variables = [held[0].rows(slice(start, start + len(horizons))) for start in starts]
        diagnostics = [variable.diagnostics() for variable in variables]
        if all(_good_enough(each, length << halvings) for each in diagnostics):
            break
    return [
        Forecast({h: each.rows(i).density(settings.outliers) for i, h in enumerate(horizons)}, how)
        for each, how in zip(variables, diagnostics, strict=True)
    ]


def _stretches(settings: Sampling) -> Iterator[int]:
    """Iterations between two checks. They grow, or a long chain would spend its time on checks."""
    kept, done = max(math.ceil(settings.draws / (CHAINS * _THIN)), _FEWEST_KEPT), 0
    while done <= settings.extensions:
        runs = min(max(1, done // 3), 1 + settings.extensions - done)
        yield runs * kept
        done += runs


def _good_enough(diagnostics: Diagnostics, iterations: int) -> bool:
    return (
        diagnostics.effective_draws >= _LEAST_EFFECTIVE
        and diagnostics.r_hat <= _LARGEST_R_HAT
        and diagnostics.sd_error <= (_LONG_ERROR if iterations > _LONG_ITERATIONS else _SHORT_ERROR)
    )
