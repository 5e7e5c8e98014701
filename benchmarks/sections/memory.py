"""The peak of what a fit allocates, as a share of the data's size in float32."""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from bkm import BKMeans

from ..analysis import Stored, Target, at_most, plain_table, ratio, worst
from ..data import cases
from ..data.cases import Case
from ..running.bench import Bench, timed
from ..running.store import Run


def measure(bench: Bench) -> None:
    for case in bench.each(cases.wide()):
        forms = ["float32"]
        if case.title.startswith("fashion, 60"):
            forms += ["float16", "uint8", "mapped"]
        for form in forms:
            bench.record(case.title, f"bkm {form}", 0, partial(_fit, case, form))
    for case in bench.each(cases.sparse()):
        bench.record(case.title, "bkm sparse", 0, partial(_peak, case.X, case.k))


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


def table(stored: Stored) -> str:
    shares = plain_table(stored.means("share", "memory"), ratio)
    return f"{shares}\n\nFor sparse data, the size is that of the non-zeros and the centres."


def targets(stored: Stored) -> list[Target]:
    runs = stored.runs("memory")
    dense = runs[runs["solver"] != "bkm sparse"]
    return [at_most("Extra memory / float32 data, worst", worst(dense["share"]), 0.5)]
