"""What the steps of a streamed read hand to each other."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple, NoReturn, Self

from bkm._files.options import Options
from bkm._files.streams.shards import Shard
from bkm._files.types import PointFile


class Room(NamedTuple):
    """Memory, in bytes."""

    limit: int
    whole: int  #: for reading a table in one go, so that the guesses see all of it
    part: int  #: for reading one part of a file


class Part(NamedTuple):
    """Rows of a file, not yet parsed."""

    read: Callable[[Options, list[str]], PointFile]
    is_whole: bool
    #: Whether a temporary file of its points is much quicker to read again.
    is_slow: bool = True
    #: Whether each row names its own fields, so that later rows may have others.
    is_loose: bool = False
    #: How much of its file has been read with it, where the file's position does not tell.
    share: float | None = None


class Batch(NamedTuple):
    shard: Shard
    points: PointFile
    #: How much of all files has been read with it, if their size is known.
    share: float | None
    #: Whether there is no other batch.
    is_all: bool
    is_slow: bool

    def changed(self, **fields: Any) -> Self:
        return self._replace(points=replace(self.points, **fields))

    def without_records(self) -> Self:
        """The cells take many times the memory of the points."""
        return self.changed(records=_gone, arrow=None)


def _gone(*_: object) -> NoReturn:
    raise AssertionError("The batch was read without its records.")
