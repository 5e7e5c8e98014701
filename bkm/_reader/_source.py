"""From a path to bytes, unpacked, and from bytes to text. The content decides, never the name."""

import bz2
import codecs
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

from bkm._reader._array import is_array
from bkm._reader._memory import require_memory
from bkm._reader._types import ReadError
from bkm._reader._workbook import is_workbook

_CHUNK = 1 << 24
#: What a cell costs as a Python string, with its pointers and its number.
_BYTES_PER_CELL = 88

_DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_ZIP = b"PK\x03\x04"

_OTHER_FORMATS = {
    rb"\x80[\x02-\x05]": "a pickle, which could run code and is never loaded",
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    rb"PAR1\x15": "a Parquet file",
    rb"\x89HDF": "an HDF5 file",
    rb"%PDF-": "a PDF document",
    rb"(?i)\s*<(\?xml|!doctype|html)": "an HTML or XML document",
    rb'\s*(\{\s*"|\[\s*[\[{])': "JSON",
}
_SAVE_AS = "save the points as CSV, .xlsx or .npy"

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")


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
    if not content.startswith(_ZIP) or is_workbook(content):
        return content
    archive = zipfile.ZipFile(packed)
    members = [name for name in archive.namelist() if not re.search("^__MACOSX/|/$", name)]
    if len(members) != 1:
        raise ReadError(f"is an archive of {len(members)} files, not an .xlsx workbook; {_SAVE_AS}")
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
    if is_array(start) or start.startswith((_ZIP, *_DECOMPRESSORS)):
        return 2
    cells = len(re.findall(rb"[^\s,;|]+", start))
    return 4 + _BYTES_PER_CELL * cells / len(start)


def decode(content: bytes, encoding: str | None, notices: list[str]) -> str:
    """The text, with "\\n" for every line end."""
    for magic, kind in _OTHER_FORMATS.items():
        if re.match(magic, content[:1000]):
            raise ReadError(f"is {kind}; {_SAVE_AS}")

    encoding = encoding or _wide_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise ReadError(f"--encoding {encoding!r} is not a known text encoding") from None
    except UnicodeError as error:
        if encoding:
            raise ReadError(f"cannot be decoded ({error}); set --encoding") from None
        # Digits and delimiters are the same in all code pages: only names can come out wrong.
        text = _STRAY_BYTES.sub(_as_cp1252, content.decode(errors="surrogateescape"))
        notices.append("not UTF-8, so read as Windows-1252; if names look wrong, set --encoding")

    start = text[:4000]
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", start)) > len(start) / 50:
        raise ReadError(f"is not text; {_SAVE_AS}")
    if "\0" in text:
        # Padding goes. Any other NUL would make pandas cut its field short.
        text = re.sub(r'(?<!\0)\0++(?=[\s,;|"]|\Z)', "", text).replace("\0", "\ufffd")
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _as_cp1252(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[0:2000:2].count(0), content[1:2000:2].count(0)
    if abs(even - odd) > len(content[:2000]) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
