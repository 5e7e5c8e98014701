"""The default fit against KMeans on generated data of the kinds on which a search gets stuck."""

from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse, stats
from sklearn.cluster import KMeans
from threadpoolctl import threadpool_limits

from bkm import BKMeans

from ..bench import Bench
from ..figures import change, geometric_mean
from ..store import Run

#: The engine was tuned on the cases below this number.
_FIRST, _CASES, _SEEDS = 1000, 200, 4
_SOLVERS = {"BKMeans": BKMeans, "KMeans": KMeans}


class Awkward(NamedTuple):
    title: str
    X: Any
    weight: np.ndarray | None
    k: int


def _blobs(rng: np.random.Generator, n: int, d: int) -> np.ndarray:
    spots = rng.normal(0, rng.choice([0.5, 3]), (int(rng.integers(2, 40)), d))
    return spots[(rng.random(n) ** 2 * len(spots)).astype(int)] + rng.normal(size=(n, d))


def _counts(rng: np.random.Generator, n: int, d: int) -> np.ndarray:
    return rng.poisson(rng.lognormal(-2, 2, d) * rng.lognormal(0, rng.uniform(0.5, 2), (n, 1)))


def _long_rows(rng: np.random.Generator, n: int, d: int) -> np.ndarray:
    return _blobs(rng, n, d) * rng.lognormal(0, rng.uniform(0.5, 2.5), (n, 1))


def _heavy_cells(rng: np.random.Generator, n: int, d: int) -> np.ndarray:
    return rng.standard_t(rng.uniform(1, 3), (n, d))


def _outliers(rng: np.random.Generator, n: int, d: int) -> np.ndarray:
    X, count = _blobs(rng, n, d), int(rng.integers(1, 60))
    X[rng.choice(n, count)] += rng.normal(size=(count, d)) * 10 ** rng.uniform(0.5, 4, (count, 1))
    return X


def _duplicates(rng: np.random.Generator, n: int, d: int) -> np.ndarray:
    return _long_rows(rng, n, d)[rng.zipf(rng.uniform(1.1, 1.5), n) % n]


def _mixed_scales(rng: np.random.Generator, n: int, d: int) -> np.ndarray:
    return np.exp(_blobs(rng, n, d) / 3) * 10 ** rng.uniform(-2, 3, d)


_KINDS = [_counts, _long_rows, _heavy_cells, _outliers, _duplicates, _mixed_scales, _blobs]


def awkward(number: int) -> Awkward:
    """The case of that number. Plain blobs always have skewed weights, and the others may."""
    rng, kind = np.random.default_rng(number), _KINDS[number % len(_KINDS)]
    n, d = int(rng.choice([1500, 4000, 12_000])), int(rng.choice([4, 30, 100, 300]))
    k = int(rng.choice([2, 3, 8, 20, 50, 150]))
    X: Any = kind(rng, min(n, 1_200_000 // d), d).astype(rng.choice(["float32", "float64"]))
    weight = None
    if kind is _blobs or rng.random() < 0.15:
        weight = rng.lognormal(0, rng.uniform(1, 3), len(X))
    if is_sparse := rng.random() < 0.4:
        X = sparse.csr_matrix(X if kind is _counts else X * (np.sin(1e3 * X) > 0.8))
    form = f"{'sparse' if is_sparse else 'dense'} {X.shape[0]} x {d}"
    return Awkward(f"{number}: {kind.__name__.strip('_')}, {form}, k={k}", X, weight, k)


def error_of(case: Awkward, solver: str, seed: int) -> float:
    """The SSE of the solver's labels, measured alike for both, as a share of one cluster's."""
    model = _SOLVERS[solver](case.k, random_state=seed).fit(case.X, sample_weight=case.weight)
    X = (case.X.toarray() if sparse.issparse(case.X) else case.X).astype(float)
    weight = np.ones(len(X)) if case.weight is None else case.weight
    error = weight @ np.square(X - model.cluster_centers_[model.labels_]).sum(axis=1)
    return float(error / (weight @ np.square(X - np.average(X, 0, weight)).sum(axis=1)))


def is_worse(ours: Any, theirs: Any) -> bool:
    """Whether our mean is higher by more than two standard errors, and than a fit's `tol`."""
    margin = 2 * np.hypot(stats.sem(ours), stats.sem(theirs)) + 1e-4 * np.mean(theirs) + 1e-15
    return bool(np.mean(ours) - np.mean(theirs) > margin)


def measure(bench: Bench) -> None:
    with threadpool_limits(1):
        for case in map(awkward, range(_FIRST, _FIRST + bench.size(_CASES))):
            for solver, seed in product(_SOLVERS, range(bench.size(_SEEDS, 2))):
                bench.record(case.title, solver, seed, partial(_run, case, solver, seed))


def _run(case: Awkward, solver: str, seed: int) -> Run:
    return {"sse": float(f"{error_of(case, solver, seed):.7g}")}


def summary(runs: pd.DataFrame) -> str:
    errors = runs.groupby(["case", "solver"])["sse"].apply(list).unstack()
    worse = sum(map(is_worse, errors["BKMeans"], errors["KMeans"]))
    means = errors.map(np.mean) + 1e-15
    share = means["BKMeans"] / means["KMeans"]
    return (
        f"On {len(errors)} generated cases that were not used for tuning, with "
        f"{runs['seed'].nunique()} seeds each, the mean SSE of BKMeans is above KMeans' by more "
        f"than two standard errors on {worse or 'none'}. It differs from KMeans' by "
        f"{change(share.median() - 1)} in the median case, by {change(geometric_mean(share) - 1)} "
        f"on average, and by {change(share.max() - 1)} in the worst."
    )
