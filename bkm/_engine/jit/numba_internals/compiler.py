"""Numba's pipeline, less the passes and repetitions that kernels have no use for."""

import functools
import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import ir
from numba.core import datamodel, typed_passes, untyped_passes
from numba.core.compiler import Compiler, CompilerBase
from numba.core.ir_utils import build_definitions
from numba.core.ssa import reconstruct_ssa
from numba.core.targetconfig import ConfigStack
from numba.core.transforms import canonicalize_cfg
from numba.core.types.functions import BaseFunction
from numba.np import arrayobj

from bkm._engine.jit.numba_internals.linking import Ingredient, Program
from bkm._engine.jit.numba_internals.lowering import LeanLower, lean_array

_type_call: Any = BaseFunction.get_call_type
_typed_calls: dict[Any, Any] = {}
_packer = functools.cache(datamodel.ArgPacker)


def _type_call_once(function: Any, context: Any, args: Any, keywords: Any) -> Any:
    flags = ConfigStack.top_or_none()
    if keywords or flags is None or flags.fastmath or flags.nrt:
        return _type_call(function, context, args, keywords)
    key = function, tuple(args)
    if key not in _typed_calls:
        signature = _type_call(function, context, args, keywords)
        _typed_calls[key] = signature, function._impl_keys[signature.args]
    signature, implementation = _typed_calls[key]
    function._impl_keys[signature.args] = implementation
    return signature


#: In force only while one of our functions is compiled, under Numba's lock on its compiler.
_LEAN = [
    (arrayobj, "make_array", lean_array),
    (BaseFunction, "get_call_type", _type_call_once),
    (datamodel.ArgPacker, "assign_names", lambda *args: None),
    (datamodel, "ArgPacker", lambda models, kinds: _packer(models, tuple(kinds))),
    (ir.Type, "get_abi_size", functools.cache(ir.Type.get_abi_size)),
]
_USUAL = [(owner, name, getattr(owner, name)) for owner, name, _ in _LEAN]


@contextmanager
def _using(settings: list[Any]) -> Iterator[None]:
    before = [(owner, name, getattr(owner, name)) for owner, name, _ in settings]
    collecting = gc.isenabled()
    gc.disable()  # Scanning the compiler's many small objects takes a tenth of its time.
    try:
        for setting in settings:
            setattr(*setting)
        yield
    finally:
        for setting in before:
            setattr(*setting)
        if collecting:
            gc.enable()


class _Lowering(typed_passes.NativeLowering):
    lowering_class = LeanLower


def _run(state: Any, *passes: Any) -> None:
    for kind in passes:
        step = kind()
        step.analysis = {kind: None}
        step.run_pass(state)


def _rewrite(state: Any, change: Any) -> None:
    state.func_ir = change(state.func_ir)
    state.func_ir._definitions = build_definitions(state.func_ir.blocks)


class KernelCompiler(CompilerBase):
    _library: Any = Program

    def compile_extra(self, function: Any) -> Any:
        try:
            with _using(_LEAN):
                return super().compile_extra(function)
        except Exception:  # Numba's own way either succeeds, or reports the error properly.
            state = self.state
            contexts = state.typingctx, state.targetctx
            usual = Compiler(*contexts, None, state.args, None, state.flags, state.locals)
        with _using(_USUAL):
            return usual.compile_extra(function)

    def _compile_core(self) -> Any:
        """Without reference counts, no pass needs to know how long a variable lives."""
        state = self.state
        state.library = self._library(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        with ConfigStack().enter(state.flags.copy()):
            _run(state, untyped_passes.TranslateByteCode, untyped_passes.FixupArgs)
            state.func_ir.blocks = canonicalize_cfg(state.func_ir.blocks)
            _run(state, untyped_passes.RewriteSemanticConstants, untyped_passes.DeadBranchPrune)
            _run(state, untyped_passes.GenericRewrites)
            _rewrite(state, reconstruct_ssa)
            _run(state, typed_passes.NopythonTypeInference)
            _rewrite(state, typed_passes.PreLowerStripPhis()._strip_phi_nodes)
            _run(state, _Lowering, typed_passes.NoPythonBackend)
        return state.cr


class SubroutineCompiler(KernelCompiler):
    _library = Ingredient
