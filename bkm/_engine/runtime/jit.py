"""How kernels are compiled: lazily, without the GIL, and cached where a cache is possible."""

import inspect
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numba.extending

_OPTIONS: Any = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,  # Kernels never allocate, so reference counting would only slow down each call.
}
_SUBROUTINE: Any = _OPTIONS | {"no_cpython_wrapper": True}
_SHORTCUTS = numba.__version__.startswith("0.68.")
if _SHORTCUTS:
    from bkm._engine.runtime.numba_internals import (
        KernelCompiler,
        SubroutineCompiler,
        load_without_registries,
    )

    _OPTIONS["pipeline_class"] = KernelCompiler
    _SUBROUTINE["pipeline_class"] = SubroutineCompiler
_INLINED: Any = _SUBROUTINE | {"forceinline": True}

_ENGINE_CHECKSUM = zlib.crc32(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
)

#: Numba's own annotation counts the typing context as an argument of every call.
intrinsic: Callable[[Any], Any] = numba.extending.intrinsic


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that Python calls."""
    # Numba names its cache file after the function and misses edits to callees in other files.
    function.__qualname__ += f"_{_ENGINE_CHECKSUM:08x}"
    try:
        dispatcher = numba.jit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # No cache folder is writable.
        return numba.jit(**_OPTIONS)(function)
    if _SHORTCUTS and numba.extending.is_jitted(dispatcher):
        load_without_registries(dispatcher)
    return dispatcher


def subroutine(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that only kernels may call: from Python it would crash the process."""
    return numba.jit(**_SUBROUTINE)(function)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a small subroutine into its callers, which saves passing the state field by field."""
    return numba.jit(**_INLINED)(function)


def vectorized(*fastmath: str) -> Callable[..., Any]:
    """Compile a subroutine whose loop LLVM is to vectorise, with these liberties in rounding."""
    return numba.jit(**_SUBROUTINE | {"fastmath": set(fastmath) or False, "pipeline_class": None})


def by_path(on_boxes: Any, on_bounds: Any) -> Callable[..., Any]:
    """A subroutine that is `on_boxes` if its argument `bounds` is None, and else `on_bounds`.

    The choice is made by type, so a fit compiles only the path that it takes.
    """
    signature = inspect.signature(on_boxes)

    def stub(*args: Any) -> None:
        raise TypeError("only kernels can call this")

    def choose(*args: Any) -> Any:
        return on_boxes if signature.bind(*args).arguments["bounds"] == numba.none else on_bounds

    choose.__signature__ = signature  # type: ignore[attr-defined]
    numba.extending.overload(stub, jit_options=_INLINED, strict=False)(choose)
    return stub
