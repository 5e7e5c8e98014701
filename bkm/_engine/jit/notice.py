"""One line on standard error when a process has to compile, so that no wait goes unexplained."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import event

from bkm._engine.jit import cache
from bkm._engine.jit.kept_code import wants_precompiled

_CHOOSE_A_FOLDER = "Set NUMBA_CACHE_DIR to a folder that only you can write to."


class _Notice(event.Listener):
    due = True

    def on_start(self, compiling: Any) -> None:
        module = getattr((compiling.data or {}).get("dispatcher"), "__module__", None) or ""
        if self.due and module.startswith("bkm."):
            self.due = False
            with suppress(AttributeError, OSError, ValueError):  # No stream, or a closed one.
                sys.stderr.write(_line())
                sys.stderr.flush()

    def on_end(self, compiling: Any) -> None:
        pass


def _line() -> str:
    if not (wants_precompiled() and cache.SHIPPED.exists()):
        cause = "no compiled code is at hand"
    elif not cache.is_guarded(cache.SHIPPED.stat()):
        cause = f"other users can write to {cache.SHIPPED}"
    else:
        cause = f"none of the installed code fits this call, CPU and Numba {numba.__version__}"
    if cache.writable_folder():
        cure = "The result is kept; `bkm --compile` does it all ahead of time."
    else:
        cure = f"The result cannot be kept. {_CHOOSE_A_FOLDER}"
    return f"bkm: compiling for 5 to 30 seconds, as {cause}. {cure}\n"


_NOTICE = _Notice()


def listen() -> None:
    event.register("numba:compile", _NOTICE)


def folder_for_compiling() -> Path:
    """Where compiled code will be kept. The caller takes over the reporting."""
    if (folder := cache.writable_folder()) is None:
        tried = " or ".join(map(str, cache.folders()))
        raise OSError(f"Compiled code cannot be kept in {tried}. {_CHOOSE_A_FOLDER}")
    _NOTICE.due = False
    return folder
