"""The one column that the exact programs for a line take."""

import numpy as np


def only_column(X: np.ndarray) -> np.ndarray:
    if X.shape[1] != 1:
        raise ValueError(f"it takes one column, and the data has {X.shape[1]}")
    return X[:, 0]
