"""Hand points to a library that computes in float32."""

import numpy as np


def as_float32(X: np.ndarray, centered: bool = True) -> tuple[np.ndarray, np.ndarray]:
    """The points less an origin, and that origin. Points in float32 are handed over as they are.

    Others are centred as they are converted: far from the origin float32 loses the clusters.
    """
    if X.dtype == np.float32:
        return X, np.zeros(X.shape[1], np.float32)
    origin = X.mean(axis=0) if centered else np.zeros(X.shape[1])
    return np.subtract(X, origin, out=np.empty(X.shape, np.float32)), origin
