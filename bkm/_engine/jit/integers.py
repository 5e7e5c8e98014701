"""Vector operations on short integers, which multiply two to four times as fast as float32."""

import contextlib
from typing import Any

import numba
from llvmlite import binding, ir
from numba.core import cgutils, types

from bkm._engine.jit.decorators import intrinsic, kernel
from bkm._engine.jit.simd import LANES, Memory, VectorType, shuffle

_INT32 = ir.IntType(32)
_SHORTS = ir.VectorType(ir.IntType(16), 2 * LANES)


@intrinsic
def converted(typing: Any, vector: Any, array: Any) -> Any:
    """A vector in the dtype of the array: integers as floats, or either at another width."""
    result = VectorType(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wanted = context.get_value_type(result)
        if isinstance(vector.dtype, types.Float):
            return builder.fptrunc(args[0], wanted)
        widen = builder.sitofp if isinstance(array.dtype, types.Float) else builder.sext
        return widen(args[0], wanted)

    return result(vector, array), emit


def _add_short_products(builder: Any, total: Any, left: Any, right: Any) -> Any:
    wide = ir.VectorType(_INT32, 2 * LANES)
    # LLVM knows this pattern: one instruction on x86-64, and two on ARM.
    products = builder.mul(
        *(builder.sext(builder.bitcast(v, _SHORTS), wide) for v in (left, right))
    )
    even, odd = (shuffle(builder, products, list(range(i, 2 * LANES, 2))) for i in (0, 1))
    return builder.add(total, builder.add(even, odd))


@intrinsic
def add_short_products(typing: Any, total: Any, left: Any, right: Any) -> Any:
    """`total` plus, in each int32 lane, the dot product of two pairs of int16."""
    return total(total, left, right), lambda _, builder, __, args: _add_short_products(
        builder, *args
    )


def _target_has_vnni() -> bool:
    """Whether the processor that Numba compiles for multiplies 64 bytes in one instruction."""
    config: Any = numba.config
    features = config.CPU_FEATURES
    if features is None and config.ENABLE_AVX:
        with contextlib.suppress(RuntimeError):
            features = binding.get_host_cpu_features().flatten()
    return "+avx512vnni" in (features or "")


@intrinsic
def add_byte_products(typing: Any, total: Any, unsigned: Any, signed: Any) -> Any:
    """`total` plus, in each int32 lane, the dot product of four uint8 and four int8."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if _target_has_vnni():
            declaration = ir.FunctionType(args[0].type, [args[0].type] * 3)
            name = "llvm.x86.avx512.vpdpbusd.512"
            return builder.call(
                cgutils.get_or_insert_function(builder.module, declaration, name), args
            )
        left, right = (builder.bitcast(vector, _SHORTS) for vector in args[1:])
        byte, sums = _SHORTS([8] * _SHORTS.count), args[0]
        for one, other in ((left, right), (builder.shl(left, byte), builder.shl(right, byte))):
            sums = _add_short_products(
                builder, sums, builder.lshr(one, byte), builder.ashr(other, byte)
            )
        return sums

    return total(total, unsigned, signed), emit


@intrinsic
def _has_vnni(typing: Any) -> Any:
    return types.boolean(), lambda *_: ir.IntType(1)(_target_has_vnni())


@kernel
def bytes_beat_shorts() -> bool:
    """A kernel, so that the answer is that of the compiled code in use, which may be shipped."""
    return _has_vnni()


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start to fetch `array.flat[index]` into the cache."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = Memory(context, builder, array, args[0])
        declaration = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INT32, _INT32, _INT32])
        function = cgutils.get_or_insert_function(builder.module, declaration, "llvm.prefetch.p0")
        address = builder.bitcast(data.address(args[1]), cgutils.voidptr_t)
        builder.call(function, [address, _INT32(0), _INT32(3), _INT32(1)])

    return types.void(array, types.intp), emit
