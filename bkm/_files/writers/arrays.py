"""The labels and the centres as files."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from bkm._files.writers.atomic import replacing
from bkm._files.writers.cells import as_plain_text, row_blocks
from bkm._files.writers.delimited import as_lines, quoted

Append = Callable[[np.ndarray], None]


def write_centers(path: Path, centers: NDArray[np.floating], names: list[str] | None) -> None:
    with open_array(path, names) as append:
        append(centers)


@contextmanager
def open_array(path: Path, header: list[str] | None = None) -> Iterator[Append]:
    """A function that adds rows to a .npy file, or to a text file below the header."""
    suffix = path.suffix.lower()
    delimiter = "\t" if suffix == ".tsv" else ","

    def append(array: np.ndarray) -> None:
        columns = array.T if array.ndim > 1 else array[None]
        for block in row_blocks(len(array), len(columns)):
            fields = [map(str, column) for column in columns[:, block].tolist()]
            file.write(as_lines(zip(*fields, strict=True), delimiter))

    with replacing(path) as file:
        if suffix == ".npy":
            yield from _npy_rows(file)
            return
        if header:
            file.write(as_lines([quoted(list(map(as_plain_text, header)), delimiter)], delimiter))
        yield append


def _npy_rows(target: IO[bytes]) -> Iterator[Append]:
    """NumPy leaves room in the header for the number of rows to grow, so it can be set last."""
    file = target if target.seekable() else io.BytesIO()
    empty, n = None, 0

    def write_header(like: np.ndarray) -> None:
        header = np.lib.format.header_data_from_array_1_0(like) | {"shape": (n, *like.shape[1:])}
        file.seek(0)
        np.lib.format.write_array_header_1_0(file, header)

    def append(array: np.ndarray) -> None:
        nonlocal empty, n
        if empty is None:
            write_header(empty := np.empty((0, *array.shape[1:]), array.dtype))
        file.write(np.ascontiguousarray(array, empty.dtype).data)
        n += len(array)

    yield append
    write_header(np.empty(0) if empty is None else empty)
    if isinstance(file, io.BytesIO):
        target.write(file.getvalue())
