"""Compile every kernel ahead of time, by tiny fits that reach them all."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from bkm._engine import folder_for_compiling
from bkm._estimator import BKMeans


def _fits(dtype: str) -> Iterator[tuple[str, Any, dict[str, Any]]]:
    """A name, data and the estimator's parameters, for each way through the engine."""
    rng = np.random.default_rng(0)
    narrow, unstructured = rng.random((200, 2)).astype(dtype), rng.random((400, 16)).astype(dtype)
    for name, X in (("few dimensions", narrow), ("more dimensions", unstructured)):
        yield name, X, {}
        yield f"{name}, given start", X, {"init": "random"}
    yield "refinement", narrow, {"refine": 1}


def compile_all(dtypes: Iterable[str] = ("float64", "float32")) -> None:
    """Fill the cache with all that the installation lacks, and report on standard error."""
    folder = folder_for_compiling()
    print(f"Compiling what is missing into {folder}. It can take two minutes.", file=sys.stderr)
    for dtype in dtypes:
        for name, X, parameters in _fits(dtype):
            start = time.perf_counter()
            model = BKMeans(12, random_state=0, **parameters).fit(X)
            model.transform(X)
            seconds = time.perf_counter() - start
            print(f"{seconds:5.1f} s  {dtype}, {name}", file=sys.stderr)
