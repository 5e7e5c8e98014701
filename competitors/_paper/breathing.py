"""Breathing k-means as `bkm.BKMeans` runs it."""

from typing import Literal

import numpy as np

from bkm import BKMeans


def solve(
    X: np.ndarray, k: int, seed: int, m: int = 5, refine: int | Literal["auto"] = 0
) -> np.ndarray:
    return BKMeans(k, m=m, refine=refine, random_state=seed).fit(X).cluster_centers_
