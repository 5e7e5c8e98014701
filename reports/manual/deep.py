"""A sketch of deep breathing in two dimensions, in four still pictures."""

import numpy as np
from matplotlib.figure import Figure
from scipy.spatial.distance import cdist

from reports.figures.picture import ORANGE, Picture
from reports.manual.scenes import K, draw_scene
from reports.manual.steps import Step, least_useful, lloyd

_SAMPLE, _RIVALS = 400, 3
#: The shortlists of the rows nearest to these places are drawn.
_SHOWN = np.array([(1.2, 1.3), (3.6, 3.2), (5.4, 0.8)])


def deep_breath(X: np.ndarray) -> Picture:
    return Picture("deep-breath", "Deep breathing.", (7.5, 5.4), _four_stills, (X,))


def _split(X: np.ndarray, centers: np.ndarray, count: int) -> np.ndarray:
    distances = cdist(X, centers, "sqeuclidean")
    errors = np.bincount(distances.argmin(axis=1), distances.min(axis=1), len(centers))
    parents = np.argsort(-errors.round(9), kind="stable")[:count]
    return lloyd(X, np.vstack([centers, centers[parents] + (0.01, 0.003)]))[-1]


def _four_stills(figure: Figure, X: np.ndarray) -> None:
    X = np.random.RandomState(0).permutation(X)
    sample, (first, second, third, fourth) = X[:_SAMPLE], figure.subplots(2, 2).flat

    centers = sample.mean(axis=0, keepdims=True)
    while len(centers) < K:
        centers = _split(sample, centers, min(len(centers), K - len(centers)))
    draw_scene(first, sample, Step("stuck", centers, 0, 0), "1. Split clusters, on a sample")

    centers = _split(sample, centers, K)
    grown = Step("grown", centers, 0, K, tuple(range(K, 2 * K)))
    draw_scene(second, sample, grown, "2. Breathe in deeply: twice the centres")

    while len(centers) > K:
        centers = lloyd(sample, np.delete(centers, least_useful(sample, centers, K // 5), 0))[-1]
    draw_scene(third, sample, Step("shrunk", centers, 0, K), "3. Breathe out, a few at a time")

    centers = lloyd(X, centers)[-1]
    draw_scene(fourth, X, Step("done", centers, 0, 0), "4. All rows join, each with a shortlist")
    for row in X[cdist(_SHOWN, X).argmin(axis=1)]:
        for rival in centers[cdist([row], centers)[0].argsort()[1 : _RIVALS + 1]]:
            fourth.plot(*np.transpose([row, rival]), color=ORANGE, linewidth=1.2)
        fourth.plot(*row, "o", markersize=5, color=ORANGE)
