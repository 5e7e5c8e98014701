"""A picture in k colours. Pixels that took no part stay as they were."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np

from bkm._extras import require_extra
from bkm._files.types import Picture, PointFile, WriteError
from bkm._files.writers.cells import Note
from bkm._files.writers.table import Append

_FORMATS = {
    ".png": "PNG",
    ".jpg": "JPEG",
    ".jpeg": "JPEG",
    ".gif": "GIF",
    ".bmp": "BMP",
    ".tif": "TIFF",
    ".tiff": "TIFF",
    ".webp": "WEBP",
    ".pgm": "PNM",
    ".ppm": "PNM",
    ".npy": "NPY",
}
IMAGE_SUFFIXES = tuple(_FORMATS)

#: These hold any number of bands, of any type.
_GENERAL = ("TIFF", "NPY")
_OPAQUE = ("JPEG", "BMP", "PNM")
_LONGEST_SIDE = {"WEBP": 16_383, "JPEG": 65_500, "GIF": 65_535}
_GIF_COLORS = 256
_OPTIONS: dict[str, dict[str, Any]] = {
    "JPEG": {"quality": 95},
    "WEBP": {"lossless": True, "exact": True},
}


class PictureWriter:
    """Like a `TableWriter`, for a single batch."""

    def __init__(self, first: PointFile, suffix: str, note: Note, k: int) -> None:
        if first.image is None:
            cure = "use .csv, or --labels" if suffix == ".npy" else "use .csv, or --plot"
            raise WriteError(f"cannot write {suffix}, since the input is no image; {cure}")
        self.picture, self.kind = picture, kind = first.image, _FORMATS[suffix]
        self.names: list[str] = []
        self.keeps_values = _holds_values(kind, picture)
        self.is_left_out = np.ones(len(first.data_rows), bool)
        self.is_left_out[first.kept] = False
        if kind not in _GENERAL:
            self._check(note, k)
        elif kind == "NPY" and picture.tags:
            note(".npy holds neither a map position nor a no-data value; .tif keeps them")
        # A trial on one pixel asks for the package that is needed.
        self._encode(self._fitted(np.zeros_like(picture.samples[:1, :1]), np.zeros((1, 1), bool)))

    def _check(self, note: Note, k: int) -> None:
        picture, kind = self.picture, self.kind
        if len(picture.bands) not in (1, 3):
            raise WriteError(f"{kind} cannot hold {len(picture.bands)} bands; use .tif or .npy")
        if max(picture.samples.shape[:2]) > _LONGEST_SIDE.get(kind, np.inf):
            raise WriteError(f"the picture is too large for {kind}; use .png")
        if kind == "GIF":
            _require_palette(k + bool(self.is_left_out.any()))
        if kind == "JPEG":
            note("JPEG blurs the k colours into many; .png keeps them")
        if not self.keeps_values:
            note(f"{kind} cannot hold the values, which are scaled to 8 bits; .tif keeps them")
        if picture.tags:
            note(f"{kind} holds neither a map position nor a no-data value; .tif keeps them")
        if picture.alpha is not None:
            alpha = picture.samples[..., picture.alpha]
            if kind in _OPAQUE and (alpha < picture.white).any():
                note(f"{kind} holds no transparency; .png keeps it")
            if kind == "GIF" and ((alpha > 0) & (alpha < picture.white)).any():
                note("GIF makes half-transparent pixels opaque; .png keeps them")

    def convert(self, points: PointFile) -> None:
        """There is nothing to prepare."""

    @contextmanager
    def open(self, file: IO[bytes]) -> Iterator[Append]:
        def append(_: None, added: dict[str, np.ndarray]) -> None:
            samples = _recolor(self.picture, next(iter(added.values())))
            is_left_out = self.is_left_out.reshape(samples.shape[:2])
            file.write(self._encode(self._fitted(samples, is_left_out)))

        yield append

    def _fitted(self, samples: np.ndarray, is_left_out: np.ndarray) -> np.ndarray:
        """Gray or red, green and blue, then any alpha, in a type that the format has."""
        picture = self.picture
        if self.kind in _GENERAL:
            return samples
        colors = samples[..., picture.bands]
        alpha = None if picture.alpha is None else samples[..., picture.alpha]
        if not self.keeps_values:
            is_photo = samples.dtype.kind == "u" and picture.is_rgb
            shown = colors[~is_left_out]
            span = [0, picture.white] if is_photo else [shown.min(), shown.max()]
            colors = _eight_bits(colors, span)
            alpha = None if alpha is None else _eight_bits(alpha, [0, picture.white])
        if is_left_out.any() and (self.kind == "GIF" or not self.keeps_values):
            alpha = np.where(is_left_out, 0, 255 if alpha is None else alpha).astype(np.uint8)
        return colors if alpha is None or self.kind in _OPAQUE else np.dstack([colors, alpha])

    def _encode(self, samples: np.ndarray) -> bytes:
        picture, kind, file = self.picture, self.kind, io.BytesIO()
        height, width, channels = samples.shape
        plain = samples[..., 0] if channels == 1 else samples
        if kind == "NPY":
            np.save(file, samples)
        elif kind == "PNM":
            white = int(picture.white) if self.keeps_values else 255
            file.write(b"P%d\n%d %d\n%d\n" % (5 + (channels > 1), width, height, white))
            file.write(samples.astype(samples.dtype.newbyteorder(">")).tobytes())
        elif kind == "TIFF" and not _is_plain_tiff(picture):
            _write_tiff(file, plain, picture)
        elif samples.itemsize > 1 and channels > 1:
            require_extra("imagecodecs", "writing a PNG with 16 bits for each colour")
            import imagecodecs

            file.write(imagecodecs.png_encode(samples.ravel().reshape(samples.shape)))
        else:
            require_extra("PIL", "writing an image")
            from PIL import Image

            image = _with_palette(samples) if kind == "GIF" else Image.fromarray(plain)
            image.save(file, kind, icc_profile=picture.icc_profile, **_OPTIONS.get(kind, {}))
        return file.getvalue()


def _holds_values(kind: str, picture: Picture) -> bool:
    dtype = picture.samples.dtype
    if kind == "PNG" and dtype == np.uint16:  # With fewer bits, colours would be nearly black.
        return picture.white == 65_535 or picture.samples.shape[2] == 1
    return kind in _GENERAL or picture.is_8_bit or (kind == "PNM" and dtype in ("u1", "u2"))


def _recolor(picture: Picture, labels: np.ndarray) -> np.ndarray:
    """Each pixel gets the mean of its cluster."""
    pixels = picture.samples.reshape(len(labels), -1).copy()
    is_kept = labels >= 0
    labels = labels[is_kept]
    sizes = np.maximum(np.bincount(labels), 1)
    for band in picture.bands:
        means = np.bincount(labels, pixels[is_kept, band]) / sizes
        pixels[is_kept, band] = (means if pixels.dtype.kind == "f" else means.round())[labels]
    return pixels.reshape(picture.samples.shape)


def _eight_bits(values: np.ndarray, span: list[Any]) -> np.ndarray:
    return np.interp(np.nan_to_num(values.astype(float)), span, [0, 255]).round().astype(np.uint8)


def _require_palette(colors: int) -> None:
    if colors > _GIF_COLORS:
        raise WriteError(f"GIF holds {_GIF_COLORS} colours, and {colors} are needed; use .png")


def _with_palette(samples: np.ndarray) -> Any:
    """Pillow's own palette would only come near the colours."""
    from PIL import Image

    has_alpha = samples.shape[2] in (2, 4)
    codes = np.zeros(samples.shape[:2], np.int32)
    for band in [0, 1, 2] if samples.shape[2] > 2 else [0, 0, 0]:
        codes = codes << 8 | samples[..., band]
    if has_alpha:
        codes[samples[..., -1] == 0] = -1
    palette, indices = np.unique(codes, return_inverse=True)
    _require_palette(len(palette))
    image = Image.fromarray(indices.reshape(codes.shape).astype(np.uint8))
    image.putpalette((palette[:, None] >> [16, 8, 0]).astype(np.uint8).tobytes())
    if palette[0] < 0:
        image.info["transparency"] = 0
    return image


def _is_plain_tiff(picture: Picture) -> bool:
    """Whether Pillow can write it."""
    if picture.tags:
        return False
    if picture.is_8_bit:
        return len(picture.bands) == (3 if picture.is_rgb else 1)
    return picture.samples.shape[2] == 1 and picture.samples.dtype in ("u2", "i4", "f4")


def _write_tiff(file: IO[bytes], samples: np.ndarray, picture: Picture) -> None:
    require_extra("tifffile", "writing this TIFF")
    import tifffile

    channels = picture.samples.shape[2]
    extra = range(3 if picture.is_rgb else 1, channels)
    tifffile.imwrite(
        file,
        samples,
        photometric="rgb" if picture.is_rgb else "minisblack",
        planarconfig="contig" if channels > 1 else None,
        extrasamples=["unassalpha" if j == picture.alpha else "unspecified" for j in extra] or None,
        compression="zlib",
        iccprofile=picture.icc_profile,
        extratags=[
            (code, kind, 0 if isinstance(value, str) else np.size(value), value, True)
            for code, (kind, value) in picture.tags.items()
        ],
    )
