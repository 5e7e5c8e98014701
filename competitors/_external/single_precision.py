"""Hand points to a library that computes in float32."""

import numpy as np


def centered_float32(X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points less their mean, and that mean. Far from the origin float32 loses the clusters."""
    origin = X.mean(axis=0)
    return np.subtract(X, origin, out=np.empty(X.shape, np.float32)), origin
