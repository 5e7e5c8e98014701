"""Vector operations on short integers, which multiply twice as fast as float32."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from bkm._engine.jit.decorators import intrinsic
from bkm._engine.jit.simd import LANES, Memory, VectorType, shuffle

_INT32 = ir.IntType(32)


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


@intrinsic
def pair_at(typing: Any, shorts: Any, pair: Any) -> Any:
    """Entries `2 * pair` and the next of a row of int16, as the halves of one int32."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return Memory(context, builder, shorts, args[0], _INT32).load(args[1])

    return types.int32(shorts, types.intp), emit


@intrinsic
def add_pair_products(typing: Any, total: Any, left: Any, right: Any) -> Any:
    """`total` plus, in each int32 lane, the dot product of two pairs of int16."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        shorts, wide = ir.VectorType(ir.IntType(16), 2 * LANES), ir.VectorType(_INT32, 2 * LANES)
        # LLVM knows this pattern: one instruction on x86-64, and two on ARM.
        products = builder.mul(*(builder.sext(builder.bitcast(v, shorts), wide) for v in args[1:]))
        even, odd = (shuffle(builder, products, list(range(i, 2 * LANES, 2))) for i in (0, 1))
        return builder.add(args[0], builder.add(even, odd))

    return total(total, left, right), emit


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
