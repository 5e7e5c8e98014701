"""FLS++ (Conrads et al., "Local Search k-means++ with Foresight", 2024), in its authors' package.

The package pins NumPy below 2, so the line-up `modern` runs this file in another interpreter.
"""

import numpy as np
from flspp import FLSpp


def solve(X: np.ndarray, k: int, seed: int, swaps: int = 20) -> np.ndarray:
    return FLSpp(k, local_search_iterations=swaps, random_state=seed).fit(X).cluster_centers_
