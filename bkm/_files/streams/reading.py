"""One read of all files. The first rows settle the columns for all that follow."""

import re
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from typing import IO

from bkm._files.options import Options
from bkm._files.read import settle
from bkm._files.source import open_unpacked
from bkm._files.streams.cutting import parts_of
from bkm._files.streams.opening import Files, size_of
from bkm._files.streams.remarks import Remarks
from bkm._files.streams.shards import Shard
from bkm._files.streams.types import Batch, Part, Room
from bkm._files.types import Layout, NoRowsError, PointFile, ReadError, naming, quote

_INDEX_ZERO = re.compile(rb"(?m)^[^#\n]*[ \t]0:")


class _UnsureIndexError(Exception):
    """The first LIBSVM rows lack the index 0, but later ones may have it."""


class Reading:
    def __init__(
        self, shards: list[Shard], files: Files, options: Options, room: Room, remarks: Remarks
    ) -> None:
        self._shards, self._files, self._options = shards, files, options
        self._room, self._remarks = room, remarks
        self._first: tuple[Shard, Layout] | None = None

    def __iter__(self) -> Iterator[Batch]:
        try:
            yield from self._batches()
        except _UnsureIndexError:  # The options keep the answer for later reads.
            self._options.first_index = int(not any(map(self._has_index_zero, self._shards)))
            yield from self._batches()
        self._remarks.conclude(self._options)

    def _batches(self) -> Iterator[Batch]:
        sizes = [size_of(shard) or 0 for shard in self._shards]
        done, total = 0, sum(sizes) if all(map(_is_file, self._shards)) else 0
        for shard, size in zip(self._shards, sizes, strict=True):
            with naming(shard.name), self._files.open(shard) as file:
                for part, points in self._of_shard(shard, file):
                    share = None
                    if total:
                        share = (done + (part.share * size if part.share else file.tell())) / total
                    is_all = part.is_whole and len(self._shards) == 1
                    yield Batch(shard, points, share and min(share, 1), is_all, part.is_slow)
            done += size

    def _of_shard(self, shard: Shard, file: IO[bytes]) -> Iterator[tuple[Part, PointFile]]:
        options = replace(self._options, name=shard.path, like=self._first and self._first[1])
        is_new, reason = True, None
        try:
            with closing(parts_of(file, options, self._room)) as parts:
                for part in parts:
                    try:
                        points = self._read(shard, part, options, is_new)
                    except NoRowsError as error:
                        reason = error
                        continue
                    if is_new:  # Its own, as the files may differ in the order of their columns.
                        options, is_new = replace(options, like=points.layout), False
                    yield part, points
        except NoRowsError as error:
            reason = error
        if is_new and reason:
            if len(self._shards) == 1:
                raise reason
            self._remarks.add_empty(shard)

    def _read(self, shard: Shard, part: Part, options: Options, is_new: bool) -> PointFile:
        notices: list[str] = []
        points = part.read(options, notices)
        if part.is_whole and len(self._shards) == 1:
            points = settle(points, options, notices)
            self._remarks.add_all(points.notices)
            return points

        if self._first is None:
            if points.first_index == 1 and options.first_index is None:
                raise _UnsureIndexError
            self._first = shard, points.layout
        elif is_new:
            self._compare(part, points, options)
        elif part.is_loose:
            notices += _new_fields(points.layout, options.like or self._first[1])
        # With `like`, a part may lose any share of its rows. `conclude` judges the whole.
        settled = settle(points, replace(options, like=points.layout), [])
        self._remarks.add(shard, notices, points, settled)
        return settled

    def _compare(self, part: Part, points: PointFile, options: Options) -> None:
        """The reader has found the first file's columns. Would it use others as well?"""
        assert self._first is not None
        first, layout = self._first
        known = set(layout.names)
        if options.columns or layout.is_sparse or set(points.layout.names) <= known:
            return
        surplus = []
        with suppress(ReadError):
            used = part.read(replace(options, like=None), []).used
            surplus = [name for name in used if name not in known]
        if surplus:
            raise ReadError(
                f"has a column {quote(surplus[0])} that {first.name} lacks; "
                "give all files the same columns, or name the --columns to use"
            )

    def _has_index_zero(self, shard: Shard) -> bool:
        with naming(shard.name), self._files.open(shard) as file, open_unpacked(file) as stream:
            blocks = map(b"".join, iter(partial(stream.readlines, self._room.part // 8), []))
            return any(b" 0:" in b.replace(b"\t", b" ") and _INDEX_ZERO.search(b) for b in blocks)


def _is_file(shard: Shard) -> bool:
    return size_of(shard) is not None


def _new_fields(layout: Layout, before: Layout) -> list[str]:
    known = set(before.names)
    new = [] if layout.is_sparse else [name for name in layout.names if name not in known]
    return [f"left out the field {quote(name)}, which the first rows lack" for name in new[:5]]
