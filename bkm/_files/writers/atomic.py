"""Write so that a file is replaced only by a complete one."""

import shutil
import sys
import uuid
from pathlib import Path

from bkm._files.types import WriteError

STDOUT = Path("-")


def write(path: Path, content: bytes) -> None:
    try:
        if path == STDOUT:
            sys.stdout.buffer.write(content)
            sys.stdout.buffer.flush()
        elif path.is_symlink() or (path.exists() and not path.is_file()):
            path.write_bytes(content)
        else:
            _replace(path, content)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise WriteError(f"cannot write {path}: {error.strerror}") from None


def _replace(path: Path, content: bytes) -> None:
    """Write so that a full disk or Ctrl-C leaves the former file intact."""
    partial = path.with_name(f".bkm-{uuid.uuid4().hex}.part")
    try:
        partial.write_bytes(content)
        if path.exists():
            shutil.copymode(path, partial)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
