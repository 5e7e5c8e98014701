"""All use of Numba's internals: a place for our cache, and shortcuts through its compiler.

Neither is needed for a correct result. The cache does what Numba's own does, and whatever goes
wrong in it counts as a miss. The shortcuts, in the modules beside this one, are imported only under
the release that they were tested on, and hand over to Numba's own pipeline if they fail.
"""

import functools
import pickle
from contextlib import suppress
from typing import Any

import numba

from bkm._engine.jit.kept_code import KeptCode
from bkm._engine.jit.processors import Processor

_TESTED = numba.__version__.startswith("0.68.")


def attach_cache(dispatcher: Any, kept: KeptCode) -> None:
    """Numba has no public way to read from several folders, or to load another CPU's code."""
    with suppress(Exception):
        from numba.core import caching, serialize

        impl: Any = caching.CompileResultCacheImpl

        class Cache(caching.NullCache):
            def load_overload(self, *args: Any, **_: Any) -> Any:
                with suppress(Exception):
                    types, context = args
                    if not _TESTED:  # It imports all typing rules, which our kernels can spare.
                        context.refresh()
                    if code := kept.find(types, _processor(context.codegen())):
                        return impl.rebuild(None, context, pickle.loads(code))

            def save_overload(self, *args: Any, **_: Any) -> None:
                with suppress(Exception):
                    types, result = args
                    if not result.library.has_dynamic_globals:
                        code = serialize.dumps(impl.reduce(None, result))
                        kept.keep(types, _processor(result.codegen), code)

        dispatcher._cache = Cache()


def _processor(codegen: Any) -> Processor:
    _, name, features = codegen.magic_tuple()
    return Processor(name, features)


def _if_known(**options: Any) -> dict[str, Any]:
    with suppress(ImportError):
        from numba.core.cpu import CPUTargetOptions

        return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}
    return {}


def _pipeline(name: str, *args: Any) -> Any:
    """The shortcuts take long to import, and a process that finds its code needs none."""
    try:
        from bkm._engine.jit.numba_internals import compiler
    except (ImportError, AttributeError):
        from numba.core.compiler import Compiler

        return Compiler(*args)
    return getattr(compiler, name)(*args)


def compiler_options() -> tuple[dict[str, Any], dict[str, Any]]:
    """The undocumented options of a kernel, and of a subroutine. They only save time."""
    # Kernels never allocate, so reference counting would only slow down each call.
    kernel = _if_known(_nrt=False, no_cfunc_wrapper=True)
    subroutine = kernel | _if_known(no_cpython_wrapper=True)
    if _TESTED and "_nrt" in kernel:
        kernel["pipeline_class"] = functools.partial(_pipeline, "KernelCompiler")
        subroutine["pipeline_class"] = functools.partial(_pipeline, "SubroutineCompiler")
    return kernel, subroutine


def ignore_literals(dispatcher: Any) -> None:
    """Have one version of a subroutine serve all constant arguments. LLVM folds them anyway."""
    if _TESTED and hasattr(dispatcher, "get_call_template"):
        from numba.core.types.misc import unliteral

        template_for = dispatcher.get_call_template
        dispatcher.get_call_template = lambda args, keywords: template_for(
            tuple(map(unliteral, args)), keywords
        )
