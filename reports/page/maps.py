"""A problem's points, with the centres that each algorithm found."""

import io
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy.spatial.distance import cdist

import problems
from reports.page.images import data_url, dots
from results import SIDE, Drawing

MARGIN = 40
#: Units of a `Drawing` to one pixel.
_PIXEL = 2
#: This many centres within this distance of one look like a single dot, so they are counted.
_PILE, _REACH = 4, 8


class Centers(NamedTuple):
    path: str
    #: The x, y and size of each heap of centres.
    piles: list[tuple[int, int, int]]


class Maps(NamedTuple):
    width: int
    height: int
    #: An image of the points, as a URL.
    points: str
    centers: dict[str, Centers]


def with_data(drawing: Drawing, name: str, group: str) -> Drawing:
    """Reference results and older stores hold no points, but the suite may have them at hand."""
    if drawing.points is not None:
        return drawing
    try:
        problem = problems.load_cached(name)
    except (OSError, ValueError):
        return drawing
    return drawing.with_points(problem.X) if problem.group == group else drawing


def maps(drawing: Drawing, algorithms: Sequence[str]) -> Maps | None:
    if drawing.points is None:
        return None
    extent = drawing.points[:, 1:].max(axis=0)
    # Flat data gets a frame of a usable shape, and lies in its middle.
    size = np.maximum(extent, SIDE // 2) + 2 * MARGIN

    def on_screen(places: np.ndarray) -> np.ndarray:
        return ((places - extent // 2) * (1, -1) + size // 2).clip(0, size - 1)

    centers = {
        name: _centers(on_screen(places))
        for name in algorithms
        if (places := drawing.positions(name)) is not None
    }
    return Maps(size[0], size[1], _image(on_screen(drawing.points[:, 1:]), size), centers)


def _image(places: np.ndarray, size: np.ndarray) -> str:
    """Every algorithm's map repeats the points, which as shapes would make the page slow."""
    columns, rows = np.divmod(np.unique(places // _PIXEL @ (SIDE, 1)), SIDE)
    radius = 3 if len(rows) < 1000 else 2 if len(rows) < 4000 else 1
    pixels = np.zeros(size[::-1] // _PIXEL, np.uint8)
    for down, across in product(range(-radius, radius + 1), repeat=2):
        if np.hypot(down, across) < radius + 0.5:
            pixels[rows + down, columns + across] = 1
    image = Image.fromarray(pixels)
    image.putpalette([255, 255, 255, 140, 190, 225])
    image.save(file := io.BytesIO(), "png")
    return data_url(file.getvalue())


def _centers(places: np.ndarray) -> Centers:
    piles: list[tuple[int, int, int]] = []
    left = places
    # Three numbers are as many as a small map can carry.
    while len(piles) < 3 and len(left) >= _PILE:
        near = cdist(left[:500], left, "chebyshev") <= _REACH
        densest = near.sum(axis=1).argmax()
        if near[densest].sum() < _PILE:
            break
        x, y = left[densest]
        piles.append((x, y, near[densest].sum()))
        left = left[np.abs(left - (x, y)).max(axis=1) > SIDE // 8]
    return Centers(dots(places), piles)
