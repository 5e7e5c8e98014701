"""Tabu search (Fränti, Kivijärvi and Nevalainen, Pattern Recognition 31, 1998), on the centres.

From random points, each iteration moves on to the best of some candidates, even if that is worse.
A candidate adds noise to one random centre, and makes two Lloyd iterations. The noise's size is
log-uniform between the radius of a cluster and that of the data. A candidate that is similar to
one of the last 20 solutions is tabu, unless it is the best yet.
"""

from typing import NamedTuple

import numpy as np

from bkm._engine.jit import inlined, kernel
from competitors._blocks import (
    Checkpoint,
    Clustering,
    checkpoint,
    clustering_at,
    keep,
    lloyd,
    move_center,
    sse,
    undo,
)
from competitors._start import lloyd_from, starting_centers

_TABU_LENGTH = 20
_LLOYD_ITERATIONS = 2
#: Solutions are similar if their centres, as one vector, differ by this part of a cluster's radius.
_SIMILAR = 0.3


class _Candidates(NamedTuple):
    slot: np.ndarray  #: the centre that moves
    spot: np.ndarray  #: where to


def solve(
    X: np.ndarray,
    k: int,
    seed: int,
    iterations: int = 100,
    candidates: int = 20,
    start: str = "random",
) -> np.ndarray:
    rng, (n, d) = np.random.default_rng(seed), X.shape
    clustering = clustering_at(X, starting_centers(X, k, rng, start), k)
    current, tabu = checkpoint(clustering), np.full((_TABU_LENGTH, k, d), np.inf)
    best, least_error = clustering.centers(), sse(clustering)
    for iteration in range(iterations):
        tabu[iteration % _TABU_LENGTH] = clustering.position
        spread = sse(clustering) / n  # a cluster's squared radius
        share = rng.random((candidates, 1))
        variance = spread ** (1 - share) * (clustering.variance * d) ** share / d
        slot = rng.integers(k, size=candidates)
        spot = clustering.position[slot] + rng.normal(0, np.sqrt(variance), (candidates, d))
        nearby = _SIMILAR**2 * spread
        _move_on(clustering, current, _Candidates(slot, spot), tabu, nearby, least_error)
        if sse(clustering) < least_error:
            best, least_error = clustering.centers(), sse(clustering)
    return lloyd_from(X, best)


@inlined
def _is_tabu(position: np.ndarray, tabu: np.ndarray, nearby: float) -> bool:
    for visited in tabu:
        distance = 0.0
        for center in range(len(position)):
            for axis in range(position.shape[1]):
                distance += (position[center, axis] - visited[center, axis]) ** 2
            if distance > nearby:
                break
        else:
            return True
    return False


@kernel
def _move_on(
    clustering: Clustering,
    current: Checkpoint,
    candidates: _Candidates,
    tabu: np.ndarray,
    nearby: float,
    least_error: float,
) -> None:
    """Go to the best candidate that is allowed, if there is one."""
    chosen, lowest = -1, np.inf
    for candidate in range(len(candidates.slot)):
        move_center(clustering, candidates.slot[candidate], candidates.spot, candidate)
        lloyd(clustering, _LLOYD_ITERATIONS, 0.0)
        error = sse(clustering)
        if error < lowest and (
            error < least_error or not _is_tabu(clustering.position, tabu, nearby)
        ):
            chosen, lowest = candidate, error
        undo(clustering, current)
    if chosen >= 0:
        move_center(clustering, candidates.slot[chosen], candidates.spot, chosen)
        lloyd(clustering, _LLOYD_ITERATIONS, 0.0)
        keep(clustering, current)
