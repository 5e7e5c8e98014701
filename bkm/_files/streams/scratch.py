"""Temporary files, for input that cannot be read twice or only slowly. They have no name."""

import pickle
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from typing import IO

from bkm._files.streams.types import Batch
from bkm._files.types import ReadError

_BLOCK = 1 << 20


def seekable_copy(stream: IO[bytes], in_memory: int, start: bytes = b"") -> IO[bytes]:
    """Of `start` and the rest of the stream. Beyond `in_memory` bytes it moves to the disk."""
    with ExitStack() as on_failure:
        copy = tempfile.SpooledTemporaryFile(in_memory)  # noqa: SIM115
        on_failure.callback(_discard, copy)
        block = start or stream.read(_BLOCK)
        while block:
            if not _wrote(copy, block, is_on_disk=copy.tell() > in_memory):
                raise ReadError(
                    f"needs a temporary copy, for which {tempfile.gettempdir()} has too little "
                    "room; set TMPDIR to a larger disk, or name an unpacked file"
                )
            block = stream.read(_BLOCK)
        copy.seek(0)
        on_failure.pop_all()
    return copy


class Spool:
    """Batches as they were parsed. Without room on the disk, it ends up incomplete."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._count = 0
        with suppress(OSError):
            self._file = tempfile.TemporaryFile()  # noqa: SIM115

    @property
    def is_complete(self) -> bool:
        return self._file is not None

    def add(self, batch: Batch) -> None:
        if self._file is not None:
            self._count += 1
            if not _wrote(self._file, pickle.dumps(batch.without_records(), 5), is_on_disk=True):
                self.close()

    def __iter__(self) -> Iterator[Batch]:
        assert self._file is not None
        self._file.seek(0)
        for _ in range(self._count):
            yield pickle.load(self._file)  # Nobody else can have written to it.

    def close(self) -> None:
        if self._file is not None:
            _discard(self._file)
            self._file = None


def _wrote(file: IO[bytes], content: bytes, is_on_disk: bool) -> bool:
    """A temporary file leaves as much of the disk free as it takes."""
    try:
        if is_on_disk and shutil.disk_usage(tempfile.gettempdir()).free < file.tell():
            return False
        file.write(content)
        file.flush()
    except OSError:
        return False
    return True


def _discard(file: IO[bytes]) -> None:
    with suppress(OSError):  # Closing flushes, which fails once more on a full disk.
        file.close()
