"""From a path to bytes, unpacked. The content decides, never the name."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Callable
from typing import IO, Any

from bkm._files.formats import is_zipped_format
from bkm._files.limits import require_memory
from bkm._files.types import SAVE_AS, ReadError

_CHUNK = 1 << 24
#: What a cell costs as a Python string, with its pointers and its number.
_BYTES_PER_CELL = 88

_DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_ZIP = b"PK\x03\x04"


def read_bytes(path: str) -> bytes:
    try:
        if path == "-":
            content = _read_within_memory(sys.stdin.buffer)
        else:
            with open(path, "rb") as file:
                size = os.fstat(file.fileno()).st_size if file.seekable() else 0
                content = _read_within_memory(file, lambda: file.tell() / size if size else 1)
    except OSError as error:
        raise ReadError(f"cannot be read: {error.strerror}") from None
    try:
        return _unpack(content)
    except (
        OSError,
        EOFError,
        RuntimeError,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
    ) as error:
        raise ReadError(f"cannot be unpacked ({error}); get an intact copy") from None


def _unpack(content: bytes) -> bytes:
    packed = io.BytesIO(content)
    for magic, decompress in _DECOMPRESSORS.items():
        if content.startswith(magic):
            return _read_within_memory(decompress(packed), lambda: packed.tell() / len(content))
    if not content.startswith(_ZIP) or is_zipped_format(content):
        return content
    archive = zipfile.ZipFile(packed)
    members = [name for name in archive.namelist() if not re.search("^__MACOSX/|/$", name)]
    if len(members) != 1:
        raise ReadError(f"is an archive of {len(members)} files, not .xlsx or .npz; {SAVE_AS}")
    member, size = archive.open(members[0]), archive.getinfo(members[0]).file_size
    return _read_within_memory(member, lambda: member.tell() / size)


def _read_within_memory(stream: IO[bytes], share_read: Callable[[], float] = lambda: 1) -> bytes:
    """Read it all, projecting from each chunk the memory that parsing the whole will need."""
    chunks: list[bytes] = []
    cost = 0.0
    while chunk := stream.read(_CHUNK):
        if not chunks:
            cost = _memory_per_byte(chunk[:100_000])
        chunks.append(chunk)
        require_memory(cost * sum(map(len, chunks)) / share_read())
    return b"".join(chunks)


def _memory_per_byte(start: bytes) -> float:
    if re.search(rb"[\x01-\x08]", start):  # Not text: its format knows best.
        return 2
    cells = len(re.findall(rb"[^\s,;|]+", start))
    return 4 + _BYTES_PER_CELL * cells / len(start)
