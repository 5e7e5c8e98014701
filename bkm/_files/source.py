"""From a path to bytes, unpacked. The content decides, never the name."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any

from bkm._extras import require_extra
from bkm._files.formats import is_zipped_format
from bkm._files.limits import require_memory
from bkm._files.types import SAVE_AS, ReadError

_CHUNK = 1 << 24
#: What a cell costs as a Python string, with its pointers and its number.
_BYTES_PER_CELL = 88
#: Enough of a file to tell its packing, and more layers of packing than anyone uses.
_START, _MOST_LAYERS = 512, 4
#: Folders, and what macOS adds to an archive.
_NO_MEMBER = re.compile(r"^__MACOSX/|/$|(^|/)\.(_|DS_Store$)")


def read_bytes(path: str) -> bytes:
    """Read it all, projecting from each chunk the memory that parsing the whole will need."""
    chunks: list[bytes] = []
    cost = 0.0
    with ExitStack() as stack, _reading():
        file = _open(path, stack)
        size = os.fstat(file.fileno()).st_size if path != "-" and file.seekable() else 0
        stream = _unpack(file, stack)
        while chunk := stream.read(_CHUNK):
            cost = cost or memory_per_byte(chunk[:100_000])
            chunks.append(chunk)
            require_memory(cost * sum(map(len, chunks)) * (size / file.tell() if size else 1))
    return b"".join(chunks)


@contextmanager
def open_unpacked(file: str | IO[bytes]) -> Iterator[IO[bytes]]:
    """The content as a stream, which is seekable if it is that of a plain file."""
    with ExitStack() as stack:
        with _reading():
            stream = _unpack(_open(file, stack) if isinstance(file, str) else file, stack)
        yield stream


def _open(path: str, stack: ExitStack) -> IO[bytes]:
    return sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:  # A password, or a method that Python lacks.
        raise ReadError(f"cannot be unpacked ({error}); unpack it first") from None
    except (
        OSError,
        EOFError,
        UnicodeError,
        zlib.error,
        lzma.LZMAError,
        tarfile.TarError,
        zipfile.BadZipFile,
    ) as error:
        if isinstance(error, OSError) and error.strerror:
            raise ReadError(f"cannot be read: {error.strerror}") from None
        raise ReadError(f"cannot be unpacked ({error}); get an intact copy") from None


class _Chunks(io.RawIOBase):
    """A stream of the chunks, whose failures are ReadErrors."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._rest = chunks, memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self._rest:
            with _reading():
                self._rest = memoryview(next(self._chunks, b""))
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        return size


def _chunks(stream: Any, start: bytes = b"") -> Iterator[bytes]:
    if start:
        yield start
    while chunk := stream.read(1 << 16):
        yield chunk


def _unpack(stream: IO[bytes], stack: ExitStack) -> IO[bytes]:
    for _ in range(_MOST_LAYERS + 1):
        start = stream.read(_START)
        if stream.seekable():
            stream.seek(-len(start), os.SEEK_CUR)
        else:
            stream = io.BufferedReader(_Chunks(_chunks(stream, start)))
        if start.startswith(b"PK\x03\x04"):
            stream = stream if stream.seekable() else _in_memory(stream)
            archive = zipfile.ZipFile(stream) if zipfile.is_zipfile(stream) else None
            if archive is None or is_zipped_format(archive.namelist()):
                stream.seek(0)
                return stream
            inner = _chunks(stack.enter_context(archive.open(_only_member(archive))))
        elif unpack := next((f for magic, f in _PACKINGS.items() if re.match(magic, start)), None):
            inner = unpack(stream)
        else:
            return stream
        stream = io.BufferedReader(_Chunks(inner))
    raise ReadError(f"is packed more than {_MOST_LAYERS} times over; unpack it first")


def _in_memory(stream: IO[bytes]) -> IO[bytes]:
    copy = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        require_memory(copy.tell())
        copy.write(chunk)
    return copy


def _only_member(archive: zipfile.ZipFile) -> str:
    members = [name for name in archive.namelist() if not _NO_MEMBER.search(name)]
    if len(members) != 1:
        raise ReadError(f"is an archive of {len(members)} files, not .xlsx or .npz; {SAVE_AS}")
    return members[0]


def _untar(stream: IO[bytes]) -> Iterator[bytes]:
    with tarfile.open(fileobj=stream, mode="r|") as archive:
        members = (m for m in archive if m.isfile() and not _NO_MEMBER.search(m.name))
        for count, member in enumerate(members):
            if count:
                raise ReadError("is an archive of several files; unpack it, and name the folder")
            yield from _chunks(archive.extractfile(member))
    for _ in _chunks(stream):  # A checksum of the packing around it comes at the very end.
        pass


def _unzstd(stream: IO[bytes]) -> Iterator[bytes]:
    require_extra("pyarrow", "unpacking Zstandard")
    import pyarrow as pa

    own = io.BufferedReader(_Chunks(_chunks(stream)))  # Arrow closes what it is given.
    return _chunks(pa.CompressedInputStream(pa.PythonFile(own, "r"), "zstd"))


_PACKINGS: dict[bytes, Callable[[IO[bytes]], Iterator[bytes]]] = {
    rb"\x1f\x8b": lambda stream: _chunks(gzip.open(stream)),  # noqa: SIM115
    rb"BZh[1-9](1AY&SY|\x17rE8P)": lambda stream: _chunks(bz2.open(stream)),  # noqa: SIM115
    rb"\xfd7zXZ": lambda stream: _chunks(lzma.open(stream)),  # noqa: SIM115
    rb"\x28\xb5\x2f\xfd": _unzstd,
    rb"(?s).{257}ustar(\x0000|  \0)": _untar,
}


def memory_per_byte(start: bytes) -> float:
    if re.search(rb"[\x01-\x08]", start):  # Not text: its format knows best.
        return 2
    cells = len(re.findall(rb"[^\s,;|]+", start))
    return 4 + _BYTES_PER_CELL * cells / len(start)
