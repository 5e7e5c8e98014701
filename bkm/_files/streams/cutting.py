"""Choose how a file is cut into parts. One that cannot be cut is a single part."""

from collections.abc import Generator
from contextlib import ExitStack
from functools import partial
from typing import IO

from bkm._files.formats import binary_format, fvecs, npy, parquet, read_format
from bkm._files.limits import require_memory
from bkm._files.options import Options
from bkm._files.source import memory_per_byte, open_unpacked
from bkm._files.streams.binary import fvecs_parts, npy_parts, parquet_parts
from bkm._files.streams.scratch import seekable_copy
from bkm._files.streams.text import text_parts
from bkm._files.streams.types import Part, Room
from bkm._files.types import NoRowsError, PointFile, ReadError

#: Enough to tell the format, even from the longest vectors of an .fvecs file.
_START = 1 << 20
_BLOCK = 1 << 24
#: Such a file has a header even without rows.
_NEVER_EMPTY = (".npy", ".npz", ".parquet", ".xlsx")


def parts_of(file: IO[bytes], options: Options, room: Room) -> Generator[Part, None, None]:
    with open_unpacked(file) as stream, ExitStack() as stack:
        start = stream.read(_START)
        if not start:
            if options.name.lower().endswith(_NEVER_EMPTY):
                raise ReadError("is empty, not even a header is left; get a complete copy")
            raise NoRowsError("has no rows")
        cost, module = memory_per_byte(start[:100_000]), binary_format(start)
        parts = None
        if module in (npy, fvecs, parquet):
            is_plain = stream.seekable() and stream.tell() == len(start)
            if not is_plain:
                stream = stack.enter_context(seekable_copy(stream, room.part, start))
            stream.seek(0)
            if module is fvecs:
                parts = fvecs_parts(stream, start, options, room)
            else:
                parts = (npy_parts if module is npy else parquet_parts)(stream, options, room)
            if parts is None:
                stream.seek(len(start))
            else:
                parts = (part._replace(is_slow=not is_plain) for part in parts)
        elif module is None:
            start = _extended(start, stream, int(room.whole / cost) + 1, cost)
            if len(start) > room.whole / cost:
                parts = text_parts(start, stream, options, int(room.part / cost) + 1, room.whole)
        if parts is None:
            start = _extended(start, stream, None, cost)
            parts = iter([Part(partial(_read_whole, start, cost, room.limit), is_whole=True)])
        del start
        yield from parts


def _extended(start: bytes, stream: IO[bytes], size: int | None, cost: float) -> bytes:
    """Up to that size, or to the end. `cost` is the memory that parsing takes for each byte."""
    blocks, have = [start], len(start)
    while size is None or have < size:
        if not (block := stream.read(_BLOCK if size is None else min(_BLOCK, size - have))):
            break
        blocks.append(block)
        have += len(block)
        require_memory(cost * have)
    return b"".join(blocks)


def _read_whole(
    content: bytes, cost: float, limit: int, options: Options, notices: list[str]
) -> PointFile:
    points = read_format(content, options, notices)
    if max(cost * len(content), points.X.data.nbytes) > limit:
        notices.append(
            "this format cannot be read in pieces, so it takes more than --max-memory; "
            ".npy, Parquet, CSV and JSON lines can"
        )
    return points
