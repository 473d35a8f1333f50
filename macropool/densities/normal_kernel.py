"""The normal density and tail to 12 digits, without branches or calls.

The compiler can therefore run a loop over them in vector instructions, which it cannot do with
the C library's exp and erfc.
"""

import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy.special import erfcx

from macropool.densities.compiling import inlined

_LOG_2 = math.log(2)
_PEAK = 1 / math.sqrt(2 * math.pi)
_UNDERFLOW = -700.0
# Adding this leaves the nearest integer, plus the bias of an exponent, in a float's lowest bits.
_ROUNDER = 1.5 * 2**52 + 1023
_TAYLOR = tuple(1 / math.factorial(k) for k in range(11, -1, -1))

# Mills' ratio times (z + 4) is nearly a polynomial in t = (z - 4) / (z + 4).
_PIVOT = 4.0
_MILLS = tuple(
    Chebyshev.interpolate(
        lambda t: erfcx(_PIVOT * (1 + t) / (1 - t) / math.sqrt(2)) * _PIVOT / (1 - t) / _PEAK,
        deg=17,
        domain=[-1, 0.82],
    )
    .convert(kind=Polynomial)
    .coef[::-1]
    .tolist()
)


@inlined
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    """Evaluate a polynomial of odd degree, highest power first, by two chains of Horner's rule."""
    odd, even, square = coefficients[0], coefficients[1], x * x
    for k in range(2, len(coefficients), 2):
        odd = odd * square + coefficients[k]
        even = even * square + coefficients[k + 1]
    return odd * x + even


@inlined
def decay(x: float) -> float:
    """Return exp(x) for x <= 0."""
    rounded = x * (1 / _LOG_2) + _ROUNDER
    power_of_two = np.int64(np.float64(rounded).view(np.int64) << 52).view(np.float64)
    value: float = _polynomial(_TAYLOR, x - (rounded - _ROUNDER) * _LOG_2) * power_of_two
    return 0.0 if x < _UNDERFLOW else value


@inlined
def height_and_tail(z: float) -> tuple[float, float]:
    """Return phi(z) and Phi(-|z|)."""
    height = _PEAK * decay(-0.5 * z * z)
    inverse = 1 / (abs(z) + _PIVOT)
    return height, height * (inverse * _polynomial(_MILLS, 1 - 2 * _PIVOT * inverse))
