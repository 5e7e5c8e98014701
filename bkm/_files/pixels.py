"""From a picture to points: each pixel that is data is one, and its bands are the coordinates."""

from dataclasses import replace

import numpy as np

from bkm._files.arrays import from_array
from bkm._files.limits import require_memory
from bkm._files.options import Options
from bkm._files.types import Picture, PointFile, ReadError

#: GDAL's TIFF tag for the value that stands for no data.
NO_DATA_TAG = 42113


def require_pixels(pixels: int, channels: int) -> None:
    """For the samples, their points, a row number and a label."""
    require_memory(pixels * (24 + 12 * channels))


def from_picture(picture: Picture, options: Options, notices: list[str]) -> PointFile:
    if options.skip_rows or options.skip_footer:
        raise ReadError("--skip-rows and --skip-footer are not for images; crop the picture")
    samples = picture.samples
    dtype = np.uint8 if samples.dtype == bool else samples.dtype.newbyteorder("=")
    picture = replace(picture, samples=np.ascontiguousarray(samples, dtype))
    height, width, channels = samples.shape
    pixels = picture.samples.reshape(height * width, channels)
    points = from_array(pixels, options, header=_names(picture), usual=picture.bands)

    absent = {
        "are not a finite number": ~np.isfinite(points.X).all(axis=1),
        "have the file's no-data value": _has_no_data(picture, pixels[:, points.origins]),
    }
    if picture.alpha is not None:
        alpha = pixels[:, picture.alpha]
        absent["are transparent"] = alpha == 0
        if ((alpha > 0) & (alpha < picture.white)).any():
            notices.append("half-transparent pixels count in full; --output keeps the transparency")
    stays = np.ones(len(pixels), bool)
    for reason, is_absent in absent.items():
        if count := np.count_nonzero(is_absent & stays):
            notices.append(f"left out {count:,} of {len(pixels):,} pixels, which {reason}")
            stays &= ~is_absent
            if not stays.any():
                raise ReadError(f"no pixel is left, since {count:,} {reason}; check the picture")
    return replace(points if stays.all() else points.only(stays), image=picture)


def _names(picture: Picture) -> list[str]:
    names = [f"band {j + 1}" for j in range(picture.samples.shape[2])]
    if picture.is_rgb:
        names[:3] = "red", "green", "blue"
    elif len(picture.bands) == 1:
        names[0] = "gray"
    if picture.alpha is not None:
        names[picture.alpha] = "alpha"
    return names


def _has_no_data(picture: Picture, pixels: np.ndarray) -> np.ndarray:
    if NO_DATA_TAG not in picture.tags:
        return np.zeros(len(pixels), bool)
    value = no_data_value(picture.tags[NO_DATA_TAG][1])
    if pixels.dtype == np.float32 and abs(value) > 3.4e38:  # Often written with too few digits.
        matches = pixels * np.float32(np.sign(value)) > 3.4e38
    else:
        matches = pixels == (pixels.dtype.type(value) if pixels.dtype.kind == "f" else value)
    if picture.is_rgb and picture.is_8_bit:  # Where black is no data, pure red is still a colour.
        return (picture.samples[..., :3] == value).all(axis=2).ravel()
    return matches.any(axis=1)


def no_data_value(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise ReadError(f"its no-data value {text!r} is no number; mend that tag") from None
