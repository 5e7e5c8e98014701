"""sparsekmeans (Dang et al., CIKM 2025): greedy k-means++, then Lloyd or Elkan, on GraphBLAS."""

from typing import Any

import numpy as np
from scipy import sparse
from sparsekmeans.sparse_kmeans import ElkanKmeans, LloydKmeans

from competitors._external.threads import allowed_threads


def solve(X: Any, k: int, seed: int, elkan: bool = False) -> np.ndarray:
    kind = ElkanKmeans if elkan else LloydKmeans
    model = kind(n_clusters=k, n_threads=allowed_threads(), random_state=seed)
    model.fit(sparse.csr_matrix(X))
    return model.centroids.to_dense(fill_value=0)
