"""Turn the user's data files into problems."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.preprocessing import normalize

from bkm._files import ReadError, read_points, reader_options
from experiments._errors import UsageError
from experiments._lineup import OWN_DATA_GROUP
from experiments._selection import ORDER, Selected
from experiments.execution.case import Case
from problems import HELD_OUT_SHARE


def from_files(arguments: Namespace, kind: str) -> tuple[list[Selected], list[str]]:
    """A problem for each pair of file and k, and the reader's notices. `kind` may be empty."""
    files, ks = arguments.data, arguments.k
    if len(files) == 1:
        files = [*files] * len(ks)
    elif len(ks) == 1:
        ks = [*ks] * len(files)
    if len(files) != len(ks):
        raise UsageError("give one -k for each --data, or one -k for all")

    read, notices, options = {}, [], reader_options(arguments)
    for file in dict.fromkeys(files):
        try:
            points = read_points(file, keep_sparse=kind == "sparse", **options)
        except ReadError as error:
            raise UsageError(str(error)) from None
        read[file] = _divided(_in_form(points.X, kind, file), kind)
        notices += [f"{file}: {notice}" for notice in points.notices]

    selected: dict[str, Selected] = {}
    for file, k in dict.fromkeys(zip(files, ks, strict=True)):
        X, held_out = read[file]
        if k > X.shape[0]:
            left = " that are not held out" * (held_out is not None)
            raise UsageError(f"-k {k} is more than the {X.shape[0]} points in {file}{left}")
        source = "stdin" if file == "-" else Path(file).name.encode(errors="replace").decode()
        name = "-".join(filter(None, [Path(source.removesuffix(".gz")).stem, kind, f"k{k}"]))
        if name in ORDER:
            name = f"own-{name}"
        if name in selected:
            raise UsageError(f"two files would both be called {name}; rename {file}")
        limits = _size_limits(arguments, X.shape[0], k) if kind == "balanced" else None
        case = Case(X, k, held_out, limits, "cosine" if kind == "cosine" else "euclidean")
        selected[name] = Selected(name, OWN_DATA_GROUP, k, case, len(ORDER), source, kind=kind)
    return list(selected.values()), notices


def _in_form(X: Any, kind: str, file: str) -> Any:
    if kind == "sparse":
        X = sparse.csr_matrix(X)
        X.sum_duplicates()
        # Built anew, it gets the 32-bit indices that scikit-learn requires.
        return sparse.csr_matrix((X.data, X.indices, X.indptr), X.shape)
    if kind == "cosine":
        if not X.any(axis=1).all():
            raise UsageError(f"{file} has rows of zeros, which have no cosine; remove them")
        return np.ascontiguousarray(normalize(X / abs(X).max(axis=1, keepdims=True)), np.float32)
    if kind != "embeddings":
        return np.ascontiguousarray(X, np.float64)
    if max(X.max(), -X.min()) > np.finfo(np.float32).max:
        raise UsageError(f"{file} has numbers too large for float32, which embeddings are run in")
    return np.ascontiguousarray(X, np.float32)


def _divided(X: Any, kind: str) -> tuple[Any, Any]:
    """The rows to fit, in the file's order, and those to hold out, at random."""
    n = X.shape[0]
    count = int(n * HELD_OUT_SHARE) if kind in ("embeddings", "sparse") else 0
    if not count:
        return X, None
    order = np.random.RandomState(0).permutation(n)
    return X[np.sort(order[count:])], X[order[:count]]


def _size_limits(arguments: Namespace, n: int, k: int) -> tuple[int, int]:
    fewest, most = n // k, -(-n // k)
    if not (arguments.size_min or arguments.size_max):
        return fewest, most
    low, high = arguments.size_min or 0, min(arguments.size_max or n, n)
    if low > fewest or high < most:
        raise UsageError(
            f"{n} points do not fit {k} clusters of these sizes: --size-min can be at most "
            f"{fewest}, and --size-max must be at least {most}"
        )
    return low, high
