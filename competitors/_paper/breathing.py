"""Breathing k-means as `bkm.BKMeans` runs it."""

from typing import Literal

import numpy as np

from bkm import BKMeans


def solve(
    X: np.ndarray,
    k: int,
    seed: int,
    m: int = 5,
    refine: int | Literal["auto"] = 0,
    algorithm: Literal["auto", "lloyd", "elkan"] = "lloyd",
) -> np.ndarray:
    """Unlike the estimator's, this default is the paper's algorithm exactly."""
    model = BKMeans(k, m=m, refine=refine, algorithm=algorithm, random_state=seed)
    return model.fit(X).cluster_centers_
