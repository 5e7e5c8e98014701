"""ckwrap, the Python door to Ckmeans.1d.dp (Wang and Song, 2011): the optimum for one column."""

import ckwrap
import numpy as np

from competitors._external.one_column import only_column


def solve(X: np.ndarray, k: int, seed: int) -> np.ndarray:
    return ckwrap.ckmeans(only_column(X), k).centers[:, None]
