"""HG-means (Gribel and Vidal, Pattern Recognition 88, 2019), run as its authors' `hgmeans`.

The program's own seed is fixed. It draws points by their row, so our seed shuffles the rows.
"""

import io
from functools import partial
from pathlib import Path

import numpy as np

from competitors._external.program import find_program, run_program

FOLDER_VARIABLE = "BKM_HGMEANS_DIR"


def solve(
    X: np.ndarray, k: int, seed: int, population: int = 10, iterations: int = 5000
) -> np.ndarray:
    """The defaults are the authors'. It stops after a tenth of `iterations` without a gain."""
    if k == 1:  # Its mutation needs a second centre.
        return X.mean(axis=0, keepdims=True)
    # The program would search for ever for a point that can fill an empty cluster.
    if len(np.unique(X[:, 0])) <= k and len(np.unique(X, axis=0)) <= k:
        raise ValueError(f"hgmeans needs more than {k} distinct points")
    X = np.random.default_rng(seed).permutation(X)
    text = io.BytesIO()
    np.savetxt(text, X, "%.17g", header=f"{X.shape[0]} {X.shape[1]}", comments="")
    labels = run_program(
        find_program("hgmeans", FOLDER_VARIABLE),
        ["./points.txt", str(population), str(iterations), "1", str(k), "w"],
        {"points.txt": text.getvalue()},
        partial(_read_labels, len(X), k),
    )
    return np.array([X[labels == label].mean(axis=0) for label in range(1, k + 1)])


def _read_labels(n: int, k: int, folder: Path) -> np.ndarray:
    """Its result is a header, and a line of six figures and each point's cluster, from 1."""
    lines = [line for path in folder.glob("hgm_out/*") for line in path.read_text().splitlines()]
    if len(lines) != 2:
        raise ValueError("wrote no result")
    labels = np.array(lines[1].split()[6:], np.int64)
    if len(labels) != n or not np.array_equal(np.unique(labels), np.arange(1, k + 1)):
        raise ValueError(f"wrote something other than a partition of {n} points into {k} clusters")
    return labels
