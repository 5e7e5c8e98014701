"""The .fvecs, .ivecs and .bvecs files of the nearest-neighbour benchmarks.

Each vector is its length d as a little-endian int32, then d values: float32, int32 or bytes.
"""

import numpy as np

from bkm._files.arrays import from_array
from bkm._files.options import Options
from bkm._files.types import PointFile, ReadError


def recognizes(content: bytes) -> bool:
    return _row_size(content) is not None


def read(content: bytes, options: Options, notices: list[str]) -> PointFile:
    size = _row_size(content)
    assert size
    if len(content) % size:
        raise ReadError(
            f"is an .fvecs file that ends within vector {len(content) // size + 1:,}; "
            "get a complete copy"
        )
    values = np.frombuffer(content, np.uint8).reshape(-1, size)[:, 4:]
    if values.shape[1] == _length(content):
        return from_array(values, options)
    integers = values.view("<i4")
    # As floats, small integers would all be subnormal, and -1 would be NaN.
    is_ivecs = integers.min() >= -1 and integers.max() < 2**23
    return from_array(integers if is_ivecs else values.view("<f4"), options)


def _length(content: bytes) -> int:
    return int.from_bytes(content[:4], "little")


def _row_size(content: bytes) -> int | None:
    """The number of bytes after which the first four come again and again."""
    d = _length(content)
    if not 0 < d < 2**16:
        return None
    for size in sorted((4 + d, 4 + 4 * d)):
        if len(content) == size or len(content) >= size + 4:
            starts = np.ndarray((len(content) - 4) // size + 1, "<i4", content, strides=size)
            if (starts == d).all():
                return size
    return None
