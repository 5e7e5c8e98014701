"""The .fvecs, .ivecs and .bvecs files of the nearest-neighbour benchmarks.

Each vector is its length d as a little-endian int32, then d values: float32, int32 or bytes.
Nothing but the file's name tells float32 from int32.
"""

import re
from dataclasses import replace

import numpy as np

from bkm._files.arrays import from_array
from bkm._files.options import Options
from bkm._files.types import PointFile, ReadError

_TYPES = {"f": "<f4", "i": "<i4", "b": "u1"}
#: As a float32, an integer of up to 300 million is smaller than this, and a small negative is NaN.
_TINY = 1e-25


def recognizes(content: bytes) -> bool:
    return row_size(content) is not None


def read(content: bytes, options: Options, notices: list[str]) -> PointFile:
    size = row_size(content, options.name)
    if size is None or len(content) % size:
        vector = options.first_row + (len(content) // size if size else 0)
        raise ReadError(
            f"is an .fvecs file that ends within vector {vector:,}; get a complete copy"
        )
    values = np.frombuffer(content, np.uint8).reshape(-1, size)[:, 4:]
    kind = _named_kind(options.name) or (options.like and options.like.variant)
    if values.shape[1] == _length(content):
        kind = "b"
    elif kind not in ("f", "i"):
        floats = values.view("<f4")[:1000]
        with np.errstate(invalid="ignore"):
            unlikely = np.count_nonzero((floats != 0) & ~(np.abs(floats) > _TINY))
        kind = "i" if 10 * unlikely > np.count_nonzero(floats) else "f"
        notices.append(f"read as .{kind}vecs; a name that ends in .fvecs or .ivecs settles it")
    points = from_array(values.view(_TYPES[kind]), options)
    return replace(points, layout=replace(points.layout, variant=kind))


def row_size(content: bytes, name: str = "") -> int | None:
    """The number of bytes after which the first four come again and again."""
    d = _length(content)
    if not 0 < d < 2**16:
        return None
    sizes = (4 + 4 * d, 4 + d) if _named_kind(name) in ("f", "i") else (4 + d, 4 + 4 * d)
    for size in sizes:
        if len(content) == size or len(content) >= size + 4:
            starts = np.ndarray((len(content) - 4) // size + 1, "<i4", content, strides=size)
            if (starts == d).all():
                return size
    return None


def _named_kind(name: str) -> str | None:
    suffix = re.search(r"\.([fib])vecs(\.\w+)*$", name.lower())
    return suffix[1] if suffix else None


def _length(content: bytes) -> int:
    return int.from_bytes(content[:4], "little")
