"""Files of compiled code: where they are kept, and which may be trusted.

An entry is one file, named after a digest of all that its code depends on. So there is no index to
damage or to lock, and any number of processes and installations can share a folder.
"""

import hashlib
import os
import stat
import sys
import tempfile
import uuid
from contextlib import suppress
from pathlib import Path

_ENGINE = Path(__file__).parents[1]
#: Filled when a wheel is built, and never written to afterwards.
SHIPPED = _ENGINE / "precompiled"

#: The files that this process has read or written. A wheel is made of them.
used: set[Path] = set()


def folders() -> list[Path]:
    """Where compiled code is kept, in the order that Numba itself prefers."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, "bkm")]
    if sys.platform == "win32":
        user = os.environ.get("LOCALAPPDATA", "~/AppData/Local")
    elif sys.platform == "darwin":
        user = "~/Library/Caches"
    else:
        user = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    personal = Path(os.path.expanduser(user), "bkm-kernels")  # Relative if there is no home.
    return [_ENGINE / "__pycache__" / "kernels", *([personal] if personal.is_absolute() else [])]


def writable_folder() -> Path | None:
    for folder in folders():
        with suppress(OSError):
            folder.mkdir(0o755, parents=True, exist_ok=True)
            if is_guarded(folder.stat()):
                tempfile.TemporaryFile(dir=folder).close()
                return folder
    return None


def read(name: str) -> bytes | None:
    """The content of an entry, unless it is missing, damaged or open to other users."""
    for folder in (*folders(), SHIPPED):
        # Windows also refuses a file while another process replaces it.
        with suppress(OSError):
            if not is_guarded(folder.stat()):
                continue
            with open(folder / name, "rb") as file:
                stored = file.read() if is_guarded(os.fstat(file.fileno())) else b""
            seal, content = stored[:32], stored[32:]
            if seal == _seal(name, content):
                used.add(folder / name)
                return content
    return None


def write(name: str, content: bytes) -> None:
    """Store an entry, whole or not at all."""
    if (folder := writable_folder()) is None:
        return
    draft = folder / f"{uuid.uuid4().hex}.tmp"
    try:
        with open(draft, "xb", opener=lambda path, flags: os.open(path, flags, 0o644)) as file:
            file.write(_seal(name, content) + content)
        os.replace(draft, folder / name)
        used.add(folder / name)
    except OSError:  # The disk is full, or on Windows another process has the entry open.
        with suppress(OSError):
            draft.unlink()


def _seal(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()


def is_guarded(status: os.stat_result) -> bool:
    """Whether only we, root and those who can edit bkm's own source may write there."""
    if sys.platform == "win32":  # Modes say nothing about access there.
        return True
    source = os.stat(__file__) if os.path.exists(__file__) else None
    owners = {0, os.geteuid(), *([source.st_uid] if source else [])}
    group_edits_source = source and source.st_mode & stat.S_IWGRP and source.st_gid == status.st_gid
    forbidden = stat.S_IWOTH | (0 if group_edits_source else stat.S_IWGRP)
    return status.st_uid in owners and not status.st_mode & forbidden
