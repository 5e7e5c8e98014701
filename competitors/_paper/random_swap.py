"""Random swap (Fränti, 2018), with the defaults of its authors' program."""

import numpy as np

from bkm._engine.jit import kernel
from competitors._blocks import (
    Checkpoint,
    Clustering,
    add_center,
    checkpoint,
    clustering_at,
    keep,
    move_to_means,
    reassign,
    remove_center,
    sse,
    undo,
)
from competitors._start import starting_centers

_LLOYD_ITERATIONS = 2
#: A point that already is a centre is drawn again, which is rare once the centres are means.
_DRAWS_PER_TRIAL = 4


def solve(
    X: np.ndarray, k: int, seed: int, start: str = "random", trials: int = 5000
) -> np.ndarray:
    rng = np.random.default_rng(seed)
    clustering = clustering_at(X, starting_centers(X, k, rng, start), k + 1)
    victims = rng.integers(k, size=trials)
    targets = rng.choice(np.flatnonzero(clustering.source >= 0), _DRAWS_PER_TRIAL * trials)
    _swap(clustering, checkpoint(clustering), victims, targets)
    return clustering.centers()


@kernel
def _swap(
    clustering: Clustering, best: Checkpoint, victims: np.ndarray, targets: np.ndarray
) -> None:
    """Move each victim in turn to the next target row, and keep the swaps that lower the SSE."""
    error, trial = sse(clustering), 0
    for row in targets:
        if trial == len(victims):
            return
        if clustering.distance[row] == 0:
            continue
        new = add_center(clustering, clustering.rows, row)
        remove_center(clustering, victims[trial] + (victims[trial] >= new))
        trial += 1
        reassign(clustering)
        for _ in range(_LLOYD_ITERATIONS):
            move_to_means(clustering)
            reassign(clustering)
        if sse(clustering) < error:
            error = sse(clustering)
            keep(clustering, best)
        else:
            undo(clustering, best)
