"""The headline's method: the linear pool, kept wide enough and within what is possible."""

import math

import numpy as np

from macropool.arrays import Floats
from macropool.densities import Density, QuantileGrid
from macropool.densities.grid import strictly_rising
from macropool.pools.learning import Learning
from macropool.pools.members import Members, Weights, participants
from macropool.pools.methods.widened import EDGE, pooled_grid, recent_widening
from macropool.pools.record import Record

# The nodes that let a tail bend toward its bound. Beyond the last, the chance is 1e-17.
_TAIL = np.array([2.1, 3.3, 4.2, 5.5, 7, 8.5])
# From this horizon on, a fan keeps at least this share of its width at the horizon before.
_STEADY_FROM, _WIDTH_KEPT = 4, 0.9
# A median stays at least this many of the pool's sds from a bound.
_CLEARANCE = 0.02
# The members widen after misses too, so more than this would count a crisis twice.
_MOST_WIDENING = 1.5
# The spread grows with this power of the markets' stress.
_STRESS_POWER = 0.5


def guarded(
    members: Members,
    weights: Weights,
    widening_below: float = 1.0,
    widening_above: float = 1.0,
    stress: float = 1.0,
    least_width: float = 0.0,
    lower: float = -math.inf,
    upper: float = math.inf,
    remote: float = 0.0,
) -> Density:
    """Pool n densities with n weights linearly, and shape each side about the median m.

    Each tail is stretched as in `widened`, and all distances from m are multiplied by `stress`, and
    further if the 90% interval would be narrower than `least_width`. Toward a bound b, a distance d
    counts on the scale log |x - b|: it leads to b + (m - b) exp(-d / |m - b|), and never reaches b.
    With `remote`, it leads to b + (m - b) / (1 + d / |m - b|), so that half the room is as likely
    as twice the room.
    """
    (first, *others), _ = participants(members, weights)
    is_free = (lower, upper, least_width) == (-math.inf, math.inf, 0)
    if not others and is_free and widening_below == widening_above == stress == 1:
        return first
    plain = pooled_grid(members, weights)
    z = np.union1d(
        plain.probits, [*-_TAIL, *_TAIL] if math.isfinite(lower) or math.isfinite(upper) else []
    )
    middle = float(plain.value_at(np.zeros(1))[0])
    factors = np.where(z < 0, widening_below, widening_above) ** np.minimum((z / EDGE) ** 2, 1)
    distances = stress * factors * (plain.value_at(z) - middle)
    clearance = min(_CLEARANCE * np.ptp(plain.value_at(np.array([-0.5, 0.5]))), (upper - lower) / 2)
    median = min(max(middle, lower + clearance), upper - clearance)
    # A bound takes back part of each stretch, so a few rounds are needed.
    for _ in range(8):
        values = median + _within(distances, median - lower, upper - median, bool(remote))
        width = np.ptp(np.interp([-EDGE, EDGE], z, values))
        if width >= 0.999 * least_width:
            break
        distances *= least_width / width
    return QuantileGrid(z, strictly_rising(values))


def fit_guarded(past: Record, _: Learning) -> dict[str, float]:
    """Widen each tail by the recent surprises on its own side, and all of it by market stress."""
    now = past.now
    fitted = {
        "widening_below": min(recent_widening(past, -1), _MOST_WIDENING),
        "widening_above": min(recent_widening(past, 1), _MOST_WIDENING),
    }
    fitted["stress"] = now.stress**_STRESS_POWER
    if now.horizon >= _STEADY_FROM and now.nearer_pool:
        fitted["least_width"] = _WIDTH_KEPT * float(np.ptp(now.nearer_pool.quantile([0.05, 0.95])))
    bounds = now.bounds._asdict().items()
    return fitted | {
        name: float(bound) for name, bound in bounds if bound is not False and math.isfinite(bound)
    }


def _within(distances: Floats, below: float, above: float, remote: bool) -> Floats:
    """Shorten the distances from the median, given the room on each side of it."""
    room = np.where(distances < 0, -below, above)
    bounded = np.isfinite(room)
    room = np.where(bounded, room, 1.0)
    sizes = np.abs(distances / room)
    return np.where(
        bounded, room * (sizes / (1 + sizes) if remote else -np.expm1(-sizes)), distances
    )
