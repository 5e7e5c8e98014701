"""Read a file of points, in the forms in which people save them (docs/command.md).

Text and workbooks first become a `Grid` of uninterpreted cells. `_layout` finds the table in the
grid, and `_columns` turns its columns into numbers. Whatever is left out gets a notice.
"""

import os
from typing import Any

from bkm._reader._array import is_array, read_array
from bkm._reader._columns import to_points
from bkm._reader._delimited import split_text
from bkm._reader._layout import find_table
from bkm._reader._options import Options, add_reader_arguments, reader_options
from bkm._reader._source import decode, read_bytes
from bkm._reader._types import PointFile, ReadError
from bkm._reader._workbook import is_workbook, read_sheet

__all__ = ["PointFile", "ReadError", "add_reader_arguments", "read_points", "reader_options"]


def read_points(path: str | os.PathLike[str], **options: Any) -> PointFile:
    """Read the points in `path` ("-" is standard input). The keywords are `Options`' fields."""
    name = "standard input" if path == "-" else os.fspath(path)
    try:
        return _read(os.fspath(path), Options(**options))
    except ReadError as error:
        raise ReadError(f"{name}: {error}") from None
    except MemoryError:
        raise ReadError(f"{name}: too large for the free memory; use part of it") from None


def _read(path: str, options: Options) -> PointFile:
    notices: list[str] = []
    content = read_bytes(path)
    if is_array(content):
        return read_array(content, options)
    if is_workbook(content):
        grid = read_sheet(content, options, notices)
    else:
        text = decode(content, options.encoding, notices)
        del content
        grid = split_text(text, options, notices)
        del text
    return to_points(find_table(grid, options, notices), options, notices)
