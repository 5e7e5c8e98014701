"""Compile every kernel ahead of time, by tiny fits that reach them all."""

import gc
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from scipy import sparse

from bkm._engine import folder_for_compiling
from bkm._estimator import BKMeans
from bkm._scan import scan

_DTYPES = ("float64", "float32")


def _fits(dtype: str) -> Iterator[tuple[str, Any, dict[str, Any]]]:
    """A name, data and the parameters of a fit or scan, for each way through the engine."""
    rng = np.random.default_rng(0)
    narrow, unstructured, wide = (
        rng.random(shape).astype(dtype) for shape in ((200, 2), (400, 16), (700, 600))
    )
    for name, X in (("few dimensions", narrow), ("more dimensions", unstructured)):
        yield name, X, {}
        yield f"{name}, given start", X, {"init": "random"}
    yield "refinement", narrow, {"refine": 1}
    yield "duplicates", np.tile(narrow, (100, 1)), {"m": 1}
    yield "wide", wide, {}
    yield "cosine", wide, {"metric": "cosine"}
    yield "sparse", sparse.csr_array(wide[:200] * (wide[:200] < 0.05)), {}
    yield "choosing k", narrow, {"ks": range(2, 8)}
    yield "choosing k, more dimensions", unstructured, {"ks": range(2, 30)}


def _apply(model: BKMeans, X: Any) -> None:
    """Many rows, one row, and rows so near a centre that they are measured again."""
    for dtype in _DTYPES:
        centers = model.cluster_centers_.astype(dtype)
        near = sparse.csr_array(centers) if sparse.issparse(X) else centers
        for rows in (X.astype(dtype), near[:1], near):
            model.score(rows)
            model.transform(rows)


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """Scanning the compiler's many small objects for garbage would take a seventh of its time."""
    thresholds = gc.get_threshold()
    gc.set_threshold(1_000_000)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


@_collecting_seldom()
def compile_all(dtypes: Iterable[str] = _DTYPES) -> None:
    """Fill the cache with all that the installation lacks, and report on standard error."""
    folder = folder_for_compiling()
    print(f"Compiling what is missing into {folder}. It can take two minutes.", file=sys.stderr)
    for dtype in dtypes:
        for name, X, parameters in _fits(dtype):
            start = time.perf_counter()
            if "ks" in parameters:
                scan(X, random_state=0, **parameters)
            else:
                _apply(BKMeans(12, random_state=0, **parameters).fit(X), X)
            seconds = time.perf_counter() - start
            print(f"{seconds:5.1f} s  {dtype}, {name}", file=sys.stderr)
