"""Pictures. Pillow opens a deep colour picture with 8 bits, so it gets only what it reads whole."""

import io
import re
import warnings
from importlib.util import find_spec
from typing import Any

import numpy as np

from bkm._extras import require_extra
from bkm._files.formats import pnm, tiff
from bkm._files.options import Options
from bkm._files.pixels import from_picture, require_pixels
from bkm._files.types import Picture, PointFile, ReadError, damaged

_MAGIC = {
    "PNG": rb"\x89PNG\r\n",
    "JPEG": rb"\xff\xd8\xff",
    "GIF": rb"GIF8[79]a",
    "BMP": rb"BM....\0\0\0\0",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "WEBP": rb"RIFF....WEBP",
    "AVIF": rb"....ftyp(.{4}){0,8}?avi[fs]",
}
#: The header of a PNG with 16 bits for each colour, or for gray and its alpha.
_DEEP_PNG = re.compile(rb"(?s).{12}IHDR(.{4})(.{4})\x10[\x02\x04\x06]")


def recognizes(content: bytes) -> bool:
    return _kind(content) is not None or pnm.recognizes(content)


def read(content: bytes, options: Options, notices: list[str]) -> PointFile:
    kind = _kind(content)
    with damaged("image"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About large pictures, which the memory decides on.
        picture = _decode(content, kind, notices) if kind else pnm.decode(content, notices)
    return from_picture(picture, options, notices)


def _kind(content: bytes) -> str | None:
    start = content[:500]
    return next((kind for kind, magic in _MAGIC.items() if re.match(magic, start, re.S)), None)


def _decode(content: bytes, kind: str, notices: list[str]) -> Picture:
    if kind == "PNG" and (size := _DEEP_PNG.match(content)):
        require_pixels(int.from_bytes(size[1]) * int.from_bytes(size[2]), 4)
        return _with_imagecodecs(content, kind, 16)
    if kind == "AVIF" and ((bits := _avif_bits(content)) > 8 or not _pillow_has(kind)):
        return _with_imagecodecs(content, kind, bits)
    if kind == "JPEG" and (bits := _jpeg_bits(content)) > 8:
        return _with_imagecodecs(content, kind, bits)
    if kind == "TIFF" and find_spec("tifffile") and not find_spec("PIL"):
        return tiff.decode(content, notices)

    require_extra("PIL", "reading an image")
    from PIL import Image

    try:
        image = Image.open(io.BytesIO(content), formats=[kind])
    except Exception as error:
        if kind == "TIFF":
            return tiff.decode(content, notices)
        if isinstance(error, Image.DecompressionBombError):
            raise ReadError("too large: it has too many pixels; scale it down") from None
        if isinstance(error, Image.UnidentifiedImageError | KeyError):
            raise ReadError(
                f"is a kind of {kind} that Pillow cannot open, or is incomplete; "
                "save it as PNG or TIFF"
            ) from None
        raise
    if kind == "TIFF" and not tiff.suits_pillow(image):
        return tiff.decode(content, notices)
    return _with_pillow(image, notices)


def _pillow_has(kind: str) -> bool:
    if not find_spec("PIL"):
        return False
    from PIL import Image

    return kind in Image.registered_extensions().values()


def _jpeg_bits(content: bytes) -> int:
    """From the first segment that starts a frame."""
    i = 2
    while len(segment := content[i : i + 5]) == 5 and segment[0] == 0xFF:
        if 0xC0 <= segment[1] <= 0xC3:
            return segment[4]
        i += 2 + int.from_bytes(segment[2:4])
    return 8


def _avif_bits(content: bytes) -> int:
    """From the third byte of the codec's settings."""
    settings = re.search(rb"(?s)av1C\x81.(.)", content)
    flags = settings[1][0] if settings else 0
    return 8 if not flags & 0x40 else 12 if flags & 0x20 else 10


def _with_imagecodecs(content: bytes, kind: str, bits: int) -> Picture:
    require_extra("imagecodecs", f"reading this {bits}-bit {kind}")
    import imagecodecs

    if kind == "AVIF":
        decoded = imagecodecs.avif_decode(content, 0)
    else:
        decoded = (imagecodecs.png_decode if kind == "PNG" else imagecodecs.jpeg8_decode)(content)
    return _picture(decoded, maximum=2**bits - 1)


def _with_pillow(image: Any, notices: list[str]) -> Picture:
    from PIL import Image, ImageOps

    require_pixels(image.width * image.height, 3)
    if (frames := getattr(image, "n_frames", 1)) > 1:
        notices.append(f"read the first of {frames:,} frames")
    is_png = image.format == "PNG"
    image = ImageOps.exif_transpose(image)
    profile = image.info.get("icc_profile")
    if image.mode[0] in "IF":  # Gray, with more than 8 bits.
        samples = np.asarray(image, np.uint16 if is_png else None)
        if is_png and "transparency" in image.info:
            alpha = (samples != image.info["transparency"]) * np.uint16(65_535)
            samples = np.dstack([samples, alpha])
        return _picture(samples, icc_profile=profile)
    if image.mode in ("CMYK", "LAB"):
        notices.append(f"converted the colours from {image.mode} to RGB")
        profile = None
    is_gray = Image.getmodebase(image.mode) == "L" and image.mode != "P"
    image = image.convert(("L" if is_gray else "RGB") + "A" * image.has_transparency_data)
    return _picture(np.asarray(image), icc_profile=profile)


def _picture(samples: np.ndarray, **more: Any) -> Picture:
    """From gray or red, green and blue, then any alpha."""
    samples = np.atleast_3d(samples)
    channels = samples.shape[2]
    return Picture(samples, channels > 2, None if channels % 2 else channels - 1, **more)
