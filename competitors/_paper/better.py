"""Better k-means++ (Lattanzi and Sohler, 2019): local search between seeding and Lloyd."""

import numpy as np

from bkm._engine.jit import kernel, random_stream
from competitors._blocks import (
    Clustering,
    add_center,
    draw_by_error,
    greedy_clustering,
    lloyd,
    measure_utilities,
    reassign,
    remove_center,
)
from competitors._start import MAX_ITER, TOL


def solve(X: np.ndarray, k: int, seed: int, trials: int = 25) -> np.ndarray:
    stream = random_stream(seed)
    clustering = greedy_clustering(X, k, k + 1, stream)
    search_locally(clustering, trials, stream, np.empty(k + 1))
    lloyd(clustering, MAX_ITER, TOL)
    return clustering.centers()


@kernel
def search_locally(
    clustering: Clustering, trials: int, stream: np.ndarray, utility: np.ndarray
) -> None:
    """Repeatedly add a point drawn by its error, then drop the centre that is missed least.

    That is the best replacement; if no replacement gains, the new centre is the one dropped.
    """
    for _ in range(trials):
        add_center(clustering, clustering.rows, draw_by_error(clustering, stream))
        reassign(clustering)
        measure_utilities(clustering, utility)
        remove_center(clustering, utility.argmin())
        reassign(clustering)
