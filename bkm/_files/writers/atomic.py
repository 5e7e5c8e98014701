"""Write so that a full disk or Ctrl-C leaves the former file intact, and no half of a new one."""

import os
import shutil
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from bkm._files.types import WriteError

STDOUT = Path("-")


def write(path: Path, content: bytes) -> None:
    with replacing(path) as file:
        file.write(content)


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` if the block ends without an exception."""
    try:
        if path == STDOUT:
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        elif _is_device(path):
            with open(path, "wb") as file:
                yield file
        else:
            target = Path(os.path.realpath(path))
            partial = target.with_name(f".bkm-{uuid.uuid4().hex}.part")
            try:
                with open(partial, "w+b") as file:
                    yield file
                if target.exists():
                    shutil.copymode(target, partial)
                partial.replace(target)
            finally:
                partial.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise WriteError(f"cannot write {path}: {error.strerror or error}") from None


def _is_device(path: Path) -> bool:
    # /dev/stdout is a link, which may lead to a file that the shell holds open.
    is_descriptor = path.is_symlink() and os.path.abspath(path).startswith(("/dev/", "/proc/"))
    return is_descriptor or (path.exists() and not path.is_file())
