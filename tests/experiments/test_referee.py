"""The referee's measures, against SciPy and against an index that is really searched."""

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

from experiments.execution import nearest
from experiments.execution.case import Case
from experiments.execution.referee import BadCentersError, Referee


@pytest.fixture(autouse=True)
def _small_blocks(monkeypatch):
    monkeypatch.setattr(nearest, "_TABLE", 1)
    monkeypatch.setattr(nearest, "_LEAST_ROWS", 64)


def measures(returned, *case, **more):
    return Referee(Case(*case, **more)).judge(returned)[1]


def squares(X, centers):
    return cdist(X.astype(float), centers.astype(float), "sqeuclidean")


@pytest.mark.parametrize("seed", range(24))
def test_float32_rows_get_their_nearest_centre_exactly(seed):
    """Also far from the origin, at any scale, and with tight clusters far apart."""
    rng = np.random.default_rng(seed)
    n, d, k = rng.integers(40, 300), rng.choice([1, 3, 70]), rng.integers(1, 40)
    X = rng.normal(size=(n, d)) + rng.choice([0, 1e4]) * rng.integers(2, size=(n, 1))
    X = ((X + rng.choice([0, 1e3])) * rng.choice([1e-25, 1, 1e25])).astype(np.float32)
    centers = X[rng.choice(n, k)].astype(float) * (1 + 1e-6 * rng.normal(size=(k, d)))
    table = squares(X, centers)
    found = measures(centers, X, k)
    assert found["sse"] == pytest.approx(table.min(axis=1).sum(), rel=1e-12, abs=0)
    sizes = np.bincount(table.argmin(axis=1))
    assert found["imbalance"] == pytest.approx(k * (sizes**2).sum() / n**2)


def test_sparse_rows_and_their_held_out_rows():
    X = sparse.random(230, 50, 0.1, "csr", np.float32, random_state=0)
    centers = np.random.default_rng(0).random((7, 50)) / 10
    lowest = squares(X.toarray(), centers).min(axis=1)
    found = measures(centers, X[:200], 7, X[200:])
    assert found["sse"] == pytest.approx(lowest[:200].sum(), rel=1e-12)
    assert found["held_out_sse"] == pytest.approx(lowest[200:].sum(), rel=1e-12)
    assert "recall" not in found


def test_recall_is_that_of_an_index_that_scans_a_hundredth_of_the_rows():
    rng = np.random.default_rng(0)
    X, queries = np.split(rng.normal(size=(3120, 6)).astype(np.float32), [3000])
    centers = X[:150]
    labels = squares(X, centers).argmin(axis=1)
    hits = []
    for to_rows, to_centers in zip(squares(queries, X), squares(queries, centers), strict=True):
        truth = to_rows.argsort()[:10]
        for _ in range(8):  # A cluster's rows come in any order.
            scanned = np.lexsort((rng.random(3000), to_centers[labels]))[:30]
            hits.append(np.isin(truth, scanned).mean())
    found = measures(centers, X, 150, queries)
    assert 0.3 < found["recall"] < 0.7
    assert found["recall"] == pytest.approx(np.mean(hits), abs=0.01)
    assert found["held_out_sse"] == pytest.approx(squares(queries, centers).min(axis=1).sum())
    assert measures(X[:1], X, 1, queries)["recall"] == pytest.approx(0.01)


@pytest.mark.parametrize("form", [np.array, sparse.csr_matrix])
def test_within_limits_the_labels_count_and_a_breach_is_measured(form):
    X, centers = form([[0.0], [1], [2], [10]]), [[1], [10]]
    even = measures((centers, [0, 0, 1, 1]), X, 2, size_limits=(2, 2))
    assert even == {"sse": 1 + 0 + 64 + 0, "imbalance": 1, "violation": 0}
    free = {"sse": 2, "imbalance": 1.25, "violation": 2}
    assert measures(centers, X, 2, size_limits=(2, 2)) == free
    assert measures(centers, X, 2, size_limits=(0, 2))["violation"] == 1
    assert measures((centers, [0, 0, 1, 1]), X, 2)["sse"] == 2
    assert measures(([1], [10]), X, 2, size_limits=(2, 2)) == free  # two centres, not a pair


@pytest.mark.parametrize(
    "labels", [[0, 1], [0, 1, 2], [0, -1, 1], [0.0, 1.0, 1.0], "abc", [[0], 1]]
)
def test_bad_labels_are_rejected(labels):
    with pytest.raises(BadCentersError, match="3 integers from 0 to 1"):
        measures(([[0], [1]], labels), np.zeros((3, 1)), 2, size_limits=(1, 2))


def test_with_cosine_the_sse_is_twice_the_summed_cosine_distance():
    X, centers = np.split(np.random.default_rng(0).normal(size=(105, 4)), [100])
    X = (X / np.linalg.norm(X, axis=1, keepdims=True)).astype(np.float32)
    expected = 2 * cdist(X, centers, "cosine").min(axis=1).sum()
    assert measures(centers / 7, X, 5, metric="cosine")["sse"] == pytest.approx(expected)
