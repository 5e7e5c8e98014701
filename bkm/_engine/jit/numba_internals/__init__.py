"""All use of Numba's internals: a place for our cache, and one shortcut through its compiler.

Neither is needed for a correct result, and neither touches any function but ours. The cache does
what Numba's own does, and whatever goes wrong in it counts as a miss. The shortcut, `linking`, is
taken only under the release that it was tested on.
"""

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


def _compiler(*args: Any) -> Any:
    """It takes long to import, and a process that finds its code does not need it."""
    from bkm._engine.jit.numba_internals.compiler import KernelCompiler

    return KernelCompiler(*args)


def compiler_options() -> tuple[dict[str, Any], dict[str, Any]]:
    """The options of a kernel, and of a subroutine, that only save time."""
    # Kernels never allocate, so reference counting would only slow down each call.
    kernel = _if_known(_nrt=False, no_cfunc_wrapper=True)
    if _TESTED:
        kernel["pipeline_class"] = _compiler
    return kernel, kernel | _if_known(no_cpython_wrapper=True)
