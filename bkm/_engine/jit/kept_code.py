"""Find the compiled code that fits a kernel, its arguments, this Numba and this processor."""

import os
import platform
import sys
import sysconfig
from collections.abc import Iterator
from typing import Any

import llvmlite
import numba

from bkm._engine.jit import cache
from bkm._engine.jit.processors import Processor, families_within
from bkm._engine.jit.stamps import digest, module_stamp

_SETTINGS = ("OPT", "BOUNDSCHECK", "DEBUGINFO", "LOOP_VECTORIZE", "SLP_VECTORIZE")
_TOOLS = (
    sys.platform,
    platform.machine(),
    sys.implementation.cache_tag,
    sysconfig.get_config_var("EXT_SUFFIX"),
    numba.__version__,
    llvmlite.__version__,
    [os.environ.get(f"NUMBA_{setting}") for setting in _SETTINGS],
)


class KeptCode:
    """The entries of one kernel."""

    def __init__(self, name: str, stamp: str) -> None:
        self._name, self._stamp = name.strip("_"), stamp

    def find(self, types: Any, host: Processor) -> bytes | None:
        """Code made for this very processor, or else for a family that it belongs to."""
        families = families_within(host.features) if wants_precompiled() else []
        for processor in (host, *families):
            if code := cache.read(self._entry(types, processor)):
                return code
        return None

    def keep(self, types: Any, processor: Processor, code: bytes) -> None:
        cache.write(self._entry(types, processor), code)

    def _entry(self, types: Any, processor: Processor) -> str:
        # The types may choose code from modules that the kernel's own never imports.
        stamps = [module_stamp(module) for module in _defining_modules(types)]
        key = digest(self._stamp, [str(kind) for kind in types], stamps, tuple(processor), _TOOLS)
        return f"{self._name}-{key[:32]}.bin"


def _defining_modules(types: Any) -> Iterator[str]:
    for kind in types:
        if origin := getattr(kind, "instance_class", None) or getattr(kind, "dispatcher", None):
            yield origin.__module__
        yield from _defining_modules(getattr(kind, "types", ()))


def wants_precompiled() -> bool:
    return os.environ.get("BKM_PRECOMPILE") != "0"
