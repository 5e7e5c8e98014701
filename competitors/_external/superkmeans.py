"""SuperKMeans, in its authors' package: Lloyd iterations that prune by leading coordinates."""

from typing import Any

import numpy as np
from superkmeans import SuperKMeans

from competitors._external.single_precision import as_float32
from competitors._external.threads import allowed_threads

#: From this k on, and always when quantised, labels come quicker from what training left behind.
_PRUNING_PAYS = 2000


def solve(
    X: np.ndarray,
    k: int,
    seed: int,
    iterations: int = 10,
    sampled: bool = False,
    hierarchical: bool | None = False,
    quantizer: str = "f32",
) -> np.ndarray:
    """The defaults here are the settings of its lowest SSE: all points, and no hierarchy.

    The package's own are `sampled`, and None for `hierarchical`, which decides by the size of X.
    """
    points, origin = as_float32(X)
    all_points: dict[str, Any] = {"sampling_fraction": 1, "max_points_per_cluster": -(-len(X) // k)}
    model = SuperKMeans(
        k,
        X.shape[1],
        hierarchical=hierarchical,
        quantizer=quantizer,
        iters=iterations,
        n_threads=allowed_threads(),
        seed=seed,
        **({} if sampled else all_points),
    )
    centers = model.train(points)
    # Every program's time includes a label for each row.
    is_pruned = quantizer != "f32" or k >= _PRUNING_PAYS
    (model.assign_training_points if is_pruned else model.assign)(points, centers)
    return origin + centers
