"""The published data files: where each is, its checksum, and how to read it."""

import gzip
import hashlib
import io
import zipfile
import zlib
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_HOST = "https://raw.githubusercontent.com"
_SIPU = "gagolews/clustering-data-v1/27ac73a6fd331fb18181419838d2e753dd1b5f80/sipu"
_BREATHING = "gittar/breathing-k-means/033eb98a09beef062f04ec047115c4594f8dd7a5/data"
_HG_MEANS = "danielgribel/hg-means/3b4880fdbf226c5c389a1a0df55399ee61129aed/data"
_COLUMN_GENERATION = (
    "INFORMSJoC/2024.0938/c76509107ebdac22f2fc2071af0b16c5443bc906/clustering_cpp/instances"
)
_BIG_MEANS = "R-Mussabayev/bigmeans/fe54d888d80af8d926f3cfc331bd89222a3a5202/cpp"
_FASHION = "zalandoresearch/fashion-mnist/b2617bb6d3ffa2e429640350f613e3291e10b141/data/fashion"

#: Debian compresses the images anew, so their checksum is that of the unpacked file.
_IMAGES = "t10k-images-idx3-ubyte.gz"
_IMAGES_HEADER_BYTES, _PIXELS = 16, 28 * 28

_SHA256 = {
    _SIPU: {
        "aggregation.data.gz": "59ddd9d8f2c66541074aa3dc3469a00c0465245c201ddb73e324353ba4e918e2",
        "compound.data.gz": "2ad70540bc2b47aaa03e78d72ab8e4d0c06fa9e1f7b96a8184a13e4ec28c666a",
        "d31.data.gz": "e5823a38cde5b0098ef050a98eceef137b8401a0117fd92ca20c95817df6e605",
        "flame.data.gz": "b00a1c205d7d97f6276c158355a3544d383cde50d0cfbc20052e36ee4afa624a",
        "jain.data.gz": "4aa73f6547938f9860b50ed3b4288027afa779927d1447eba39ccde8ada8fe7f",
        "pathbased.data.gz": "21d604a7c11d258deb82d12db370a731bd0747ce093c1e1e7157f4d2fdd1942c",
        "r15.data.gz": "3b939dd0880262b4eaee2fb866bdb84afd37fe1fc43b91a642209c87c56dbae7",
        "s2.data.gz": "2851b54c760ccabca735d733a6ba5f934b367315462641b461f4fb5a30004596",
        "spiral.data.gz": "ad55d304b08979778e27cf3f5d8a9bf82ec5d0c8b658ea53f8a63990a2a9bfc1",
    },
    _BREATHING: {
        "Cloud.zip": "19aae963d744a715c86c9213fdf3aaf95e2e3d783d322cf69f3fa193fc003d6a",
        "Spam.zip": "9d60039b12eebda7074a40ecdadc3da6dc6cbf513e9b080b65d3271cc2b89a93",
    },
    _HG_MEANS: {
        "tsplib1060.txt": "05ccf9df6c6fe7b9c497476f3cf22bbd4baf9ca243b09558d8a19ada675a0e41",
        "tsplib3038.txt": "b7219414153a99ebfc0b627d2c32eea12ea393d391a3b7ce5a9bd25bb252091e",
        "image.txt": "e6fd3643ab7cbbf0040a3b55131a305207a80de7005ab951918f3f179fe82591",
        "page.txt": "16fcb5267533ad4826e9c5a672e00fe3cc422edf345f3310e739ba5b1a969472",
        "pendigit.txt": "87da1995333fbbf5c08deb44c53dd31c41e787727b783a899d10cc759c2ef8dc",
        "letter.txt": "3a9cbce13d774fb48ae715cb4bf6f4a12419000b6b894c54f95bb63a55b62153",
    },
    _COLUMN_GENERATION: {
        "u2152.txt": "c177767d9ea7894b3101d9f68db5ea265ccc5fd999d47a5ebabe98f75a0f3f2a",
        "fl3795.txt": "deee57efd8fe8a2e2e91998463207aa2c45e2c49ce9a3b92b06ddd65af72464f",
        "rl5934.txt": "89c7ff8209ec340c22f5904f90b90968c714b25396283118af504cd96f663be9",
        "ruspini.txt": "d3f7e0635cc85b4d4caf843fa338a590752b5244ba158ae832527645431856ab",
    },
    _BIG_MEANS: {
        "skin_segmentation.data": (
            "134e9f61a4af2e89ea05624ebf4172fd9c8f492a1314037076c6addebbe37ab1"
        ),
    },
    _FASHION: {
        "t10k-images-idx3-ubyte.gz": (
            "5b4141f0afbad91edebe8549f8fcffe087ea10ca49f1dbef5c9a5cd8815ce37b"
        ),
    },
}
_ALSO_IN = {_IMAGES: "/usr/share/datasets/fashion-mnist", "ruspini.txt": "other"}


class File(NamedTuple):
    url: str
    sha256: str
    #: A second folder to look in, absolute or within the cache.
    also_in: str


FILES = {
    name: File(f"{_HOST}/{folder}/{name}", sha256, _ALSO_IN.get(name, ""))
    for folder, files in _SHA256.items()
    for name, sha256 in files.items()
}


def is_intact(filename: str, content: bytes) -> bool:
    try:
        content = gzip.decompress(content) if filename == _IMAGES else content
    except (OSError, EOFError, zlib.error):
        return False
    return hashlib.sha256(content).hexdigest() == FILES[filename].sha256


def parse(filename: str, content: bytes) -> NDArray[np.float64]:
    """The points in an intact file."""
    if filename == _IMAGES:
        pixels = np.frombuffer(gzip.decompress(content), np.uint8, offset=_IMAGES_HEADER_BYTES)
        return pixels.reshape(-1, _PIXELS).astype(np.float64)
    if filename.endswith(".zip"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            table = archive.read(filename.removesuffix("zip") + "csv")
        return np.loadtxt(io.BytesIO(table), delimiter=",")
    if filename.endswith(".gz"):
        return np.loadtxt(io.BytesIO(gzip.decompress(content)))
    if filename.endswith(".txt"):  # The first line holds n and d.
        return np.loadtxt(io.BytesIO(content), skiprows=1)
    return np.loadtxt(io.BytesIO(content), usecols=(0, 1, 2))  # Skin's fourth column is a class.
