"""The picture that `bkm --plot` draws."""

import io
import warnings

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from numpy.typing import NDArray

from bkm._reader import PointFile

Points = NDArray[np.float64]

#: More points than this only cover each other.
_MOST_POINTS = 100_000


def draw(points: PointFile, labels: NDArray[np.integer], centers: Points, kind: str) -> bytes:
    """A scatter plot of the clusters and their centres, as a file of the format `kind`."""
    n, k = len(points.X), len(centers)
    shown = np.random.default_rng(0).permutation(n)[:_MOST_POINTS]
    X, labels = points.X[shown], labels[shown]
    xy, center_xy, axis_names = _flatten(X, labels, centers, points.columns)

    figure = Figure(figsize=(7, 6), layout="constrained")
    axes = figure.subplots()
    palette = colormaps["tab10"](_color_numbers(center_xy))
    size = float(np.clip(20_000 / len(X), 1, 25))
    axes.scatter(
        xy[:, 0], xy[:, 1], c=palette[labels], s=size, linewidths=0, rasterized=len(X) > 5000
    )
    axes.scatter(
        center_xy[:, 0],
        center_xy[:, 1],
        c="black",
        edgecolors="white",
        marker="X",
        s=70 if k <= 50 else 30,
    )
    axes.set_xlabel(axis_names[0], parse_math=False)
    axes.set_ylabel(axis_names[1], parse_math=False)
    sample = f", of which {len(X):,} are drawn" if len(X) < n else ""
    axes.set_title(f"k = {k:,} on {n:,} points{sample}; crosses mark the centres")
    if X.shape[1] == 1:
        axes.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    elif np.ptp(xy, axis=0).max() < 10 * np.ptp(xy, axis=0).min():
        axes.set_aspect("equal", adjustable="datalim")

    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(picture, format=kind.lower(), dpi=150)
    return picture.getvalue()


def _color_numbers(centers: Points) -> NDArray[np.intp]:
    """Give each centre in turn the one of ten colours that is in use farthest away."""
    nearest_use = np.full((len(centers), 10), np.inf)
    numbers = np.empty(len(centers), dtype=np.intp)
    for i, center in enumerate(centers):
        numbers[i] = color = nearest_use[i].argmax()
        nearest_use[:, color] = np.minimum(nearest_use[:, color], np.hypot(*(centers - center).T))
    return numbers


def _flatten(
    X: Points, labels: NDArray[np.integer], centers: Points, columns: list[str]
) -> tuple[Points, Points, list[str]]:
    """The points and the centres in two dimensions, and the names of those."""
    names = ["".join(filter(str.isprintable, name))[:70] for name in columns[:2]]
    if X.shape[1] == 1:
        numbers = np.arange(len(centers))
        return np.c_[X, labels], np.c_[centers, numbers], [names[0], "cluster"]
    if X.shape[1] == 2:
        return X, centers, names
    mean = X.mean(axis=0)
    directions = np.zeros((2, X.shape[1]))
    leading = np.linalg.svd(X[:2000] - mean, full_matrices=False).Vh[:2]
    directions[: len(leading)] = leading
    names = ["first principal component", "second principal component"]
    return (X - mean) @ directions.T, (centers - mean) @ directions.T, names
