"""Cut a text table, JSON lines or LIBSVM into parts, between two rows."""

import codecs
import json
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from types import ModuleType
from typing import IO, NamedTuple

from bkm._files.formats import delimited, jsonl, libsvm, text_format
from bkm._files.options import WHITESPACE, Options
from bkm._files.streams.types import Part
from bkm._files.tables.delimiter import detect_delimiter
from bkm._files.text import decode, wide_encoding
from bkm._files.types import PointFile, ReadError

#: The first and the last part have this many lines beyond the skipped ones, for the guesses.
_MARGIN = 10
#: The format and the delimiter show in this many bytes, or in the first line.
_HEAD = 1 << 20
#: However little memory is given, a row may be this long.
_LONG_ROW = 1 << 24
_FILLED_LINE = re.compile(rb"[^\s,;][^\r\n]*")


class _Run(NamedTuple):
    """Whole rows."""

    content: bytes = b""
    #: As the reader counts: empty ones too, and a quoted line break begins no row.
    rows: int = 0

    def followed_by(self, other: "_Run") -> "_Run":
        return _Run(self.content + other.content, self.rows + other.rows)

    def has_over(self, lines: int) -> bool:
        return any(i == lines for i, _ in enumerate(_FILLED_LINE.finditer(self.content)))


def text_parts(
    start: bytes, rest: IO[bytes], options: Options, size: int, longest: int
) -> Iterator[Part] | None:
    """Parts of about `size` bytes. None, with `rest` untouched, if the format cannot be cut."""
    encoding = options.encoding or wide_encoding(start)
    head = b"".join(_as_utf8(iter([start[:_HEAD]]), encoding, is_complete=False))
    text = decode(head[: head.rfind(b"\n") + 1] or head, None, [])
    module = text_format(text, options)
    if module not in (delimited, libsvm) and not (module is jsonl and _has_a_row_a_line(text)):
        return None
    blocks = chain(
        (start[i : i + size] for i in range(0, len(start), size)),
        iter(partial(rest.read, size), b""),
    )
    quoted = _quoted_field(text, options) if module is delimited else None
    runs = _runs(_as_utf8(blocks, encoding), quoted, max(longest, _LONG_ROW))
    return _parts(runs, module, options, encoding and "utf-8")


def _parts(
    runs: Iterator[_Run], module: ModuleType, options: Options, encoding: str | None
) -> Iterator[Part]:
    """A part is handed on once enough lines follow it to hold the footer."""
    head, tail = (options.skip_rows or 0) + _MARGIN, (options.skip_footer or 0) + _MARGIN
    ready, following, first_row = _Run(), _Run(), 1

    def part(run: _Run, is_last: bool) -> Part:
        read = partial(_read, module, run.content, encoding, first_row, is_last)
        return Part(read, is_last and first_row == 1, is_loose=module is not delimited)

    for run in runs:
        if first_row == 1 and not following.rows and not ready.has_over(head):
            ready = ready.followed_by(run)
        elif (following := following.followed_by(run)).has_over(tail):
            yield part(ready, is_last=False)
            ready, following, first_row = following, _Run(), first_row + ready.rows
    yield part(ready.followed_by(following), is_last=True)


def _read(
    module: ModuleType,
    content: bytes,
    encoding: str | None,
    first_row: int,
    is_last: bool,
    options: Options,
    notices: list[str],
) -> PointFile:
    options = replace(
        options,
        first_row=first_row,
        skip_rows=options.skip_rows if first_row == 1 else None,
        skip_footer=options.skip_footer if is_last else 0,
    )
    return module.read(decode(content, encoding, notices), options, notices)


def _runs(
    blocks: Iterator[bytes], quoted: re.Pattern[bytes] | None, longest: int
) -> Iterator[_Run]:
    pending, tried, rows = bytearray(), 0, 0
    for block in blocks:
        pending += block
        if len(pending) < 2 * tried:  # A long row is not searched anew for each block.
            continue
        run = _whole_rows(bytes(pending), quoted)
        del pending[: len(run.content)]
        tried, rows = 0 if run.rows else len(pending), rows + run.rows
        if run.rows:
            yield run
        elif tried > longest:
            raise ReadError(
                f"row {rows + 1} opens a quote that never closes, or is longer than "
                f"{longest / 1e6:,.0f} MB; mend it, or raise --max-memory"
            )
    if pending:
        yield _Run(bytes(pending), _line_ends(bytes(pending)) + 1)


def _whole_rows(content: bytes, quoted: re.Pattern[bytes] | None) -> _Run:
    """Those at the start of the content, which may be none."""
    outside = content
    if quoted and b'"' in content:
        outside = quoted.sub(_blanked, b"\n" + content)[1:]
    # A carriage return at the very end may be half of a line end.
    end = max(outside.rfind(b"\n"), outside.rfind(b"\r", 0, -1)) + 1
    return _Run(content[:end], _line_ends(outside[:end]))


def _blanked(field: re.Match[bytes]) -> bytes:
    return field[0][:1].ljust(len(field[0]), b"_")


def _line_ends(content: bytes) -> int:
    returns = content.count(b"\r") - content.count(b"\r\n") if b"\r" in content else 0
    return content.count(b"\n") + returns


def _quoted_field(head: str, options: Options) -> re.Pattern[bytes]:
    """With the character before it. A quote within a field, as in 5" pipe, opens nothing."""
    declared = re.match(r'"?sep=([\t -~])', head)
    below = head.split("\n", min(options.skip_rows or 0, head.count("\n") // 2))[-1]
    delimiter = options.delimiter or (declared[1] if declared else None)
    delimiter = delimiter or detect_delimiter(below, options.decimal)
    before = re.escape(" \t" if delimiter == WHITESPACE else delimiter).encode()
    return re.compile(rb'[\r\n%s](?:\xef\xbb\xbf)? *+"(?:[^"]++|"")*+(?:"|\Z)' % before)


def _has_a_row_a_line(head: str) -> bool:
    """A JSON document, or records that are printed over several lines, cannot be cut."""
    lines = re.finditer(r"(?m)^[ \t\x1e]*([\[{].*)\n", head)
    try:
        json.loads(next(lines)[1], strict=False)
    except (StopIteration, ValueError, RecursionError):
        return False
    return next(lines, None) is not None


def _as_utf8(
    blocks: Iterator[bytes], encoding: str | None, is_complete: bool = True
) -> Iterator[bytes]:
    """In UTF-16 and others, the byte of a line end may be half of a letter."""
    if encoding is None:
        yield from blocks
        return
    decode(b"    ", encoding, [])  # It refuses an unknown one.
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for block in blocks:
            yield decoder.decode(block).encode()
        yield decoder.decode(b"", is_complete).encode()
    except UnicodeError as error:
        reason = getattr(error, "reason", error)
        raise ReadError(f"cannot be decoded as {encoding} ({reason}); set --encoding") from None
