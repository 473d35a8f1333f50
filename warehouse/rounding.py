"""Drop the digits of a density that no probability depends on.

DuckDB packs doubles that are short decimals into about half the room. Each density is rounded on
its own scale, so that no probability moves by more than 7e-7, whatever the units.
"""

import math

import numpy as np

from macropool.arrays import Floats

# The step in a value or probit is at most this share of the narrowest scale in the density.
_SCALE_SHARE = 2e-6
# Close nodes keep their distance to this share, and with it their density.
_GAP_SHARE = 1e-3
# The outer segments are kept closer still, since their slopes make the whole tails.
_TAIL_SHARE = 4e-6
# Light components make the far tails, so the lightest are kept as they are.
_WEIGHT_DIGITS, _LIGHTEST = 10, 1e-6
# Quantiles are kept to this share of the distance between the closest two.
_QUANTILE_SHARE = 1e-6
_FINEST_STEP = 1e-15


def rounded_mixture(weights: Floats, means: Floats, sds: Floats) -> tuple[Floats, Floats, Floats]:
    step = _SCALE_SHARE * sds.min()
    weights = np.where(weights < _LIGHTEST, weights, weights.round(_WEIGHT_DIGITS))
    return weights, _rounded(means, step), _rounded(sds, step)


def rounded_grid(probits: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Round each node as its own two segments allow, so that few need many digits."""
    from macropool.warehouse.rounding_kernel import rounded_nodes

    return rounded_nodes(probits, values, _SCALE_SHARE, _GAP_SHARE, _TAIL_SHARE)


def rounded_quantiles(quantiles: Floats) -> Floats:
    return _rounded(quantiles, _QUANTILE_SHARE * (quantiles[1:] - quantiles[:-1]).min())


def _rounded(values: Floats, step: float) -> Floats:
    """Round to the coarsest power of ten within the step, unless that is too fine to help."""
    return values.round(-math.floor(math.log10(step))) if step > _FINEST_STEP else values
