"""TIFF with any number of bands of any type, as maps and microscopes have them."""

import io
import logging
import math
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

import numpy as np

from bkm._extras import require_extra
from bkm._files.pixels import NO_DATA_TAG, no_data_value, require_pixels
from bkm._files.types import Picture

_BITS, _PHOTOMETRIC, _ORIENTATION, _SAMPLES = 258, 262, 274, 277
_EXTRA_SAMPLES, _SAMPLE_FORMAT, _ICC_PROFILE = 338, 339, 34675
#: GeoTIFF's position on the map, and GDAL's scale and no-data value.
_MAP_TAGS = (33550, 33922, 34264, 34735, 34736, 34737, 42112, NO_DATA_TAG)
_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _PALETTE, _CMYK, _YCBCR = 0, 1, 2, 3, 5, 6
_PREMULTIPLIED, _STRAIGHT = 1, 2
_JPEG = (6, 7)
#: Orientation -> the quarter turns that make it upright, and whether to mirror it then.
_TURNS = {2: (0, 1), 3: (2, 0), 4: (2, 1), 5: (3, 1), 6: (3, 0), 7: (1, 1), 8: (1, 0)}


def suits_pillow(image: Any) -> bool:
    """Whether Pillow, which has opened the file, reads all that its tags declare."""
    tags = image.tag_v2
    bits, kind = max(tags.get(_BITS, (1,))), max(tags.get(_SAMPLE_FORMAT, (1,)))
    photometric, extras = tags.get(_PHOTOMETRIC), tags.get(_EXTRA_SAMPLES, ())
    colors = 1 if photometric in (_WHITE_IS_ZERO, _BLACK_IS_ZERO, _PALETTE) else 3
    is_whole = tags.get(_SAMPLES, 1) == colors + (photometric == _CMYK) + len(extras)
    if not is_whole or 0 in extras or any(code in tags for code in _MAP_TAGS):
        return False
    if image.is_animated:  # Further pages may be bands, or a mask.
        return False
    is_deep_gray = photometric == _BLACK_IS_ZERO and (bits, kind) in ((16, 1), (32, 2), (32, 3))
    return (bits <= 8 and kind == 1) or (is_deep_gray and not extras and not find_spec("tifffile"))


def decode(content: bytes, notices: list[str]) -> Picture:
    require_extra("tifffile", "reading this TIFF with all its bands and bits")
    import tifffile

    logger = logging.getLogger("tifffile")  # It would print what the error then says.
    former, logger.disabled = logger.disabled, True
    try:
        with tifffile.TiffFile(io.BytesIO(content)) as file:
            return _first_picture(file, len(content), notices)
    except (ValueError, ImportError) as error:
        if "imagecodecs" in str(error):
            require_extra("imagecodecs", "reading a TIFF with this compression")
        raise
    finally:
        logger.disabled = former


def _first_picture(file: Any, size: int, notices: list[str]) -> Picture:
    if not file.series:
        raise ValueError("it has no pages")
    series, page = file.series[0], file.series[0].keyframe
    for part in filter(None, series.pages):
        if max(np.add(part.dataoffsets, part.databytecounts), default=0) > size:
            raise ValueError("it ends within its pixels")
    others = [other for other in file.series[1:] if not other.keyframe.subfiletype & 0b101]
    samples = _samples(series, len(others), notices)

    extras = list(page.extrasamples) if samples.shape[2] == page.samplesperpixel else []
    kind = next((extra for extra in extras if extra in (_PREMULTIPLIED, _STRAIGHT)), None)
    is_decoded_to_rgb = page.photometric == _YCBCR and page.compression in _JPEG
    picture = Picture(
        samples,
        is_rgb=(page.photometric == _RGB or is_decoded_to_rgb) and samples.shape[2] > 2,
        alpha=None if kind is None else samples.shape[2] - len(extras) + extras.index(kind),
        maximum=_maximum(page, samples),
        icc_profile=None if page.photometric == _CMYK else page.tags.valueof(_ICC_PROFILE),
        tags={tag.code: (int(tag.dtype), tag.value) for tag in page.tags if tag.code in _MAP_TAGS},
    )
    picture = _as_seen(picture, page, kind == _PREMULTIPLIED)
    masks = (p for p in file.pages[:4] if getattr(p, "is_mask", 0) and p.shape == samples.shape[:2])
    if mask := next(masks, None):
        picture = _hiding(picture, mask.asarray() == 0)
    if not picture.tags and (turn := _TURNS.get(page.tags.valueof(_ORIENTATION))):
        turned = np.rot90(picture.samples, turn[0])
        picture = replace(picture, samples=turned[:, ::-1] if turn[1] else turned)
    return picture


def _maximum(page: Any, samples: np.ndarray) -> int | None:
    is_plain = samples.dtype.kind in "bu" and isinstance(page.bitspersample, int)
    return 2**page.bitspersample - 1 if is_plain else None


def _samples(series: Any, other_frames: int, notices: list[str]) -> np.ndarray:
    """Height x width x channels. Of times, depths and pages, the first."""
    require_pixels(math.prod(series.shape), 1)
    array, axes = series.asarray(), series.axes
    if axes == "QYX" and array.ndim == 3:  # An array that was saved without saying what it is.
        axes = "YXS" if array.shape[2] <= array.shape[0] else "SYX"
        place = "last" if axes == "YXS" else "first"
        notices.append(f"took the {place} axis of the shape {array.shape} for the bands")
    order = sorted(range(array.ndim), key=lambda i: "YXCS".find(axes[i]))
    sizes = dict(zip(axes, array.shape, strict=True))
    shape = -1, sizes.get("Y", 1), sizes.get("X", 1), sizes.get("C", 1) * sizes.get("S", 1)
    frames = array.transpose(order).reshape(shape)
    if len(frames) + other_frames > 1:
        notices.append(f"read the first of {len(frames) + other_frames:,} frames")
    return frames[0].astype(np.uint8) if frames.dtype == bool else frames[0]


def _as_seen(picture: Picture, page: Any, is_premultiplied: bool) -> Picture:
    """With colours in place of whatever stands for them."""
    samples = picture.samples
    if page.photometric == _PALETTE and samples.shape[2] == 1:
        palette = page.colormap.T >> 8 if page.colormap.max() > 255 else page.colormap.T
        tags = dict(picture.tags)
        no_data = tags.pop(NO_DATA_TAG, None)
        colors = Picture(palette.astype(np.uint8)[samples[..., 0]], is_rgb=True, tags=tags)
        return _hiding(colors, samples[..., 0] == no_data_value(no_data[1])) if no_data else colors
    if page.photometric == _WHITE_IS_ZERO and picture.maximum and not picture.tags:
        samples[..., 0] = picture.white - samples[..., 0]
    if is_premultiplied:
        opacity = samples[..., picture.alpha] / picture.white
        for band in picture.bands[: 3 if picture.is_rgb else 1]:
            values = samples[..., band] / np.where(opacity > 0, opacity, 1)
            is_float = samples.dtype.kind == "f"
            samples[..., band] = values if is_float else values.round().clip(None, picture.white)
    return picture


def _hiding(picture: Picture, is_hidden: np.ndarray) -> Picture:
    samples, alpha = picture.samples, picture.alpha
    if alpha is None:
        alpha, samples = samples.shape[2], np.dstack([samples, samples[..., 0]])
        samples[..., alpha] = picture.white
    samples[is_hidden, alpha] = 0
    return replace(picture, samples=samples, alpha=alpha)
