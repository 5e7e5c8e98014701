"""Shortcuts through Numba's compiler. Imported only under the release they were tested on."""

import gc
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering


class _CompactLower(Lower):
    def pre_lower(self) -> None:
        super().pre_lower()
        self.function.attributes.add("optsize")


@register_pass(mutates_CFG=True, analysis_only=False)
class _CompactLowering(NativeLowering):
    _name = "bkm_compact_lowering"
    lowering_class = _CompactLower


class KernelCompiler(CompilerBase):
    """Asks LLVM not to unroll loops, which gains nothing in code that is already vectorised."""

    def define_pipelines(self) -> list[Any]:
        manager = DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.passes = [
            (_CompactLowering if step is NativeLowering else step, description)
            for step, description in manager.passes
        ]
        manager.finalize()
        return [manager]

    def compile_extra(self, function: Any) -> Any:
        collecting = gc.isenabled()
        gc.disable()  # Scanning the compiler's many small objects takes a tenth of its time.
        try:
            return super().compile_extra(function)
        finally:
            if collecting:
                gc.enable()


class _Ingredient(JITCodeLibrary):
    """Code that is only ever linked into a kernel, and is optimised and assembled there."""

    _final_module: Any

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()
        # Numba looks up the function's globals at once, so those alone are assembled now.
        self._final_module = self._final_module.clone()
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"
        super()._finalize_final_module()


class SubroutineCompiler(KernelCompiler):
    """Spares each level of nested calls from optimising and assembling all those below it again."""

    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.library = _Ingredient(state.targetctx.codegen(), state.func_id.func_qualname)
        return super().define_pipelines()
