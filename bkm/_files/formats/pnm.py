"""Netpbm's PBM, PGM and PPM, in the file's own units. Pillow would rescale them."""

import re

import numpy as np

from bkm._files.types import Picture, ReadError

_NUMBER = rb"(?:\s|#[^\r\n]*+)++(\d{1,9})"
#: The width, the height, and but for a bitmap the value of white.
_HEADER = re.compile(rb"P(?:([14])|[2356])%b%b(?(1)|%b)(?:#[^\r\n]*)?\s" % ((_NUMBER,) * 3))
_COMMENT = re.compile(rb"#[^\r\n]*")


def recognizes(content: bytes) -> bool:
    if not _HEADER.match(content):
        return False
    # A table may have a row for each of the points P1, P2 and so on.
    return not re.match(
        rb"P\d[ \t][ -~\t]*\r?\n(?:[A-Za-z]\w*[ \t][-+.\d \t]+(?:\r?\n|$))", content
    )


def decode(content: bytes, notices: list[str]) -> Picture:
    header = _HEADER.match(content)
    assert header
    kind, width, height = int(content[1:2]), int(header[2]), int(header[3])
    is_bitmap, white = bool(header[1]), int(header[4] or 1)
    if not 0 < white < 2**16:
        raise ValueError(f"white is {white}")
    shape = height, width, 3 if kind in (3, 6) else 1
    count, dtype = height * width * shape[2], np.dtype("u1" if white < 256 else ">u2")

    values: np.ndarray
    raster = content[header.end() :]
    if kind < 4:
        text = _COMMENT.sub(b"", raster).decode("ascii")
        values = np.array(re.findall(r"\S" if is_bitmap else r"\S+", text), np.int64)
    else:
        size = height * -(-width // 8) if is_bitmap else count * dtype.itemsize
        raster, rest = raster[:size], raster[size:].strip()
        if _HEADER.match(rest):
            notices.append("read the first of several frames")
        elif rest:
            raise ValueError("it is longer than its header says")
        values = np.frombuffer(raster, dtype, len(raster) // dtype.itemsize)
        if is_bitmap and len(raster) == size:
            values = np.unpackbits(values.reshape(height, -1), axis=1, count=width)
    if values.size != count:
        raise ReadError(
            f"is a PNM image with {values.size:,} values, and its header says {count:,}; "
            "get a complete copy"
        )
    if count and not 0 <= values.min() <= values.max() <= white:
        raise ValueError(f"it has values outside 0 to {white}")
    if is_bitmap:  # 1 is black.
        return Picture(np.where(values, 0, 255).astype(np.uint8).reshape(shape))
    return Picture(values.astype(dtype).reshape(shape), is_rgb=shape[2] == 3, maximum=white)
