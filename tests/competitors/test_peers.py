"""Today's programs, at each setting that a line-up gives them, on data of their kind."""

import gc
import json
from itertools import combinations

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.datasets import make_blobs
from sklearn.preprocessing import normalize

from competitors import solver
from experiments._lineup import read_lineup


def peers(lineup):
    """Those that are not ours, nor scikit-learn's."""
    columns = read_lineup(lineup).competitors.values()
    others = [c for c in columns if c.label not in ("bkm", "scikit-learn") or c.name == "hartigan"]
    chosen = {c.name: c for c in others if c.threads == 1}
    return pytest.mark.parametrize("column", chosen.values(), ids=chosen)


@pytest.fixture
def solve(column, require):
    require(column.implementation)
    solve = solver(column.implementation, **json.loads(column.parameters))
    gc.freeze()  # as in the runner: sparsekmeans collects garbage in every iteration
    yield solve
    gc.unfreeze()


def sse(X, centers):
    return cdist(X, centers, "sqeuclidean").min(axis=1).sum()


def assert_beats_its_start(X, k, solve):
    """Any working k-means ends well below centres at random rows, and follows its seed."""
    dense = X.toarray() if sparse.issparse(X) else X.copy()
    centers = solve(X, k, 0)
    assert centers.shape == (k, X.shape[1])
    assert sse(dense, centers) < 0.8 * sse(dense, dense[:k])
    np.testing.assert_array_equal(solve(X, k, 0), centers)
    assert not np.array_equal(solve(X, k, 1), centers)
    np.testing.assert_array_equal(X.toarray() if sparse.issparse(X) else X, dense)
    return centers


@peers("embeddings")
@pytest.mark.parametrize(("dtype", "offset"), [(np.float32, 0), (np.float64, 1e7)])
def test_on_embeddings(solve, dtype, offset):
    X = np.random.default_rng(0).normal(offset, size=(800, 64)).astype(dtype)
    assert_beats_its_start(X, 9, solve)


@peers("cosine")
def test_spherical_centres_have_length_one(solve):
    X = normalize(np.random.default_rng(0).normal(size=(600, 3)) + 1).astype(np.float32)
    centers = assert_beats_its_start(X, 9, solve)
    np.testing.assert_allclose(np.linalg.norm(centers, axis=1), 1, rtol=1e-5)


@peers("sparse")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_on_sparse_rows(solve):
    assert_beats_its_start(sparse.random(200, 60, 0.2, "csr", np.float32, random_state=0), 5, solve)


@peers("balanced")
def test_the_limits_reach_the_program(column, solve):
    X = make_blobs([400, 100, 100], random_state=0)[0]
    centers, labels = solve(X, 3, 0, (190, 210))
    sizes, slack = np.bincount(labels), 30 * (column.name == "e-means-balanced")
    assert 190 - slack <= sizes.min() <= sizes.max() <= 210 + slack
    assert ((X - centers[labels]) ** 2).sum() < 0.8 * len(X) * X.var(axis=0).sum()


@peers("one-column")
def test_one_column_is_solved_exactly(solve):
    X = np.random.default_rng(0).normal(size=(12, 1))
    cuts = (np.split(np.sort(X[:, 0]), at) for at in combinations(range(1, 12), 3))
    lowest = min(sum(len(part) * part.var() for part in parts) for parts in cuts)
    assert sse(X, solve(X, 4, 0)) == pytest.approx(lowest)
    with pytest.raises(ValueError, match="one column"):
        solve(np.eye(5), 2, 0)
