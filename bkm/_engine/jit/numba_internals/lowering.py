"""Write less LLVM code for the same program: most of Numba's only moves tuples and arrays about."""

from typing import Any

from llvmlite import ir
from numba.core import types
from numba.core.ir import Assign
from numba.core.lowering import Lower
from numba.np.arrayobj import make_array


class _Builder(ir.IRBuilder):
    """Takes a field straight from where it was put in, so that most tuples go unused."""

    def extract_value(self, agg: Any, idx: Any, name: str = "") -> Any:
        indices = list(idx) if isinstance(idx, list | tuple) else [idx]
        while isinstance(agg, ir.InsertValue) and len(agg.indices) == len(indices) == 1:
            if agg.indices[0] == indices[0]:
                return agg.value
            agg = agg.aggregate
        return super().extract_value(agg, indices)


def _drop_unused_tuples(function: Any) -> None:
    used: set[int] = set()
    waiting = []
    for step in (step for block in function.blocks for step in block.instructions):
        if isinstance(step, ir.PhiInstr):
            waiting += [value for value, _ in step.incomings]
        elif not isinstance(step, ir.InsertValue):
            waiting += step.operands
    while waiting:
        if isinstance(value := waiting.pop(), ir.InsertValue) and id(value) not in used:
            used.add(id(value))
            waiting += value.operands
    for block in function.blocks:
        steps = block.instructions
        steps[:] = [s for s in steps if id(s) in used or not isinstance(s, ir.InsertValue)]


class _ArrayFields:
    """Reads the fields of an array, which Numba would first copy to the stack."""

    __slots__ = ("_kind", "_place")

    def __init__(self, kind: Any, *place: Any) -> None:
        self._kind, self._place = kind, place

    def __getattr__(self, name: str) -> Any:
        context, builder, value = self._place
        if name.startswith("_"):
            return getattr(make_array(self._kind)(context, builder, value), name)
        return context.data_model_manager[self._kind].get(builder, value, name)


def lean_array(kind: Any) -> Any:
    """Stands in for `make_array`."""

    def fields(context: Any, builder: Any, value: Any = None, ref: Any = None) -> Any:
        if value is None or ref is not None or type(kind) is not types.Array:
            return make_array(kind)(context, builder, value, ref)
        return _ArrayFields(kind, context, builder, value)

    return fields


class LeanLower(Lower):
    def setup_function(self, fndesc: Any) -> None:
        super().setup_function(fndesc)
        self.builder.__class__ = _Builder
        self.function.attributes.add("optsize")  # Unrolling gains nothing in vectorised code.
        if not fndesc.inline and len(self.blocks) > 1:
            self.function.attributes.add("noinline")

    def _find_singly_assigned_variable(self) -> None:
        """What is assigned once, in the first block, needs no place on the stack either."""
        super()._find_singly_assigned_variable()
        for statement in self.blocks[self.firstblk].find_insts(Assign):
            if len(self.func_ir._definitions[statement.target.name]) == 1:
                self._singly_assigned_vars.add(statement.target.name)

    def lower_normal_function(self, fndesc: Any) -> None:
        super().lower_normal_function(fndesc)
        _drop_unused_tuples(self.function)
