"""Sparse rows without the columns that none of them uses."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array


def without_empty_columns(X: Any) -> tuple[Any, np.ndarray]:
    """A CSR array in float64 with only the columns that it uses, and their numbers."""
    used = np.zeros(X.shape[1], bool)
    used[X.indices] = True
    columns = np.flatnonzero(used) if X.nnz else np.zeros(1, np.intp)
    renumbered = np.empty(X.shape[1], X.indices.dtype)
    renumbered[columns] = np.arange(len(columns))
    parts = (np.asarray(X.data, np.float64), renumbered[X.indices], X.indptr)
    return csr_array(parts, (X.shape[0], len(columns))), columns
