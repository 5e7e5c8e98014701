"""An image in k colours."""

import io

import numpy as np

from bkm._files.types import PointFile

IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg", ".gif", ".bmp", ".tif", ".tiff", ".webp")
_OPTIONS: dict[str, dict[str, object]] = {"JPEG": {"quality": 95}, "WEBP": {"lossless": True}}


def recolor(points: PointFile, labels: np.ndarray, suffix: str) -> bytes:
    """Each pixel gets the mean colour of its cluster, and keeps its transparency."""
    from PIL import Image

    image, kind = points.image, Image.registered_extensions()[suffix]
    pixels = np.array(image).reshape(len(labels), -1)
    is_kept = labels >= 0
    labels = labels[is_kept]
    sizes = np.maximum(np.bincount(labels), 1)
    for channel in range(pixels.shape[1] - image.mode.endswith("A")):
        means = np.bincount(labels, pixels[is_kept, channel]) / sizes
        pixels[is_kept, channel] = (means if image.mode == "F" else means.round())[labels]

    fits = kind == "TIFF" or (kind == "PNG" and pixels.dtype.itemsize == 2)
    if pixels.dtype.itemsize > 1 and not fits:  # The format has 8 bits.
        shades = np.nan_to_num(pixels.astype(np.float64), posinf=0, neginf=0)
        pixels = np.interp(shades, [shades.min(), shades.max()], [0, 255]).round().astype(np.uint8)
    result = Image.fromarray(pixels.reshape(np.shape(image)))
    if kind == "JPEG":
        result = result.convert(result.mode.removesuffix("A"))
    file = io.BytesIO()
    result.save(file, kind, icc_profile=image.info.get("icc_profile"), **_OPTIONS.get(kind, {}))
    return file.getvalue()
