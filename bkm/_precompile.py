"""Compile every kernel ahead of time, by tiny fits that reach them all."""

import gc
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from scipy import sparse

from bkm._balanced import BalancedBKMeans
from bkm._engine import folder_for_compiling
from bkm._estimator import BKMeans
from bkm._scan import scan

_DTYPES = ("float64", "float32")


def _ways(dtype: str) -> dict[str, Callable[[], object]]:
    """A call for each way through the engine."""
    rng = np.random.default_rng(0)
    column, narrow, long, unstructured, wide = (
        rng.random(shape).astype(dtype)
        for shape in ((200, 1), (200, 2), (2100, 2), (400, 16), (700, 600))
    )
    few_entries = sparse.csr_array(wide[:200] * (wide[:200] < 0.05))
    weight = rng.random(200) + 0.5
    return {
        "few dimensions": lambda: _fit(narrow),
        "few dimensions, given start": lambda: _fit(narrow, init="random"),
        "more dimensions": lambda: _fit(unstructured),
        "more dimensions, given start": lambda: _fit(unstructured, init="random"),
        "refinement": lambda: _fit(narrow, refine=1),
        "duplicates": lambda: _fit(np.tile(narrow, (100, 1)), m=1),
        "wide": lambda: _fit(wide),
        "many clusters": lambda: _fit(wide[:, :64], n_clusters=400, m=1),
        "cosine": lambda: _fit(wide, metric="cosine"),
        "sparse": lambda: _fit(few_entries),
        "one column": lambda: _fit(column),
        "one column, two clusters": lambda: _fit(column, n_clusters=2),
        "a stream": lambda: BKMeans(2, m=1, random_state=0).partial_fit(long),
        "size limits": lambda: _fit_within_limits(narrow),
        "size limits, wide": lambda: _fit_within_limits(wide),
        "size limits, many clusters": lambda: BalancedBKMeans(
            64, m=0, max_iter=1, random_state=0
        ).fit(rng.random((5000, 32)).astype(dtype)),
        "size limits, sparse": lambda: _fit_within_limits(few_entries),
        "size limits, weights": lambda: _fit_within_limits(narrow, weight),
        "choosing k": lambda: scan(narrow, range(2, 8), random_state=0),
        "choosing k, more dimensions": lambda: scan(unstructured, range(2, 30), random_state=0),
    }


def _fit(X: Any, n_clusters: int = 12, **parameters: Any) -> None:
    _apply(BKMeans(n_clusters, random_state=0, **parameters).fit(X), X)


def _fit_within_limits(X: Any, weight: np.ndarray | None = None) -> None:
    _apply(BalancedBKMeans(12, m=1, random_state=0).fit(X, sample_weight=weight), X)


def _apply(model: BKMeans | BalancedBKMeans, X: Any) -> None:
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
        for name, way in _ways(dtype).items():
            start = time.perf_counter()
            way()
            seconds = time.perf_counter() - start
            print(f"{seconds:5.1f} s  {dtype}, {name}", file=sys.stderr)
