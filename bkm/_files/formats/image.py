"""Pictures: each pixel is a point, and its colour's channels are the coordinates."""

import io
import re
import warnings
from dataclasses import replace

import numpy as np

from bkm._extras import require_extra
from bkm._files.arrays import from_array
from bkm._files.limits import require_memory
from bkm._files.options import Options
from bkm._files.types import PointFile, ReadError, damaged

_MAGIC = {
    "PNG": rb"\x89PNG\r\n",
    "JPEG": rb"\xff\xd8\xff",
    "GIF": rb"GIF8[79]a",
    "BMP": rb"BM....\0\0\0\0",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "WEBP": rb"RIFF....WEBP",
    "AVIF": rb"....ftypavi[fs]",
    "PPM": rb"P[2356]\r?\n(#.*?\n)*\d+ \d+\s+\d+\s",
}
#: For the pixel, its point, its row number and its label.
_BYTES_PER_PIXEL = 60


def recognizes(content: bytes) -> bool:
    return _kind(content) is not None


def read(content: bytes, options: Options, notices: list[str]) -> PointFile:
    require_extra("PIL", "reading an image")
    from PIL import Image, ImageOps

    if options.skip_rows or options.skip_footer:
        raise ReadError("--skip-rows and --skip-footer are not for images; crop the picture")
    with damaged("image"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About large pictures, which the memory decides on.
        try:
            opened = Image.open(io.BytesIO(content), formats=[str(_kind(content))])
        except Image.DecompressionBombError:
            raise ReadError("too large: it has too many pixels; scale it down") from None
        require_memory(_BYTES_PER_PIXEL * opened.width * opened.height)
        if (frames := getattr(opened, "n_frames", 1)) > 1:
            notices.append(f"read the first of {frames:,} frames")
        image = ImageOps.exif_transpose(opened)
        is_gray = Image.getmodebase(image.mode) == "L" and image.mode != "P"
        if image.mode == "CMYK":
            image.info.pop("icc_profile", None)
        if image.mode[0] not in "IF":  # Those are gray, with more than 8 bits.
            image = image.convert(("L" if is_gray else "RGB") + "A" * image.has_transparency_data)

    header = ["gray"] if is_gray else ["red", "green", "blue"]
    pixels = np.asarray(image).reshape(image.width * image.height, -1)
    if (pixels[:, len(header) :] < 255).any():
        notices.append("left out the transparency; --output keeps it")
    return replace(from_array(pixels[:, : len(header)], options, header=header), image=image)


def _kind(content: bytes) -> str | None:
    start = content[:500]
    return next((kind for kind, magic in _MAGIC.items() if re.match(magic, start, re.S)), None)
