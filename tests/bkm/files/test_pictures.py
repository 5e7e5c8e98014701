"""Pictures are read with all their bands and bits, and written back with what is not data."""

import io
import sys

import numpy as np
import pytest
from PIL import Image, ImageOps

from bkm._files import Output, ReadError, WriteError

NO_DATA = 42113


@pytest.fixture
def tifffile():
    return pytest.importorskip("tifffile")


@pytest.fixture
def imagecodecs():
    return pytest.importorskip("imagecodecs")


def noise(channels, dtype="u1", high=None):
    high = high or (2**15 if np.dtype(dtype).itemsize > 1 else 127)
    return np.random.default_rng(0).integers(1, high, (6, 7, channels)).astype(dtype)


def flat(samples):
    return np.reshape(samples, (42, -1)).tolist()


def pillow(samples, kind, **settings):
    return lambda path: Image.fromarray(samples).save(path, kind, **settings)


GRAY = {"photometric": "minisblack"}
BANDS = GRAY | {"planarconfig": "contig"}
TIFFS = {
    "infrared": (noise(4, "u2"), {"photometric": "rgb", "extrasamples": ["unspecified"]}),
    "infrared, 8 bits": (noise(4), {"photometric": "rgb", "extrasamples": ["unspecified"]}),
    "deep colour": (noise(3, "u2"), {"photometric": "rgb"}),
    "float colour": (noise(3, "f4"), {"photometric": "rgb"}),
    "four gray bands": (noise(4), BANDS),
    "two gray bands": (noise(2), BANDS),
    "an array of four bands": (noise(4, "u2"), GRAY),
    "signed bytes": (-noise(1, "i1"), GRAY),
    "signed, big-endian": (-noise(1, "i2"), GRAY | {"byteorder": ">", "compression": "zlib"}),
    "32 bits": (noise(1, "u4", 2**32), GRAY),
    "doubles": (noise(1, "f8") / 3, GRAY),
    "halves": (noise(1, "f2"), GRAY),
    "tiles, LZW": (noise(5, "u2"), BANDS | {"tile": (16, 16), "compression": "lzw"}),
    "BigTIFF, predictor": (
        noise(9, "f4"),
        BANDS | {"bigtiff": True, "compression": "zlib", "predictor": True},
    ),
}


@pytest.mark.usefixtures("imagecodecs")
@pytest.mark.parametrize("name", TIFFS)
def test_a_tiff_keeps_all_bands_in_and_out(read, write, tifffile, name):
    samples, settings = TIFFS[name]
    points = read(lambda path: tifffile.imwrite(path, samples.squeeze(), **settings))
    assert points.X.tolist() == flat(samples)
    written = tifffile.imread(write(points, "tif", k=42)[0])
    assert (written.dtype, flat(written)) == (samples.dtype, flat(samples))


@pytest.mark.parametrize(
    "settings",
    [
        GRAY | {"planarconfig": "separate"},
        GRAY,
        {"photometric": "rgb", "planarconfig": "separate"},
        {"imagej": True, "metadata": {"axes": "CYX"}},
        GRAY | {"ome": True, "metadata": {"axes": "CYX"}},
    ],
)
def test_bands_may_be_stored_one_after_the_other(read, tifffile, settings):
    samples = noise(3, "u2")
    points = read(lambda path: tifffile.imwrite(path, samples.transpose(2, 0, 1), **settings))
    assert points.X.tolist() == flat(samples)


def test_of_several_pages_the_first_is_read_with_a_notice(read, tifffile):
    first, second = (Image.fromarray(noise(3) + i) for i in range(2))
    points = read(lambda path: first.save(path, "TIFF", save_all=True, append_images=[second]))
    assert (points.X.tolist(), points.notices) == (flat(first), ["read the first of 2 frames"])


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_deep_tiff_is_turned_as_pillow_turns_others(read, tifffile, orientation):
    samples, tag = noise(3), (274, "H", 1, orientation, True)
    image = Image.fromarray(samples)
    image.getexif()[274] = orientation
    points = read(lambda path: tifffile.imwrite(path, samples.astype("u2"), extratags=[tag]))
    np.testing.assert_array_equal(points.image.samples, ImageOps.exif_transpose(image))


@pytest.mark.parametrize(
    ("dtype", "value", "text"),
    [
        ("f4", -9999, "-9999"),
        ("f4", -3.4028235e38, "-3.4028234663852886e+38"),
        ("f4", -3.4028235e38, "-3.40282e+38"),
        ("f4", -99.9, "-99.9"),
        ("f8", np.nan, "nan"),
        ("i2", -32768, "-32768"),
        ("u1", 255, "255"),
    ],
)
def test_no_data_takes_no_part_and_stays_with_the_map_position(
    read, write, tifffile, dtype, value, text
):
    samples = noise(1, dtype)[..., 0]
    samples[0, :3] = value
    tags = [(NO_DATA, "s", 0, text, True), (33550, "d", 3, (30.0, 30.0, 0.0), True)]
    points = read(lambda path: tifffile.imwrite(path, samples, extratags=tags))
    assert points.X.ravel().tolist() == samples.ravel()[3:].tolist()
    assert "left out 3 of 42 pixels" in points.notices[0]

    with tifffile.TiffFile(write(points, "tif", k=1)[0]) as file:
        written, tags = file.asarray().ravel(), file.pages[0].tags
        assert (tags[NO_DATA].value, tags[33550].value) == (text, (30, 30, 0))
    np.testing.assert_array_equal(written[:3], samples[0, :3])
    np.testing.assert_allclose(written[3:], points.X.mean(), atol=0.5)

    path, notices = write(points, "png")
    assert "no-data" in notices
    if dtype != "u1":
        assert (np.asarray(Image.open(path))[..., 1].ravel() == 0).tolist() == [1] * 3 + [0] * 39


def test_pure_red_is_data_where_black_is_not(read, tifffile):
    samples, tag = np.array([[[255, 0, 0], [0, 0, 0]]], "u1"), (NO_DATA, "s", 0, "0", True)
    points = read(lambda path: tifffile.imwrite(path, samples, photometric="rgb", extratags=[tag]))
    assert points.X.tolist() == [[255, 0, 0]]


def test_a_mask_or_a_palette_may_mark_what_is_not_data(read, tifffile):
    def with_mask(path):
        with tifffile.TiffWriter(path) as file:
            file.write(noise(3), metadata=None)
            mask = np.arange(42).reshape(6, 7) > 1
            file.write(mask, subfiletype=4, photometric="mask", metadata=None)

    assert read(with_mask).X.tolist() == flat(noise(3))[2:]

    colors = np.zeros((3, 256), "u2")
    colors[:, 1], tag = (65_535, 0, 2570), (NO_DATA, "s", 0, "0", True)
    indices = np.array([[0, 1]], "u1")
    points = read(lambda path: tifffile.imwrite(path, indices, colormap=colors, extratags=[tag]))
    assert points.X.tolist() == [[255, 0, 10]]


def test_premultiplied_colours_are_read_as_they_look(read, tifffile):
    samples = np.array([[[13_107, 0, 0, 13_107], [0, 0, 0, 0]]], "u2")
    settings = {"photometric": "rgb", "extrasamples": ["assocalpha"]}
    assert read(lambda p: tifffile.imwrite(p, samples, **settings)).X.tolist() == [[65_535, 0, 0]]


def test_a_tiff_that_is_cut_short_is_refused(read, tifffile):
    tifffile.imwrite(file := io.BytesIO(), noise(4, "u2"), **BANDS)
    with pytest.raises(ReadError, match="damaged"):
        read(file.getvalue()[:-10])


def test_a_missing_library_is_named_and_no_file_called_damaged(
    read, monkeypatch, tifffile, imagecodecs
):
    tifffile.imwrite(file := io.BytesIO(), noise(4, "u2"), **BANDS)
    png = imagecodecs.png_encode(noise(3, "u2"))
    for module, content in [("tifffile", file.getvalue()), ("imagecodecs", png)]:
        monkeypatch.setitem(sys.modules, module, None)
        with pytest.raises(ReadError, match=f"pip install {module}"):
            read(content)
    for samples in (noise(3), noise(1, "u2")[..., 0], noise(1, "f4")[..., 0]):
        assert read(pillow(samples, "TIFF")).X.tolist() == flat(samples)


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_a_png_keeps_its_sixteen_bits(read, write, imagecodecs, channels):
    samples = noise(channels, "u2")
    points = read(imagecodecs.png_encode(samples.squeeze()))
    assert points.X.tolist() == flat(samples[..., : 3 if channels > 2 else 1])
    assert flat(imagecodecs.png_decode(write(points, "png", k=42)[0].read_bytes())) == flat(samples)


@pytest.mark.parametrize(("bits", "dtype"), [(8, "u1"), (10, "u2"), (12, "u2")])
def test_avif_keeps_its_bits_whatever_pillow_knows(read, monkeypatch, imagecodecs, bits, dtype):
    samples = noise(3, dtype, 2**bits)
    content = imagecodecs.avif_encode(samples, 100, bitspersample=bits, speed=10)
    monkeypatch.setattr(Image, "registered_extensions", dict)
    np.testing.assert_allclose(read(content).X, flat(samples), atol=2)


def test_a_jpeg_keeps_its_twelve_bits(read, imagecodecs):
    samples = np.full((6, 7), 3000, "u2")
    content = imagecodecs.jpeg8_encode(samples, 100, bitspersample=12)
    np.testing.assert_allclose(read(content).X, flat(samples), atol=2)


PNM = {
    b"P5 2 1 255 \x0a\x20": [[10], [32]],
    b"P5\n# made by me\n2 # wide\n1\n1023\n\x03\xff\x00\x07": [[1023], [7]],
    b"P6 1 1 65535\n\x01\x00\x00\x02\xff\xff": [[256, 2, 65_535]],
    b"P2 2 2 15\n0 3\n# note\n7 15\n": [[0], [3], [7], [15]],
    b"P3\r\n1 1\r\n255\r\n1 2 3\r\n": [[1, 2, 3]],
    b"P1\n3 1\n101": [[0], [255], [0]],
    b"P4\n2 2\n\x80\x40": [[0], [255], [255], [0]],
}


@pytest.mark.parametrize("content", PNM)
def test_pnm_keeps_its_units_in_and_out(read, write, content):
    points = read(content)
    assert points.X.tolist() == PNM[content]
    assert read(write(points, "pgm", k=4)[0].read_bytes()).X.tolist() == PNM[content]


@pytest.mark.parametrize("text", ["P1 2 3\nP2 4 5\n", "P2 2 3\nP3 4 5\n", "P5\t2\t3\nP1\t4\t5\n"])
def test_a_table_of_points_named_like_pnm_is_a_table(read, text):
    assert read(text).X.tolist() == [[2, 3], [4, 5]]


@pytest.mark.parametrize("content", [b"P5 2 2 255\n\x01", b"P2 1 1 9\n1 2", b"P2 1 1 9\n10"])
def test_pnm_must_fit_its_header(read, content):
    with pytest.raises(ReadError, match=r"header says|damaged"):
        read(content)


LOGO = np.zeros((6, 7, 4), "u1")
LOGO[0, :2], LOGO[1, :3], LOGO[5, 6] = (255, 0, 0, 255), (0, 0, 255, 255), (9, 9, 9, 0)


@pytest.mark.parametrize("target", ["png", "webp", "tif", "gif"])
@pytest.mark.parametrize("source", ["PNG", "WEBP", "TIFF", "GIF"])
def test_invisible_pixels_count_for_nothing(read, write, source, target):
    points = read(pillow(LOGO, source, lossless=True, exact=True))
    assert points.X.tolist() == [[255, 0, 0]] * 2 + [[0, 0, 255]] * 3
    written = np.asarray(Image.open(write(points, target, [0, 0, 1, 1, 1])[0]).convert("RGBA"))
    assert (written[..., 3] == LOGO[..., 3]).all()
    shown = LOGO[..., 3] > 0 if "GIF" in (source, target.upper()) else ...
    assert (written[shown] == LOGO[shown]).all()


@pytest.mark.parametrize("dtype", ["u1", "u2"])
def test_a_png_may_declare_one_gray_transparent(read, dtype):
    points = read(pillow(np.array([[5, 7, 9]], dtype), "PNG", transparency=7))
    assert points.X.tolist() == [[5], [9]]


def test_a_picture_without_a_visible_pixel_is_refused(read):
    with pytest.raises(ReadError, match="no pixel is left"):
        read(pillow(LOGO * 0, "PNG"))


@pytest.mark.parametrize("suffix", ["png", "jpg", "gif", "bmp", "tif", "webp", "ppm", "npy"])
@pytest.mark.parametrize("dtype", ["u1", "u2"])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_any_picture_is_written_whole_or_with_a_notice(
    read, write, tifffile, imagecodecs, channels, dtype, suffix
):
    samples = noise(channels, dtype)
    points = read(imagecodecs.png_encode(samples.squeeze()))
    path, notices = write(points, suffix, k=42)
    again = read(path.read_bytes()).image.samples
    assert again.shape[:2] == (6, 7)
    if again.shape[2] > 2 >= channels:  # WebP and GIF have no gray.
        again = again[..., 2:]
    assert bool(notices) != np.array_equal(again, samples)


def test_a_gif_has_exactly_its_colours_or_is_refused(read, write, tmp_path):
    samples = np.random.default_rng(0).integers(256, size=(16, 16, 3), dtype="u1")
    points = read(pillow(samples, "PNG"))
    assert (np.asarray(Image.open(write(points, "gif", k=256)[0]).convert("RGB")) == samples).all()
    with pytest.raises(WriteError, match="GIF holds 256 colours"):
        Output(tmp_path / "o.gif", points, [], k=300)


def test_a_cube_is_a_picture_of_many_bands(read, write, tmp_path):
    cube = noise(5, "f4")
    cube[0, 0, 2] = np.nan
    points = read(lambda path: np.save(path, cube), "cube.npy")
    assert points.X.tolist() == flat(cube)[1:]
    np.testing.assert_array_equal(np.load(write(points, "npy", k=41)[0]), cube)
    assert write(points, "csv")[0].read_text().splitlines()[1].endswith(",-1")
    with pytest.raises(WriteError, match="cannot hold 5 bands"):
        Output(tmp_path / "o.png", points, [])


@pytest.mark.parametrize("shape", [(100, 28, 28), (3, 40, 50)])
def test_a_stack_of_pictures_is_not_taken_for_a_cube(read, shape):
    with pytest.raises(ReadError, match="reshape"):
        read(lambda path: np.save(path, np.zeros(shape, "u1")), "stack.npy")
