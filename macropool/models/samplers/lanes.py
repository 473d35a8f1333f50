"""A numba type that holds one float32 for each of 16 chains, so that a kernel runs them at once.

A kernel reads like the code of a single chain. LLVM turns each operation into the widest vector
instructions that the CPU has, and fuses products with sums where it can.
"""

import hashlib
import math
import operator
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba import extending
from numba.core import cgutils, types
from numba.core.typeconv.castgraph import Conversion
from numba.core.typing import templates
from numpy.typing import NDArray

CHAINS = 16

Lanes: TypeAlias = Any
"""In compiled code, one number for each chain. It mixes freely with plain numbers."""
LaneArray: TypeAlias = Any
"""In compiled code, an array of `Lanes`."""
Singles = NDArray[np.float32]

Function = TypeVar("Function", bound=Callable[..., Any])
_INNER = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
# Numba's extension interface has no type annotations.
low_level: Any = extending
_jit: Any = numba.njit
_helpers: Any = cgutils
_templates: Any = templates
_SHARED_STEPS = (
    "correlated_paths",
    "elementary",
    "lanes",
    "matrices",
    "outliers",
    "streams",
    "trend_moves",
    "volatility",
)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code between runs."""
    # Numba watches only the kernel's own file. The name makes an edit to a shared step count too.
    sources = (Path(__file__).with_name(f"{name}.py").read_bytes() for name in _SHARED_STEPS)
    function.__qualname__ += "_" + hashlib.sha256(b"".join(sources)).hexdigest()[:8]
    return cast(Function, _jit(cache=True, error_model="numpy")(function))


def step(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, _jit(**_INNER)(function))


def inline(function: Function) -> Function:
    """As `step`, for a small function inside a hot loop."""
    return cast(Function, _jit(forceinline=True, **_INNER)(function))


def allocate(*shape: int) -> Singles:
    """Zeros with a last axis of chains, each row on a cache line of its own."""
    size = math.prod(shape) * CHAINS
    memory = np.zeros(size + CHAINS, np.float32)
    start = -memory.ctypes.data // memory.itemsize % CHAINS
    return memory[start : start + size].reshape(*shape, CHAINS)


class _LanesType(types.Type):
    def can_convert_from(self, typingctx: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Number) else None

    def unify(self, typingctx: Any, other: Any) -> Any:
        return self if isinstance(other, types.Number) else None


class _MaskType(types.Type):
    pass


LANES: Any = _LanesType("lanes")
_MASK: Any = _MaskType("mask")
FLOATS = ir.VectorType(ir.FloatType(), CHAINS)
WORDS = ir.VectorType(ir.IntType(32), CHAINS)

for _kind, _layout in ((_LanesType, FLOATS), (_MaskType, ir.VectorType(ir.IntType(1), CHAINS))):
    low_level.register_model(_kind)(
        lambda manager, kind, layout=_layout: low_level.models.PrimitiveModel(manager, kind, layout)
    )


def _broadcast(context: Any, builder: Any, source: Any, _: Any, value: Any) -> Any:
    single = context.cast(builder, value, source, types.float32)
    first = builder.insert_element(FLOATS(None), single, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, WORDS(None))


low_level.lower_cast(types.Number, _LanesType)(_broadcast)


def _define(symbol: Any, emit: Callable[..., Any], result: Any = LANES, arity: int = 2) -> None:
    """Make an operator work wherever one of its operands is `Lanes`."""

    def generic(_: Any, args: Any, keywords: Any) -> Any:
        return result(*[LANES] * arity) if LANES in args else None

    _templates.infer_global(symbol)(
        type("LanesOperator", (templates.AbstractTemplate,), {"generic": generic})
    )
    low_level.lower_builtin(symbol, *[_LanesType] * arity)(
        lambda context, builder, signature, args: emit(builder, *args)
    )


for _name, _emit in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    for _symbol in (_name, f"i{_name}"):
        _define(
            getattr(operator, _symbol), partial(getattr(ir.IRBuilder, _emit), flags=["contract"])
        )
_define(operator.neg, ir.IRBuilder.fneg, arity=1)
_define(operator.lt, lambda builder, a, b: builder.fcmp_ordered("<", a, b), _MASK)


def primitive(typer: Callable[..., Any]) -> Callable[..., Any]:
    """An operation written in LLVM's instructions: the typer gives its signature and its code."""
    return cast(Callable[..., Any], low_level.intrinsic(typer))


@primitive
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """As NumPy's, for a mask made with `<`. It takes the place of `if`."""
    return LANES(_MASK, LANES, LANES), lambda _, builder, __, args: builder.select(*args)


@primitive
def sqrt(_: Any, value: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        shape = ir.FunctionType(FLOATS, [FLOATS])
        root = _helpers.get_or_insert_function(builder.module, shape, f"llvm.sqrt.v{CHAINS}f32")
        return builder.call(root, args)

    return LANES(LANES), emit


@primitive
def view(_: Any, array: Any) -> Any:
    """An array from `allocate` as an array of `Lanes`. Its caller must keep it alive."""
    if not isinstance(array, types.Array) or (array.dtype, array.layout) != (types.float32, "C"):
        return None
    result: Any = types.Array(LANES, array.ndim - 1, "C", aligned=False)

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        source = context.make_array(array)(context, builder, args[0])
        target = context.make_array(result)(context, builder)
        context.populate_array(
            target,
            data=builder.bitcast(source.data, target.data.type),
            shape=_helpers.unpack_tuple(builder, source.shape)[:-1],
            strides=_helpers.unpack_tuple(builder, source.strides)[:-1],
            itemsize=context.get_constant(types.intp, 4 * CHAINS),
            meminfo=None,
        )
        return target._getvalue()

    return result(array), emit


@primitive
def registers(_: Any) -> Any:
    """Room for ten `Lanes` that lives as long as the calling function."""
    pointer: Any = types.CPointer
    return pointer(LANES)(), lambda _, builder, __, ___: _helpers.alloca_once(
        builder, FLOATS, size=10
    )
