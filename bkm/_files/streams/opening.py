"""Open a file as often as a fit needs it, and notice if it has changed."""

import os
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO, Self

from bkm._files.streams.scratch import seekable_copy
from bkm._files.streams.shards import Shard
from bkm._files.types import ReadError

_CHANGED = "changed between two reads; cluster data that nothing is writing to"


class Files:
    """A pipe is copied at its first use, unless it is read only once."""

    def __init__(self, in_memory: int, *, is_read_once: bool) -> None:
        self._in_memory, self._is_read_once = in_memory, is_read_once
        self._copies: dict[Shard, IO[bytes]] = {}
        self._states: dict[Shard, tuple[int, ...] | None] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for copy in self._copies.values():
            copy.close()

    @contextmanager
    def open(self, shard: Shard) -> Iterator[IO[bytes]]:
        """The bytes as they are stored."""
        is_again, state = shard in self._states, self._states.setdefault(shard, _state(shard))
        try:
            with ExitStack() as stack:
                yield self._file(shard, stack)
        except (ReadError, OSError) as error:
            if is_again and _state(shard) != state:
                raise ReadError(_CHANGED) from None
            if isinstance(error, OSError):
                raise ReadError(f"cannot be read: {error.strerror or error}") from None
            raise
        if is_again and _state(shard) != state:
            raise ReadError(_CHANGED)

    def _file(self, shard: Shard, stack: ExitStack) -> IO[bytes]:
        if shard not in self._copies:
            is_stdin = shard.path == "-"
            file = sys.stdin.buffer if is_stdin else stack.enter_context(open(shard.path, "rb"))  # noqa: SIM115
            if self._is_read_once or self._states[shard] is not None:
                return file
            self._copies[shard] = seekable_copy(file, self._in_memory)
        self._copies[shard].seek(0)
        return self._copies[shard]


def size_of(shard: Shard) -> int | None:
    """None for a pipe."""
    return state[0] if (state := _state(shard)) else None


def _state(shard: Shard) -> tuple[int, ...] | None:
    with suppress(OSError, ValueError):
        if shard.path != "-" and stat.S_ISREG((status := os.stat(shard.path)).st_mode):
            return status.st_size, status.st_mtime_ns, status.st_ino
    return None
