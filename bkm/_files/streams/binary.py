"""Cut .npy, .fvecs and Parquet files into parts. They say where each row lies."""

import math
import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import IO, Any

import numpy as np

from bkm._extras import require_extra
from bkm._files.formats import fvecs, npy, parquet
from bkm._files.options import Options
from bkm._files.selection import select_rows
from bkm._files.streams.types import Part, Room
from bkm._files.types import PointFile, ReadError, damaged

#: A part's bytes, and the points that are made of them, take this many times the points' size.
_COPIES = 2
#: What the reader adds to each row.
_ROW_BYTES = 50
#: What a value of a Parquet file costs on its way, in addition to its stored bytes.
_VALUE_BYTES = 24


def npy_parts(file: IO[bytes], options: Options, room: Room) -> Iterator[Part] | None:
    """None unless the file holds rows."""
    with damaged(".npy file"):
        major, _ = np.lib.format.read_magic(file)
        if major > 2:  # Field names beyond Latin-1, for which NumPy offers no reader.
            return None
        read_header = getattr(np.lib.format, f"read_array_header_{major}_0")
        shape, is_by_column, dtype = read_header(file, npy.LONGEST_HEADER)
    if len(shape) not in (1, 2) or min(shape) < 1 or dtype.hasobject or not dtype.itemsize:
        return None
    n, d, start = shape[0], math.prod(shape[1:]), file.tell()
    if (stored := (_size(file) - start) // dtype.itemsize) < n * d:
        where = "" if is_by_column else f", within row {stored // d + 1:,} of {n:,}"
        raise ReadError(f"is a damaged .npy file that ends too soon{where}; get a complete copy")
    file.seek(start + n * d * dtype.itemsize)
    if npy.recognizes(file.read(6)):
        raise ReadError("holds several arrays, one after the other; save their np.concatenate")

    def read(rows: range, options: Options, notices: list[str]) -> PointFile:
        if is_by_column:
            array = np.empty((d, len(rows)), dtype)
            for j, column in enumerate(array):
                _fill(column, file, start + (j * n + rows.start) * dtype.itemsize)
            array = array.T
        else:
            array = np.empty((len(rows), *shape[1:]), dtype)
            _fill(array, file, start + rows.start * d * dtype.itemsize)
        return npy.from_any_array(array, options, notices)

    value_bytes = dtype.itemsize if dtype in (np.float32, np.float64) else dtype.itemsize + 8
    return _parts(read, n, _COPIES * d * value_bytes, options, room)


def fvecs_parts(file: IO[bytes], start: bytes, options: Options, room: Room) -> Iterator[Part]:
    size = fvecs.row_size(start, options.name)
    assert size is not None
    n, rest = divmod(_size(file), size)
    if rest:
        raise ReadError(f"is an .fvecs file that ends within vector {n + 1:,}; get a complete copy")
    length = np.frombuffer(start[:4], np.uint8)

    def read(rows: range, options: Options, notices: list[str]) -> PointFile:
        block = np.empty((len(rows), size), np.uint8)
        _fill(block, file, rows.start * size)
        if len(other := np.flatnonzero((block[:, :4] != length).any(axis=1))):
            raise ReadError(
                f"vector {rows[other[0]] + 1:,} has another length than the first; "
                "give all one length"
            )
        return fvecs.read(block.tobytes(), options, notices)

    row_bytes = 2 * size + 8 * int(length.view("<i4")[0])
    return _parts(read, n, row_bytes, options, room)


def parquet_parts(file: IO[bytes], options: Options, room: Room) -> Iterator[Part] | None:
    """None if there is room for the whole."""
    require_extra("pyarrow", "reading Parquet")
    import pyarrow as pa

    with damaged("Parquet file"):
        # With a buffer, a column of a huge row group is read page by page.
        reader = parquet.open_file(file, buffer_size=1 << 16, pre_buffer=False)
        n, cost = reader.metadata.num_rows, _cost(reader.metadata)
    if cost <= room.whole or not n:
        return None
    wanted = range(n)[select_rows(options, n)]

    def parts() -> Iterator[Part]:
        batches = reader.iter_batches(max(room.part * n // cost, 1), use_threads=False)
        done = 0
        while done < wanted.stop:
            with damaged("Parquet file"):
                table = pa.Table.from_batches([next(batches)])
            rows = range(max(done, wanted.start), min(done + len(table), wanted.stop))
            if rows:
                part = table.slice(rows.start - done, len(rows))
                part = part.replace_schema_metadata(reader.schema_arrow.metadata)
                read = partial(_at, rows, partial(parquet.from_arrow, part, file_rows=n))
                yield Part(read, rows == wanted, share=rows.stop / n)
            done += len(table)

    return parts()


def _cost(metadata: Any) -> int:
    groups = list(map(metadata.row_group, range(metadata.num_row_groups)))
    values = sum(g.column(j).num_values for g in groups for j in range(g.num_columns))
    return _VALUE_BYTES * values + 3 * sum(g.total_byte_size for g in groups)


def _parts(
    read: Callable[[range, Options, list[str]], PointFile],
    n: int,
    row_bytes: int,
    options: Options,
    room: Room,
) -> Iterator[Part]:
    wanted = range(n)[select_rows(options, n)]
    step = max(room.part // (row_bytes + _ROW_BYTES), 1)
    for first in range(0, len(wanted), step):
        rows = wanted[first : first + step]
        read_rows = partial(_at, rows, partial(read, rows))
        yield Part(read_rows, rows == wanted, share=rows.stop / n)


def _at(
    rows: range,
    read: Callable[[Options, list[str]], PointFile],
    options: Options,
    notices: list[str],
) -> PointFile:
    return read(replace(options, first_row=rows.start + 1, skip_rows=0, skip_footer=0), notices)


def _size(file: IO[bytes]) -> int:
    file.seek(0, os.SEEK_END)
    return file.tell()


def _fill(array: np.ndarray, file: Any, position: int) -> None:
    """No memory map is used, as the system would kill the process if the file were cut short."""
    file.seek(position)
    if file.readinto(array.reshape(-1).view(np.uint8)) < array.nbytes:
        raise ReadError("was cut short while it was read; cluster data that nothing is writing to")
