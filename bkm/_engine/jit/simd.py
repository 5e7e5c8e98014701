"""A Numba type for 16 numbers that are worked on at once.

Kernels use `+ - * / < <= > == != & ^` on it, with another vector or a scalar on the right. LLVM
maps it to the widest registers the processor has, so no hot loop depends on auto-vectorisation.
"""

import ctypes
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

from bkm._engine.jit.decorators import intrinsic

LANES = 16
ALL_LANES = (1 << LANES) - 1

#: How a vector is annotated in kernels.
Vector = Any

_CACHE_LINE = 64
_INDEX = ir.IntType(32)


def aligned(shape: tuple[int, ...], dtype: Any, fill: float | None = None) -> np.ndarray:
    """An array that starts on a cache line, so that no vector straddles one needlessly."""
    buffer = np.empty(math.prod(shape) * np.dtype(dtype).itemsize + _CACHE_LINE, np.uint8)
    # Faster than `buffer.ctypes`.
    address = ctypes.addressof(ctypes.c_char.from_buffer(buffer.data))
    array: np.ndarray = np.ndarray(shape, dtype, buffer, -address % _CACHE_LINE)
    if fill is not None:
        array.fill(fill)
    return array


class VectorType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")


_MASK = VectorType(types.boolean)


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorType) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, LANES))


class Memory:
    """An array's data, seen as a run of `element`s: by default, its own entries.

    LLVM's pointers carry no type, so each address and each load has to name it.
    """

    def __init__(
        self, context: Any, builder: Any, kind: Any, array: Any, element: Any = None
    ) -> None:
        fields = context.make_array(kind)(context, builder, array)
        self._builder, self.shape = builder, fields.shape
        self._element = element or context.get_data_type(kind.dtype)
        self._start = builder.bitcast(fields.data, self._element.as_pointer())

    def address(self, index: Any) -> Any:
        return self._builder.gep(self._start, [index], source_etype=self._element)

    def load(self, index: Any, align: int | None = None) -> Any:
        return self._builder.load(self.address(index), align=align, typ=self._element)


def _vectors(context: Any, builder: Any, kind: Any, array: Any) -> Memory:
    return Memory(context, builder, kind, array, context.get_value_type(VectorType(kind.dtype)))


def shuffle(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INDEX, len(lanes))(lanes))


def _as_vector(context: Any, builder: Any, value: Any, given: Any, wanted: VectorType) -> Any:
    if isinstance(given, VectorType):
        return value
    scalar = context.cast(builder, value, given, wanted.dtype)
    blank = context.get_value_type(wanted)(None)
    return shuffle(builder, builder.insert_element(blank, scalar, _INDEX(0)), [0] * LANES)


def _elementwise(emit: Callable[..., Any]) -> Any:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        left, right = signature.args
        return emit(builder, args[0], _as_vector(context, builder, args[1], right, left))

    return lower


def _define(function: Any, emit: Callable[..., Any], result: Any = None) -> None:
    """Teach Numba `function(vector, vector or scalar)`."""

    @type_callable(function)
    def _(context: Any) -> Any:
        return lambda left, right: (result or left) if isinstance(left, VectorType) else None

    for right in (VectorType, types.Number):
        lower_builtin(function, VectorType, right)(_elementwise(emit))


def _comparison(symbol: str) -> Callable[..., Any]:
    def emit(builder: Any, left: Any, right: Any) -> Any:
        integers = isinstance(left.type.element, ir.IntType)
        return (builder.icmp_signed if integers else builder.fcmp_ordered)(symbol, left, right)

    return emit


def _smaller(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), left, right)


def _larger(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), left, right)


_define(operator.add, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)
_define(operator.truediv, ir.IRBuilder.fdiv)
_define(operator.and_, ir.IRBuilder.and_)
_define(operator.xor, ir.IRBuilder.xor)
_define(operator.lt, _comparison("<"), _MASK)
_define(operator.le, _comparison("<="), _MASK)
_define(operator.gt, _comparison(">"), _MASK)
_define(operator.eq, _comparison("=="), _MASK)
_define(operator.ne, _comparison("!="), _MASK)


minimum = intrinsic(lambda typing, left, right: (left(left, right), _elementwise(_smaller)))
maximum = intrinsic(lambda typing, left, right: (left(left, right), _elementwise(_larger)))


def _place(context: Any, builder: Any, signature: Any, args: Any) -> tuple[Memory, Any]:
    """The vectors of the array `args[0]`, and which of them the index `args[1]` names."""
    array_type, index_type = signature.args[:2]
    array = _vectors(context, builder, array_type, args[0])
    given = [(args[1], index_type)]
    if isinstance(index_type, (types.Tuple, types.UniTuple)):
        given = list(zip(cgutils.unpack_tuple(builder, args[1]), index_type.types, strict=True))
    indices = [context.cast(builder, value, kind, types.intp) for value, kind in given]
    row = context.get_constant(types.intp, 0)
    for axis, index in enumerate(indices):
        row = builder.add(builder.mul(row, builder.extract_value(array.shape, axis)), index)
    return array, row


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """`array[index]`, for a C-ordered array whose last axis has 16 entries or is cut into 16s."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vectors, row = _place(context, builder, signature, args)
        return vectors.load(row, align=4)

    return VectorType(array.dtype)(array, index), emit


class _VolatileStore(ir.StoreInstr):
    """Keeps LLVM from fusing a load, `where` and store into a masked store: slow with AVX2."""

    def descr(self, buf: list[str]) -> None:
        super().descr(buf)
        buf[-1] = buf[-1].replace("store", "store volatile", 1)


@intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """`array[index] = value`, the inverse of `load`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        vector = _as_vector(context, builder, args[2], value, VectorType(array.dtype))
        vectors, row = _place(context, builder, signature, args)
        builder.store(vector, vectors.address(row), align=4).__class__ = _VolatileStore

    return types.void(array, index, value), emit


@intrinsic
def take(typing: Any, array: Any, indices: Any) -> Any:
    """`array.flat[indices]`, for a vector of indices from 0 up."""
    result = VectorType(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = Memory(context, builder, array, args[0])
        vector = context.get_value_type(result)(None)
        for lane in map(_INDEX, range(LANES)):
            value = data.load(builder.extract_element(args[1], lane))
            vector = builder.insert_element(vector, value, lane)
        return vector

    return result(array, indices), emit


@intrinsic
def put(typing: Any, array: Any, indices: Any, values: Any) -> Any:
    """`array.flat[indices] = values`, the inverse of `take`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = Memory(context, builder, array, args[0])
        for lane in map(_INDEX, range(LANES)):
            value = builder.extract_element(args[2], lane)
            address = data.address(builder.extract_element(args[1], lane))
            builder.store(context.cast(builder, value, values.dtype, array.dtype), address)

    return types.void(array, indices, values), emit


def _transposed(builder: Any, rows: list[Any]) -> list[Any]:
    """Transpose 16 x 16 values: within each 4 x 4 block, then the blocks, as suits AVX2."""
    for step in (2, 1, 4, 8):
        if step < 4:  # Interleave two rows, four lanes at a time.
            picks, upper_half = [i % 2 * LANES + (i & 12) + i % 4 // 2 for i in range(LANES)], 2
        else:
            picks, upper_half = [(i & step > 0) * LANES + (i & ~step) for i in range(LANES)], step
        rows = [
            builder.shuffle_vector(
                rows[row & ~step],
                rows[row | step],
                ir.VectorType(_INDEX, LANES)([i + upper_half * (row & step > 0) for i in picks]),
            )
            for row in range(LANES)
        ]
    return rows


@intrinsic
def transpose_rows(typing: Any, array: Any, indices: Any, tile: Any) -> Any:
    """`tile[...] = array[indices].T`, for rows whose length is a multiple of 16."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        rows = _vectors(context, builder, array, args[0])
        columns = _vectors(context, builder, tile, args[2])
        width = builder.extract_value(rows.shape, 1)
        parts = builder.udiv(width, width.type(LANES))
        with cgutils.for_range(builder, parts) as loop:
            vectors = []
            for lane in map(_INDEX, range(LANES)):
                start = builder.mul(
                    builder.zext(builder.extract_element(args[1], lane), width.type), parts
                )
                vectors.append(rows.load(builder.add(start, loop.index), align=4))
            first = builder.mul(loop.index, width.type(LANES))
            for axis, vector in enumerate(_transposed(builder, vectors)):
                builder.store(
                    vector, columns.address(builder.add(first, first.type(axis))), align=4
                )

    return types.void(array, indices, tile), emit


@intrinsic
def filled(typing: Any, array: Any, value: Any) -> Any:
    """A vector of the array's dtype with `value` in every lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _as_vector(context, builder, args[1], value, signature.return_type)

    return VectorType(array.dtype)(array, value), emit


@intrinsic
def where(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """As `np.where`. The mask may be an integer's bits, and one of the values a scalar."""
    result = chosen if isinstance(chosen, VectorType) else otherwise

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes = args[0]
        if mask != _MASK:
            packed = builder.trunc(lanes, ir.IntType(LANES))
            lanes = builder.bitcast(packed, context.get_value_type(_MASK))
        first = _as_vector(context, builder, args[1], chosen, result)
        second = _as_vector(context, builder, args[2], otherwise, result)
        return builder.select(lanes, first, second)

    return result(mask, chosen, otherwise), emit


def _call_llvm(builder: Any, name: str, *args: Any) -> Any:
    vector = args[0].type
    suffix = "f32" if isinstance(vector.element, ir.FloatType) else "f64"
    signature = ir.FunctionType(vector, [vector] * len(args))
    function = cgutils.get_or_insert_function(
        builder.module, signature, f"llvm.{name}.v{LANES}{suffix}"
    )
    return builder.call(function, args)


@intrinsic
def add_square(typing: Any, total: Any, term: Any) -> Any:
    """`total + term * term`, in one instruction where the processor has it."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _call_llvm(builder, "fmuladd", args[1], args[1], args[0])

    return total(total, term), emit


@intrinsic
def add_product(typing: Any, total: Any, left: Any, right: Any) -> Any:
    """`total + left * right`, likewise."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _call_llvm(builder, "fmuladd", args[1], args[2], args[0])

    return total(total, left, right), emit


@intrinsic
def root(typing: Any, vector: Any) -> Any:
    """The square root of each lane."""
    return vector(vector), lambda context, builder, _, args: _call_llvm(builder, "sqrt", args[0])


def _reduction(combine: Callable[..., Any]) -> Any:
    """Fold the lanes in halves: a fixed order, so every processor rounds alike."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = args[0]
        while (half := vector.type.count // 2) > 0:
            lower = shuffle(builder, vector, list(range(half)))
            upper = shuffle(builder, vector, list(range(half, 2 * half)))
            vector = combine(builder, lower, upper)
        return builder.extract_element(vector, _INDEX(0))

    return intrinsic(lambda typing, vector: (vector.dtype(vector), emit))


lane_sum = _reduction(ir.IRBuilder.fadd)
lane_min = _reduction(_smaller)
lane_max = _reduction(_larger)


@intrinsic
def bits(typing: Any, mask: Any) -> Any:
    """The mask as an integer: bit i is lane i."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.zext(builder.bitcast(args[0], ir.IntType(LANES)), ir.IntType(64))

    return types.int64(mask), emit


@intrinsic
def lane_of(typing: Any, vector: Any, lane: Any) -> Any:
    """One lane of a vector."""
    return vector.dtype(vector, lane), lambda _, builder, __, args: builder.extract_element(*args)


@intrinsic
def append_lanes(typing: Any, array: Any, count: Any, lanes: Any, first: Any) -> Any:
    """Write `first + lane` for each set bit to `array[count:]`, and return the new count.

    It has no branch to mispredict, and needs 16 entries of room.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = Memory(context, builder, array, args[0])
        _, end, mask, base = args
        for lane in map(mask.type, range(LANES)):
            value = context.cast(builder, builder.add(base, lane), types.int64, array.dtype)
            builder.store(value, data.address(end))
            end = builder.add(end, builder.and_(builder.lshr(mask, lane), mask.type(1)))
        return end

    return types.int64(array, types.int64, types.int64, types.int64), emit


@intrinsic
def count_bits(typing: Any, lanes: Any) -> Any:
    """How many bits of an integer are set."""
    return types.int64(types.int64), lambda context, builder, _, args: builder.ctpop(args[0])


@intrinsic
def pop_lane(typing: Any, lanes: Any) -> Any:
    """The position of the lowest set bit, and the integer without it."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lowest = builder.cttz(args[0], cgutils.true_bit)
        rest = builder.and_(args[0], builder.sub(args[0], args[0].type(1)))
        return context.make_tuple(builder, signature.return_type, [lowest, rest])

    return types.UniTuple(types.int64, 2)(types.int64), emit
