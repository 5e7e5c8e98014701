"""Hartigan-Wong from R's `stats::kmeans`. Importing this starts R, which is not thread-safe."""

import os
import warnings

import numpy as np

# rpy2 puts the system's libraries first, after which child processes can load the wrong libpython.
_library_path = os.environ.get("LD_LIBRARY_PATH")
try:
    from rpy2 import robjects
finally:
    os.environ.pop("LD_LIBRARY_PATH", None)
    if _library_path is not None:
        os.environ["LD_LIBRARY_PATH"] = _library_path

# The generator is named in full, so that neither R's version nor an .Rprofile changes a run.
_kmeans = robjects.r("""
function(points, k, d, seed, start) {
    set.seed(seed, kind = "Mersenne-Twister", normal.kind = "Inversion", sample.kind = "Rejection")
    as_rows <- function(values) matrix(values, ncol = d, byrow = TRUE)
    warned <- character()
    keep <- function(w) {
        warned <<- c(warned, conditionMessage(w))
        invokeRestart("muffleWarning")
    }
    tryCatch({
        fit <- withCallingHandlers(
            stats::kmeans(as_rows(points), if (length(start)) as_rows(start) else k,
                          iter.max = 500, nstart = 1, algorithm = "Hartigan-Wong"),
            warning = keep)
        list(as.vector(t(fit$centers)), warned, character())
    }, error = function(e) list(numeric(), warned, conditionMessage(e)))
}
""")


def solve(X: np.ndarray, k: int, seed: int, *, start: np.ndarray | None = None) -> np.ndarray:
    """Start from k random points, or from the k x d centres `start`."""
    d = X.shape[1]
    if start is not None and np.shape(start) != (k, d):
        raise ValueError(f"start must be an array of {k} x {d} centres")
    given = robjects.NULL if start is None else _to_r(start)
    centers, warned, errors = _kmeans(_to_r(X), int(k), d, int(seed), given)
    for message in warned:
        warnings.warn(f"R: {message}", RuntimeWarning, stacklevel=2)
    if len(errors):
        raise RuntimeError(f"R: {errors[0]}")
    return np.array(centers).reshape(-1, d)


def _to_r(rows: np.ndarray) -> robjects.FloatVector:
    return robjects.FloatVector(np.ascontiguousarray(rows, dtype=np.float64).ravel())
