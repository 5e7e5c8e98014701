"""Digests of source code. Numba's own cover one file, and miss edits to callees in others."""

import functools
import hashlib
import re
import sys
from types import CellType, FunctionType
from typing import Any

#: Only imports at the top level of a module can name something that a kernel calls.
_IMPORT = re.compile(r"^(?:from +(\.*)([\w.]*) +)?import +(\([^)]*\)|.*)", re.MULTILINE)


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def function_stamp(function: Any) -> str | None:
    """What tells a function's code from any other, or None if that cannot be known.

    Call it while the module is imported: later, the files may no longer be what is running.
    """
    module = module_stamp(function.__module__)
    captured = [_describe(cell) for cell in function.__closure__ or ()]
    if module is None or None in captured:
        return None
    return digest(module, function.__qualname__, function.__code__.co_firstlineno, captured)


def _describe(cell: CellType) -> str | None:
    """A value that a function has captured, or None if no text can stand for it."""
    try:
        value = getattr(cell.cell_contents, "py_func", cell.cell_contents)
    except ValueError:  # It is assigned later.
        return None
    if isinstance(value, FunctionType):
        return function_stamp(value)
    return repr(value) if isinstance(value, int | float | str | type | None) else None


@functools.cache
def module_stamp(name: str) -> str | None:
    """A digest of a module, and of all that it reaches by imports in its package and in bkm."""
    if _read(name) is None:
        return None
    packages = {"bkm", name.partition(".")[0]}
    sources: dict[str, str] = {}
    waiting = [name]
    while waiting:
        module = waiting.pop()
        ours = module.partition(".")[0] in packages and module in sys.modules
        if ours and module not in sources and (found := _read(module)):
            sources[module], imports = found
            waiting += imports
    return digest(sorted(sources.items()))


@functools.cache
def _read(name: str) -> tuple[str, list[str]] | None:
    """The digest of a module's file, and the names that it imports, of which some are modules."""
    module: Any = sys.modules.get(name)
    try:
        source = module.__loader__.get_data(module.__file__).decode(errors="replace")
    except (AttributeError, OSError, TypeError):
        return None
    imports: list[str] = []
    for dots, origin, listed in _IMPORT.findall(source):
        if dots:
            parent = (module.__package__ or "").rsplit(".", len(dots) - 1)[0]
            origin = f"{parent}.{origin}".rstrip(".")
        names = re.findall(r"[\w.]+", listed)
        imports += [origin, *(f"{origin}.{name}" for name in names)] if origin else names
    return digest(source), imports
