"""Optimise and assemble a kernel once, where Numba does it anew at each level of nested calls.

It halves the time to compile: `compile_all(["float64"])` from an empty cache took 35 s of CPU with
it, and 68 s without (Numba 0.68.1, AMD EPYC). Without it, installing would pass three minutes.
"""

from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary


def _definitions(module: Any) -> list[Any]:
    return [function for function in module.functions if not function.is_declaration]


class KernelCode(JITCodeLibrary):
    """The code of a kernel, with each of its subroutines linked in once."""

    #: Whether the function is kept from being inlined, which would have it optimised repeatedly.
    stays_apart = False
    _final_module: Any
    _codegen: Any

    def add_ir_module(self, module: Any) -> None:
        if module.name == "wrapper":  # It only unpacks Python's arguments.
            attributes = ["noinline", "optnone"]
        else:  # Unrolling gains nothing in vectorised code.
            attributes = ["noinline", "optsize"] if self.stays_apart else ["optsize"]
        for attribute in attributes:
            _definitions(module)[0].attributes.add(attribute)
        parsed = binding.parse_assembly(str(module))
        parsed.verify()
        passes = binding.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.run(parsed, self._codegen._pass_builder())
        self._final_module.link_in(parsed)

    def add_linking_library(self, library: Any) -> None:
        super().add_linking_library(library)
        if isinstance(library, SubroutineCode):
            self._linking_libraries += dict.fromkeys(library._linking_libraries)

    def _link_into(self, module: Any) -> set[str]:
        """Add all that is called, and return the names that came from subroutines."""
        names = set()
        # Of other libraries the linker takes only what has been called for so far.
        libraries = dict.fromkeys(self._linking_libraries)
        for library in sorted(libraries, key=lambda each: not isinstance(each, SubroutineCode)):
            if isinstance(library, SubroutineCode):
                names |= {function.name for function in _definitions(library._final_module)}
                module.link_in(library._final_module, preserve=True)
            else:
                module.link_in(library._get_module_for_linking(), preserve=True)
        return names

    def finalize(self) -> None:
        self._codegen._check_llvm_bugs()
        for name in self._link_into(self._final_module):
            function = self._final_module.get_function(name)
            # LLVM may now change how it is called. Under its old name, the loader would still
            # offer it to code that Numba compiles in its own way.
            function.linkage, function.name = "internal", f"{name}.internal"
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)
        self._final_module.verify()
        self._finalize_final_module()


class SubroutineCode(KernelCode):
    """The code of a subroutine, which never runs by itself."""

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return self  # Numba asks it for nothing but `set_env`.

    def set_env(self, *args: Any) -> None:
        pass

    def _get_module_for_linking(self) -> Any:
        """For a caller that Numba compiles in its own way."""
        module = self._final_module.clone()
        self._link_into(module)
        for function in _definitions(module):
            if function.linkage == binding.Linkage.external:
                function.linkage = "linkonce_odr"
        return module
