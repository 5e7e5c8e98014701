"""The peak of what a fit allocates, as a share of the data's size in float32."""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from bkm import BKMeans

from ..bench import Bench, Case, timed
from ..figures import span
from ..store import Run


def measure(bench: Bench) -> None:
    for name in ("tokens-k256", "sentences-k1000", "fashion60k-k256"):
        case = bench.case(name)
        others = ["float16", "uint8", "mapped"] if name.startswith("fashion") else []
        for form in ("float32", *others):
            bench.record(name, f"bkm {form}", 0, partial(_fit, case, form))
    for name in ("tfidf-k20", "tfidf-k300"):
        case = bench.case(name)
        bench.record(name, "bkm sparse", 0, partial(_peak, case.X, case.k))


def _fit(case: Case, form: str) -> Run:
    if form != "mapped":
        return _peak(case.X.astype(form, copy=False), case.k)
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "X.npy"), case.X)
        return _peak(np.load(Path(folder, "X.npy"), mmap_mode="r"), case.k)


def _peak(X: Any, k: int) -> Run:
    def fit() -> int:
        tracemalloc.start()  # It sees the arrays of NumPy and of Numba's kernels.
        try:
            BKMeans(k, random_state=0).fit(X)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    # For sparse data the measure is the values, their indices and one set of centres.
    size = 4 * (2 * X.nnz + k * X.shape[1] if sparse.issparse(X) else X.size)
    peak = timed(fit)[1]
    return {"bytes": peak, "share": round(peak / size, 4)}


def summary(runs: pd.DataFrame) -> str:
    is_sparse = runs["solver"] == "bkm sparse"
    return (
        f"On embeddings and images, a fit allocates {span(runs['share'][~is_sparse])} of the "
        "data's size in float32, also for float16, 8-bit and memory-mapped input. On sparse text "
        f"it allocates {span(runs['share'][is_sparse])} times the size of the non-zeros and the "
        "centres."
    )
