"""How the kernels of densities, scores and pools are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

NUMBER = numba.float64
COUNT = numba.int64
# A writable array passes for a read-only one, so that one compiled version serves both.
VECTOR = numba.float64[::1].copy(readonly=True)
MATRIX = numba.float64[:, ::1].copy(readonly=True)
INDICES = numba.int64[::1].copy(readonly=True)
OUTPUT = numba.float64[::1]

# Sums are never reordered, so a result does not depend on what it is computed beside.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"contract"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


def kernel(*arguments: Any) -> Callable[[_Function], _Function]:
    """Compile for these argument types, and keep the result on disk."""
    return cast(Callable[[_Function], _Function], numba.njit(arguments, cache=True, **_OPTIONS))


def inlined(function: _Function) -> _Function:
    """Compile a helper that only kernels call."""
    options: dict[str, Any] = {**_OPTIONS, "forceinline": True, "no_cpython_wrapper": True}
    return cast(_Function, numba.njit(function, **options))


def summing(function: _Function) -> _Function:
    """Compile a helper whose long sums may be reordered, so that they run in vector instructions.

    The order then depends on the number of terms and on the processor, and on nothing else.
    """
    fastmath = {"contract", "reassoc"}
    options: dict[str, Any] = {**_OPTIONS, "fastmath": fastmath, "no_cpython_wrapper": True}
    return cast(_Function, numba.njit(function, **options))
