"""Breathing k-means one step at a time, since the compiled engine shows only its result."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from reports.figures.illustrations import errors_and_utilities

Phase = Literal["stuck", "add", "grown", "remove", "shrunk", "done"]


class Step(NamedTuple):
    #: "grown" and "shrunk" are Lloyd iterations with k + m and with k centres.
    phase: Phase
    centers: np.ndarray
    sse: float
    m: int
    #: The centres that are new, or about to go.
    marked: tuple[int, ...] = ()


def breathe(X: np.ndarray, start: np.ndarray, m: int, tol: float = 1e-4) -> Iterator[Step]:
    def step(phase: Phase, centers: np.ndarray, marked: tuple[int, ...] = ()) -> Step:
        return Step(phase, centers, errors_and_utilities(X, centers)[0].sum(), m, marked)

    random, k = np.random.RandomState(0), len(start)
    yield (best := step("stuck", lloyd(X, start)[-1]))
    centers = best.centers
    while m > 0:
        errors, _ = errors_and_utilities(X, centers)
        offsets = 0.01 * np.sqrt(errors.sum() / len(X)) * (random.rand(m, X.shape[1]) - 0.5)
        parents = np.argsort(-errors.round(9), kind="stable")[:m]
        centers, new = np.vstack([centers, centers[parents] + offsets]), tuple(range(k, k + m))
        yield step("add", centers, new)
        path = lloyd(X, centers)
        yield from (step("grown", moved, new) for moved in path)

        useless = least_useful(X, path[-1], m)
        yield step("remove", path[-1], useless)
        path = lloyd(X, np.delete(path[-1], useless, axis=0))
        yield from (step("shrunk", moved) for moved in path)

        centers = path[-1]
        if (result := step("done", centers)).sse < best.sse * (1 - tol):
            best = result
        else:
            m -= 1
    yield step("done", best.centers)


def lloyd(X: np.ndarray, centers: np.ndarray) -> list[np.ndarray]:
    """The centres after each iteration."""
    path: list[np.ndarray] = []
    while len(path) < 2 or not np.array_equal(path[-2], path[-1]):
        labels = cdist(X, centers).argmin(axis=1)
        centers = np.array(
            [X[labels == j].mean(axis=0) if j in labels else old for j, old in enumerate(centers)]
        )
        path.append(centers)
    return path[:-1]


def least_useful(X: np.ndarray, centers: np.ndarray, m: int) -> tuple[int, ...]:
    utilities = errors_and_utilities(X, centers)[1].round(9)
    neighbors = cdist(centers, centers).argsort(axis=1, kind="stable")[:, 1]
    chosen = []
    for _ in range(m):
        chosen.append(int(utilities.argmin()))
        utilities[[chosen[-1], neighbors[chosen[-1]]]] = np.inf
    return tuple(chosen)
