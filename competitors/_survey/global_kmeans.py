"""Fast global k-means (Likas, Vlassis and Verbeek, Pattern Recognition 36, 2003).

Centres are added one by one, each at the point where it lowers the SSE most before any other
moves, and each followed by Lloyd's algorithm. Every point is a candidate. The seed has no effect.
"""

import numpy as np

from competitors._blocks import add_center, clustering_at, lloyd, sse, update_gains
from competitors._start import MAX_ITER, TOL

#: The gains are updated by differences. Once the SSE has shrunk this much, rounding could tell.
_START_AFRESH = 1e-8


def solve(X: np.ndarray, k: int, seed: int) -> np.ndarray:
    clustering = clustering_at(X, X.mean(axis=0, keepdims=True), k)
    rows, scale = np.flatnonzero(clustering.source >= 0), np.inf
    for _ in range(1, k):
        if sse(clustering) < _START_AFRESH * scale:
            (known, gains), scale = np.zeros((2, len(clustering.rows))), sse(clustering)
        update_gains(clustering, known, gains)
        add_center(clustering, clustering.rows, rows[gains[rows].argmax()])
        lloyd(clustering, MAX_ITER, TOL)
    return clustering.centers()
