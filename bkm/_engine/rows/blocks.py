"""Read the user's rows a block at a time, so that they are never copied or converted whole."""

from typing import Any

import numpy as np

from bkm._engine.rows.rescaling import read_only

#: A block has about this many values, and so stays in the cache.
_VALUES = 2**17
_LEAST_ROWS = 64


def blocks_of(X: Any, results: int = 0, scale: int = 1) -> list[slice]:
    """Blocks of a multiple of 64 rows, where each row also yields that many results."""
    n = X.shape[0]
    rows = max(scale * _VALUES // ((X.size // n + results + 1) * _LEAST_ROWS), 1) * _LEAST_ROWS
    return [slice(first, min(first + rows, n)) for first in range(0, n, rows)]


def as_floats(block: np.ndarray) -> np.ndarray:
    """The same values as read-only, C-ordered float32 if that holds them all, else float64."""
    exact = np.float32 if np.can_cast(block.dtype, np.float32) else np.float64
    return read_only(np.asarray(block, exact, order="C"))
