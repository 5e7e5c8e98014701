"""NumPy's .npy files: a matrix, records, or a cube of height x width x bands."""

import io
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from bkm._files.arrays import as_plain, from_array
from bkm._files.options import Options
from bkm._files.pixels import from_picture
from bkm._files.tables import from_columns, from_table
from bkm._files.types import Column, Picture, PointFile, ReadError, damaged

#: NumPy's own limit allows records of about 500 fields.
LONGEST_HEADER = 1 << 20


def recognizes(content: bytes) -> bool:
    return content.startswith(b"\x93NUMPY")


def read(content: bytes, options: Options, notices: list[str]) -> PointFile:
    file = io.BytesIO(content)
    with damaged(".npy file"):
        try:
            array = np.load(file, allow_pickle=False, max_header_size=LONGEST_HEADER)
        except ValueError as error:
            if "Object arrays" not in str(error):
                raise
            raise ReadError(
                "holds pickled objects, which could run code and are never loaded; "
                "save the array with a numeric dtype"
            ) from None
    if recognizes(file.read(6)):
        raise ReadError("holds several arrays, one after the other; save their np.concatenate")
    return from_any_array(array, options, notices)


def from_any_array(array: np.ndarray, options: Options, notices: list[str]) -> PointFile:
    if array.ndim == 3 and array.size and array.dtype.kind in "biuf":
        return _from_cube(array, options, notices)
    if not array.dtype.names or array.ndim != 1:
        return from_array(array, options)
    fields = dict(_fields(array, ""))
    kinds = [values.dtype.kind for values in fields.values()]
    declared = {j: "which is not numeric" for j, kind in enumerate(kinds) if kind not in "biuf"}
    columns = list(map(_column, fields.values()))
    table = from_columns(list(fields), columns, options, declared=declared)
    return from_table(table, options, notices)


def _from_cube(cube: np.ndarray, options: Options, notices: list[str]) -> PointFile:
    height, width, bands = cube.shape
    cure = "for a point in each of its slices, save its reshape(len(array), -1)"
    # A stack of square pictures, or a picture with its bands first.
    if (width == bands != height and bands >= 8) or 8 * height <= min(width, bands):
        raise ReadError(
            f"holds an array of shape {cube.shape}, which does not look like height x width x "
            f"bands; if it is, save its reshape(-1, {bands}), and {cure}"
        )
    notices.append(f"read the array as {height:,} x {width:,} pixels of {bands:,} bands; {cure}")
    is_rgb = bands == 3 and cube.dtype == np.uint8
    return from_picture(Picture(as_plain(cube), is_rgb), options, notices)


def _fields(array: np.ndarray, prefix: str) -> Iterator[tuple[str, np.ndarray]]:
    for name in array.dtype.names or ():
        if array[name].dtype.names:
            yield from _fields(array[name], f"{prefix}{name}.")
        else:
            yield prefix + name, array[name]


def _column(values: np.ndarray) -> Column:
    kind = values.dtype.kind
    if kind in "biuf":
        return as_plain(values)
    if kind in "mM" and values.ndim == 1 and np.datetime_data(values.dtype)[0] == "ns":
        return [None if value is pd.NaT else value for value in pd.Series(as_plain(values))]
    if kind == "S":
        with suppress(UnicodeError):
            return np.char.decode(values, "utf-8").tolist()
    return values.tolist()
