"""How kernels are compiled: lazily, without the GIL, and cached where a cache is possible."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

# Kernels never allocate, so reference counting (`_nrt`) would only slow down every call.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

_ENGINE_CHECKSUM = zlib.crc32(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that Python calls."""
    # Numba names its cache file after the function and misses edits to callees in other files.
    function.__qualname__ += f"_{_ENGINE_CHECKSUM:08x}"
    try:
        return numba.jit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # No cache folder is writable.
        return numba.jit(**_OPTIONS)(function)


def subroutine(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that only kernels may call."""
    return numba.jit(no_cpython_wrapper=True, **_OPTIONS)(function)


def reordering(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a subroutine whose sums LLVM may reorder, and so vectorise."""
    flags = {"reassoc", "contract"}
    return numba.jit(no_cpython_wrapper=True, fastmath=flags, **_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a small subroutine into its callers, which saves passing the state field by field."""
    return numba.jit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)
