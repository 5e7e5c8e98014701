"""Put pictures into the page's own text."""

import base64
from itertools import pairwise

import numpy as np


def data_url(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


def dots(places: np.ndarray) -> str:
    """An SVG path of empty strokes at rows of (x, y). Round line ends make them dots."""
    distinct = sorted(set(map(tuple, np.round(places).astype(int).tolist())))
    return "".join(f"m{x - u} {y - v}h0" for (u, v), (x, y) in pairwise([(0, 0), *distinct]))
