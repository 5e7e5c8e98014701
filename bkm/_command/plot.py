"""The picture that `bkm --plot` draws."""

import io
import warnings
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray
from scipy import sparse
from sklearn.utils.extmath import randomized_svd

from bkm._command.fitting import Fit
from bkm._command.labelling import Labelled
from bkm._engine.rows import directions
from bkm._files import Model
from bkm._scan import Scan

Points = NDArray[np.float64]

#: More points than this only cover each other.
_MOST_POINTS = 100_000
#: So many are shown even if memory is short.
_LEAST_POINTS = 2000
_DIRECTIONS = 8
_CURVES = {"inertia": "SSE", "calinski_harabasz": "Calinski-Harabasz", "silhouette": "silhouette"}


class Shown:
    """A uniform sample of the labelled points, in random order so that no cluster lies on top."""

    def __init__(self, model: Model, most_bytes: int) -> None:
        d = model.centers.shape[1]
        #: Up to two columns are the axes themselves, in the file's units.
        self.has_own_axes = d <= 2
        self._is_spherical = model.metric == "cosine" and not self.has_own_axes
        self._most_bytes, self._random = most_bytes, np.random.default_rng(0)
        self._parts: list[tuple[np.ndarray, Any, np.ndarray]] = []
        #: The points with the lowest random keys are shown.
        self._most, self._highest_key = _MOST_POINTS, 1.0
        self.seen = 0

    def add(self, labelled: Labelled) -> None:
        X = labelled.batch.points.X if self.has_own_axes else labelled.compared
        if not (n := X.shape[0]):
            return
        if not self.seen:
            row_bytes = X.dtype.itemsize * (X.size // n + 1)
            self._most = min(max(self._most_bytes // row_bytes, _LEAST_POINTS), _MOST_POINTS)
        self.seen += n
        keys = self._random.random(n)
        rows = np.flatnonzero(keys < self._highest_key)
        rows = rows[np.argsort(keys[rows])[: self._most]]
        self._parts.append((keys[rows], X[rows], labelled.labels[rows]))
        if sum(len(keys) for keys, _, _ in self._parts) > 1.5 * self._most:
            self._highest_key = self._merge()[0][-1]

    def points_and_labels(self) -> tuple[Any, np.ndarray]:
        _, X, labels = self._merge()
        return directions(X)[:] if self._is_spherical else X, labels

    def _merge(self) -> tuple[np.ndarray, Any, np.ndarray]:
        keys, blocks, labels = zip(*self._parts, strict=True)
        self._parts.clear()
        X = sparse.vstack(blocks, "csr") if sparse.issparse(blocks[0]) else np.vstack(blocks)
        del blocks
        rows = np.argsort(np.concatenate(keys))[: self._most]
        self._parts.append((np.concatenate(keys)[rows], X[rows], np.concatenate(labels)[rows]))
        return self._parts[0]


def draw(shown: Shown, fit: Fit, marks: np.ndarray, columns: list[str], kind: str) -> bytes:
    """The clusters and their centres, beside a scan's curves, as a file of the format `kind`."""
    centers = marks if shown.has_own_axes else fit.model.centers
    if fit.scan:
        figure = Figure(figsize=(12, 6), layout="constrained")
        panels = figure.subplot_mosaic(
            [["clusters", name] for name in _CURVES], width_ratios=[7, 5]
        )
        _draw_curves({name: panels[name] for name in _CURVES}, fit.scan)
        _draw_clusters(panels["clusters"], shown, centers, columns)
    else:
        figure = Figure(figsize=(7, 6), layout="constrained")
        _draw_clusters(figure.subplots(), shown, centers, columns)

    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(picture, format=kind.lower(), dpi=150)
    return picture.getvalue()


def _draw_curves(panels: dict[str, Axes], scan: Scan) -> None:
    for name, axes in panels.items():
        curve = scan.table[name].replace(np.inf, np.nan)
        axes.plot(curve.index, curve, color="black", marker=".", linewidth=1)
        axes.axvline(scan.best_k, color="tab:red", linestyle="-" if scan.clear else ":")
        axes.set_ylabel(_CURVES[name])
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.sharex(panels["inertia"])
    if scan.table["inertia"].min() > 0:
        panels["inertia"].set_yscale("log")
    verdict = "is suggested" if scan.clear else "is suggested, but no k is clear"
    panels["inertia"].set_title(f"k = {scan.best_k} {verdict}")
    axes.set_xlabel("k")


def _draw_clusters(axes: Axes, shown: Shown, centers: Points, columns: list[str]) -> None:
    n, (k, d) = shown.seen, centers.shape
    X, labels = shown.points_and_labels()
    xy, center_xy, axis_names = _flatten(*_densify(X, centers), labels, columns)

    palette = colormaps["tab10"](_color_numbers(center_xy))
    size = float(np.clip(20_000 / len(xy), 1, 25))
    axes.scatter(
        xy[:, 0], xy[:, 1], c=palette[labels], s=size, linewidths=0, rasterized=len(xy) > 5000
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
    sample = f", of which {len(xy):,} are drawn" if len(xy) < n else ""
    axes.set_title(f"k = {k:,} on {n:,} points{sample}; crosses mark the centres")
    if d == 1:
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    elif np.ptp(xy, axis=0).max() < 10 * np.ptp(xy, axis=0).min():
        axes.set_aspect("equal", adjustable="datalim")


def _color_numbers(centers: Points) -> NDArray[np.intp]:
    """Give each centre in turn the one of ten colours that is in use farthest away."""
    nearest_use = np.full((len(centers), 10), np.inf)
    numbers = np.empty(len(centers), dtype=np.intp)
    for i, center in enumerate(centers):
        numbers[i] = color = nearest_use[i].argmax()
        nearest_use[:, color] = np.minimum(nearest_use[:, color], np.hypot(*(centers - center).T))
    return numbers


def _densify(X: Any, centers: Points) -> tuple[Points, Points]:
    """Sparse points and their centres, along the few directions in which they vary most."""
    if not sparse.issparse(X):
        return X, centers
    if X.shape[1] <= _DIRECTIONS:
        return X.toarray(), centers
    axes = randomized_svd(X[:10_000], min(_DIRECTIONS, X.shape[0]), random_state=0)[2].T
    return X @ axes, centers @ axes


def _flatten(
    X: Points, centers: Points, labels: NDArray[np.integer], columns: list[str]
) -> tuple[Points, Points, list[str]]:
    """The points and the centres in two dimensions, and the names of those."""
    names = ["".join(filter(str.isprintable, name))[:70] for name in columns[:2]]
    if X.shape[1] == 1:
        numbers = np.arange(len(centers))
        return np.c_[X, labels], np.c_[centers, numbers], [names[0], "cluster"]
    if X.shape[1] == 2:
        return X, centers, names
    mean = X.mean(axis=0)
    axes = np.zeros((2, X.shape[1]))
    leading = np.linalg.svd(X[:2000] - mean, full_matrices=False).Vh[:2]
    axes[: len(leading)] = leading
    names = ["first principal component", "second principal component"]
    return (X - mean) @ axes.T, (centers - mean) @ axes.T, names
