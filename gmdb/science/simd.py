"""Short vectors of float32 for numba.

LLVM will not vectorise a loop over fifteen arrays that might overlap, so the kernels say it
themselves. It maps these vectors onto whatever the processor has.

A vector supports +, -, * and / with another, or with a number. Each function marked `intrinsic` runs
while numba compiles: it is given its arguments' types, and returns a signature and a `build` that
writes the LLVM instructions. A kernel calls it without the first argument.
"""

import math
import operator
import platform
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from gmdb.science.arrays import Array

LANES = 16
"""Values in a vector: 64 bytes, which is one cache line."""
FLUSH_TO_ZERO = 0x8040
"""The bits of x86's control register that turn denormals, which can be 100 times slower, into 0."""

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_WORD = ir.IntType(32)
_X86 = platform.machine().lower() in ("x86_64", "amd64")


def aligned(*shape: int) -> Array:
    """Zeros in float32 that begin on a cache line."""
    raw = np.zeros(math.prod(shape) + LANES, np.float32)
    start = -raw.ctypes.data // raw.itemsize % LANES
    return raw[start : start + math.prod(shape)].reshape(shape)


class _Lanes(types.Type):  # type: ignore[misc]
    """numba's type for a vector."""

    def __init__(self) -> None:
        super().__init__(name="lanes")


lanes = _Lanes()


@register_model(_Lanes)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    """Tells numba which LLVM type holds a vector."""

    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """A pointer to a vector, for a call whose arguments begin with an array and a flat index."""
    (array_type, *_), (array, index, *_) = signature.args, values
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), _VECTOR.as_pointer())


def _spread(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """A vector as it is, or a number copied into every lane."""
    if kind == lanes:
        return value
    scalar = context.cast(builder, value, kind, types.float32)
    one = builder.insert_element(_VECTOR(None), scalar, _WORD(0))
    return builder.shuffle_vector(one, one, ir.VectorType(_WORD, LANES)(None))


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The vector at a flat index of an array. Nothing checks the bounds."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4, typ=_VECTOR)

    return lanes(array, types.intp), build


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write a vector at a flat index of an array. Nothing checks the bounds."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        _, _, vector = values
        builder.store(vector, _address(context, builder, signature, values), align=4)

    return types.void(array, types.intp, lanes), build


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask early for the vector at a flat index. An index out of bounds does no harm."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _WORD, _WORD, _WORD])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        address = builder.bitcast(_address(context, builder, signature, values), cgutils.voidptr_t)
        to_read, second_cache, as_data = _WORD(0), _WORD(2), _WORD(1)
        builder.call(function, [address, to_read, second_cache, as_data])

    return types.void(array, types.intp), build


@intrinsic
def swap_control(_: Any, keep: Any, add: Any) -> Any:
    """Set this thread's floating-point control to `old & keep | add`, and return the old one."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if not _X86:
            return _WORD(0)
        slot = cgutils.alloca_once(builder, _WORD)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t])
        get, put = (
            cgutils.get_or_insert_function(builder.module, kind, f"llvm.x86.sse.{name}")
            for name in ("stmxcsr", "ldmxcsr")
        )
        builder.call(get, [builder.bitcast(slot, cgutils.voidptr_t)])
        old = builder.load(slot)
        kept_bits, added_bits = values
        builder.store(builder.or_(builder.and_(old, kept_bits), added_bits), slot)
        builder.call(put, [builder.bitcast(slot, cgutils.voidptr_t)])
        return old

    return types.int32(types.int32, types.int32), build


def _arithmetic(function: Any, instruction: str) -> None:
    """Make a Python operator on vectors compile to an LLVM instruction."""

    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pair = (
                _spread(context, builder, *each)
                for each in zip(values, signature.args, strict=True)
            )
            return getattr(builder, instruction)(*pair, flags=("contract",))

        return lanes(left, right), build

    @overload(function, jit_options={"forceinline": True}, strict=False)
    def _(left: Any, right: Any) -> Any:
        return (lambda left, right: apply(left, right)) if lanes in (left, right) else None


_arithmetic(operator.add, "fadd")
_arithmetic(operator.sub, "fsub")
_arithmetic(operator.mul, "fmul")
_arithmetic(operator.truediv, "fdiv")
