"""Figures that explain: error and utility on made-up data, and the tables' colour scale."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.spatial.distance import cdist

from reports._colors import SSE_RANGE, sse_color
from reports.figures.picture import BLUE, ORANGE, Picture


def color_scale() -> Picture:
    steps = np.linspace(-SSE_RANGE - 2, SSE_RANGE + 2, 20 * (SSE_RANGE + 2) + 1)
    colors = np.array([list(bytes.fromhex(sse_color(step))) for step in steps], np.uint8)
    caption = "The colours of SSE improvement in the tables. Yellow is zero."
    return Picture("color-scale", caption, (7.5, 1.1), _color_scale, (steps, colors))


def illustrations() -> list[Picture]:
    return [
        Picture(
            "error-utility",
            "Six equal clusters, each with its centre. The errors are alike, but a centre's "
            "utility, the rise in SSE without it, grows with the distance to its neighbours.",
            (7.5, 3.6),
            _error_and_utility,
        ),
        Picture(
            "close-neighbors",
            "Why neighbours are frozen. The two centres in cluster A each look useless because "
            "the other would stand in; removing both is ruinous. Numbers are utilities.",
            (7.5, 3),
            _close_neighbors,
        ),
    ]


def errors_and_utilities(X: np.ndarray, centers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    distances = cdist(X, centers, "sqeuclidean")
    nearest, second = np.sort(distances, axis=1)[:, :2].T
    labels, k = distances.argmin(axis=1), len(centers)
    return np.bincount(labels, nearest, k), np.bincount(labels, second - nearest, k)


def _clusters(means: np.ndarray, sigma: float) -> np.ndarray:
    """An array of cluster x point x coordinate."""
    return means[:, None] + sigma * np.random.RandomState(0).standard_normal((len(means), 100, 2))


def _panel(axes: Axes, title: str, X: np.ndarray, centers: np.ndarray, texts: list[str]) -> None:
    axes.scatter(X[:, 0], X[:, 1], s=4, color="#a8cfe8", linewidths=0)
    axes.scatter(centers[:, 0], centers[:, 1], s=28, color=BLUE)
    for (x, y), text in zip(centers, texts, strict=True):
        # Of two close centres, the lower one has its number below.
        is_lower = any((np.hypot(*(centers - (x, y)).T) < 0.1) & (centers[:, 1] > y))
        offset = (0, -18 if is_lower else 14)
        axes.annotate(text, (x, y), offset, textcoords="offset points", ha="center", fontsize=9)
    axes.set(xlim=(0, 1), ylim=(0, 1), xticks=[], yticks=[], aspect="equal")
    axes.set_title(title, fontsize=10)
    axes.spines[:].set(visible=True, color="#bbbbbb")


def _error_and_utility(figure: Figure) -> None:
    means = np.array([[15, 82], [48, 42], [82, 46], [66, 31], [58, 9], [86, 78]]) / 100
    clusters = _clusters(means, 0.03)
    X, centers = clusters.reshape(-1, 2), clusters.mean(axis=1)
    panels = zip(("Error", "Utility"), errors_and_utilities(X, centers), strict=True)
    for axes, (title, values) in zip(figure.subplots(1, 2), panels, strict=True):
        texts = [f"{name}: {value:.2f}" for name, value in zip("ABCDEF", values, strict=True)]
        _panel(axes, title, X, centers, texts)


def _close_neighbors(figure: Figure) -> None:
    clusters = _clusters(np.array([[16, 76], [62, 38], [86, 44], [60, 12], [85, 16]]) / 100, 0.035)
    X, remote = clusters.reshape(-1, 2), clusters[0]
    is_upper = remote[:, 1] > remote[:, 1].mean()
    pair = [remote[is_upper].mean(axis=0), remote[~is_upper].mean(axis=0)]
    every = np.vstack([pair, clusters[1:].mean(axis=1)])
    titles = ("Two centres in A", "One removed", "Both removed")
    for removed, (axes, title) in enumerate(zip(figure.subplots(1, 3), titles, strict=True)):
        centers = every[removed:]
        errors, utilities = errors_and_utilities(X, centers)
        _panel(
            axes, f"{title}\nSSE {errors.sum():.2f}", X, centers, [f"{u:.2f}" for u in utilities]
        )
        axes.scatter(*every[removed:2].T, s=36, color=ORANGE, marker="D")
        axes.text(0.33, 0.74, "A", fontweight="bold")


def _color_scale(figure: Figure, steps: np.ndarray, colors: np.ndarray) -> None:
    axes = figure.subplots()
    axes.imshow(colors[None], aspect="auto", extent=(steps[0], steps[-1], 0, 1))
    axes.axvline(0, color=np.divide(colors[len(colors) // 2], 255), linewidth=4)
    axes.set(yticks=[], xlabel="SSE improvement (%)")
    axes.spines["left"].set_visible(False)
