"""The passes that compile a kernel, set up as Numba's manual shows ("Customizing the Compiler")."""

from contextlib import suppress
from typing import Any

from numba.core import typed_passes, untyped_passes
from numba.core.compiler import Compiler, CompilerBase
from numba.core.compiler_machinery import AnalysisPass, PassManager, register_pass

from bkm._engine.jit.numba_internals.linking import KernelCode, SubroutineCode


@register_pass(mutates_CFG=False, analysis_only=True)
class _LinkOnce(AnalysisPass):
    _name = "bkm_link_once"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        library = SubroutineCode if state.flags.no_cpython_wrapper else KernelCode
        state.library = library(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.stays_apart = not state.flags.forceinline and len(state.func_ir.blocks) > 1
        state.library.enable_object_caching()
        return False


#: Kernels have no closures or `with` blocks, and no reference counts to place.
_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.RewriteSemanticConstants,
    untyped_passes.DeadBranchPrune,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    _LinkOnce,
    typed_passes.NativeLowering,
    typed_passes.NoPythonBackend,
)


class KernelCompiler(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        pipeline = PassManager("bkm")
        for step in _PASSES:
            pipeline.add_pass(step, step.name())
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Any) -> Any:
        with suppress(Exception):  # Numba's own way either succeeds, or reports the error properly.
            return super().compile_extra(function)
        state = self.state
        usual = Compiler(
            state.typingctx, state.targetctx, None, state.args, None, state.flags, state.locals
        )
        return usual.compile_extra(function)
