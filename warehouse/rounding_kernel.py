"""The loop that rounds a grid's nodes."""

import math

import numpy as np

from macropool.arrays import Floats
from macropool.densities.compiling import NUMBER, VECTOR, inlined, kernel

_MOST_DECIMALS = 15


@inlined
def _rounded(value: float, step: float) -> float:
    """Round to the coarsest power of ten within the step, unless that is too fine to help."""
    if step >= 1:
        unit = 10.0 ** math.floor(math.log10(step))
        return float(np.rint(value / unit) * unit)
    units = 1.0
    for _ in range(_MOST_DECIMALS):
        units *= 10
        if step * units >= 1:
            return float(np.rint(value * units) / units)
    return value


@kernel(VECTOR, VECTOR, NUMBER, NUMBER, NUMBER)
def rounded_nodes(
    probits: Floats, values: Floats, largest: float, inner_share: float, outer_share: float
) -> tuple[Floats, Floats]:
    """A probit's step is at most `largest`, and at most a share of either segment's rise."""
    last = len(probits) - 1
    short_probits, short_values = np.empty(last + 1), np.empty(last + 1)
    for node in range(last + 1):
        probit_step = value_step = math.inf
        for k in range(max(node - 1, 0), min(node + 1, last)):
            rise, gap = probits[k + 1] - probits[k], values[k + 1] - values[k]
            step = min(largest, (inner_share if 0 < k < last - 1 else outer_share) * rise)
            probit_step, value_step = min(probit_step, step), min(value_step, step * gap / rise)
        short_probits[node] = _rounded(probits[node], probit_step)
        short_values[node] = _rounded(values[node], value_step)
    return short_probits, short_values
