"""Sparse input, against `KMeans` and against the same data as an array."""

import tracemalloc

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning
from sklearn.feature_extraction.text import TfidfTransformer

from bkm import BKMeans
from bkm._engine.deep import fit as deep_fit

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def texts(n=600, words=400, seed=0):
    """TF-IDF of short texts on 12 topics. A few are empty."""
    rng = np.random.default_rng(seed)
    row = np.repeat(np.arange(n), rng.integers(0, 12, n))
    column = (row % 12 * (words // 12) + rng.zipf(1.4, len(row))) % words
    counts = sparse.csr_array((np.ones(len(row)), (row, column)), (n, words))
    weighted = sparse.csr_array(TfidfTransformer().fit_transform(counts))
    return sparse.csr_array(
        (weighted.data, weighted.indices.astype("i4"), weighted.indptr.astype("i4")), (n, words)
    )


X = texts()


def assert_exact(model, data, weight=1.0):
    distance = cdist(data.toarray(), model.cluster_centers_, "sqeuclidean")
    own = distance[np.arange(len(distance)), model.labels_]
    np.testing.assert_allclose(own, distance.min(axis=1), rtol=1e-12)
    np.testing.assert_array_equal(model.predict(data), model.labels_)
    assert model.inertia_ == pytest.approx((own * weight).sum(), rel=1e-12)


def with_wide_indices(data):
    data = data.copy()
    data.indices, data.indptr = data.indices.astype(np.int64), data.indptr.astype(np.int64)
    return data


def with_repeats_in_disorder(data):
    order = np.lexsort((-data.indices, np.repeat(np.arange(600), np.diff(data.indptr)))).repeat(2)
    return sparse.csr_array(
        (data.data[order] / 2, data.indices[order], 2 * data.indptr), data.shape
    )


FORMS = [
    getattr(sparse, f"{name}_{kind}")
    for name in ("bsr", "coo", "csc", "csr", "dia", "dok", "lil")
    for kind in ("array", "matrix")
]


@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
@pytest.mark.filterwarnings("ignore:Can't check dok")
@pytest.mark.parametrize("form", [*FORMS, with_wide_indices, with_repeats_in_disorder])
def test_every_format_gives_the_same_result_and_is_left_alone(form):
    data = form(X)
    parts = [getattr(data, name) for name in ("data", "indices") if data.format == "csr"]
    copies = [part.copy() for part in parts]
    model, expected = (BKMeans(6, m=1, random_state=0).fit(each) for each in (data, X))
    np.testing.assert_array_equal(model.cluster_centers_, expected.cluster_centers_)
    np.testing.assert_array_equal(model.predict(data), expected.labels_)
    np.testing.assert_equal(parts, copies)


@pytest.mark.parametrize(
    "parameters",
    [
        {},
        {"refine": 2},
        {"algorithm": "lloyd"},
        {"algorithm": "lloyd", "refine": 1},
        {"init": "random", "n_init": 2},
        {"init": X[:12]},
    ],
)
def test_the_error_is_exact_and_below_that_of_kmeans(parameters):
    weight = np.random.default_rng(0).integers(0, 4, 600)
    model = BKMeans(12, random_state=0, **parameters).fit(X, sample_weight=weight)
    assert_exact(model, X, weight)
    assert model.inertia_ < KMeans(12, random_state=0).fit(X, sample_weight=weight).inertia_


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("max_iter", [1, 300])
@pytest.mark.parametrize("weight", [None, np.linspace(0.5, 2, 600)])
def test_depth_zero_is_kmeans(dtype, max_iter, weight):
    data = X.astype(dtype)
    start = data[np.flatnonzero(np.diff(data.indptr))[:15]].toarray()
    ours = BKMeans(15, m=0, init=start, max_iter=max_iter).fit(data, sample_weight=weight)
    theirs = KMeans(15, init=start, max_iter=max_iter).fit(data, sample_weight=weight)
    np.testing.assert_array_equal(ours.labels_, theirs.labels_)
    np.testing.assert_allclose(ours.cluster_centers_, theirs.cluster_centers_, atol=1e-6)
    assert (ours.n_iter_, ours.cluster_centers_.dtype) == (theirs.n_iter_, dtype)


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
@pytest.mark.parametrize("train", [X, X.toarray()])
def test_a_model_of_either_form_serves_the_other(train, metric):
    model, new = BKMeans(12, metric=metric, random_state=0).fit(train[:80]), texts(seed=1)
    np.testing.assert_array_equal(model.predict(new), model.predict(new.toarray()))
    np.testing.assert_allclose(model.transform(new), model.transform(new.toarray()), atol=1e-12)
    assert model.score(new) == pytest.approx(model.score(new.toarray()), rel=1e-12)


@pytest.mark.parametrize("algorithm", ["auto", "lloyd"])
def test_memory_follows_the_non_zeros(algorithm):
    data = texts(2000, 200_000)
    BKMeans(3, m=1, algorithm=algorithm).fit(X)  # Compiling takes memory too.
    tracemalloc.start()
    model = BKMeans(3, m=1, max_iter=3, algorithm=algorithm).fit(data)
    model.transform(data), model.score(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10 * model.cluster_centers_.nbytes < 8 * 2000 * 200_000 / 50


def test_any_number_of_threads_gives_the_same_bits(monkeypatch):
    data, centers = texts(5000), set()
    for threads in (1, 3):
        monkeypatch.setattr(deep_fit, "threads_for", lambda _, threads=threads: threads)
        centers.add(BKMeans(20, random_state=0).fit(data).cluster_centers_.tobytes())
    assert len(centers) == 1


def test_a_column_far_from_zero_loses_no_digits():
    data = sparse.hstack([X, np.full((600, 1), 1e5)], format="csr")
    model = BKMeans(12, random_state=0).fit(data)
    assert_exact(model, data)
    assert model.inertia_ == pytest.approx(BKMeans(12, random_state=0).fit(X).inertia_, rel=0.01)


@pytest.mark.parametrize("algorithm", ["auto", "lloyd"])
@pytest.mark.parametrize("exponent", [-900, 900])
def test_tiny_and_huge_scales_give_the_same_clusters(exponent, algorithm):
    model = BKMeans(5, m=1, algorithm=algorithm, random_state=0)
    np.testing.assert_array_equal(model.fit_predict(X * 2.0**exponent), model.fit_predict(X))


@pytest.mark.parametrize("algorithm", ["auto", "lloyd"])
@pytest.mark.parametrize(
    "data", [sparse.csr_array((40, 9)), sparse.vstack([sparse.eye(3, 9)] * 20)]
)
def test_too_few_distinct_rows_give_a_warning(data, algorithm):
    with pytest.warns(ConvergenceWarning):
        model = BKMeans(5, algorithm=algorithm, refine=1, random_state=0).fit(data)
    assert model.inertia_ < 1e-20
    assert np.isfinite(model.cluster_centers_).all()


@pytest.mark.parametrize(("n", "k"), [(1, 1), (9, 1), (9, 4), (9, 9), (40, 19)])
def test_extreme_sizes(n, k):
    data = sparse.random(n, 30, 0.4, "csr", random_state=0)
    model = BKMeans(k, refine=1, random_state=0).fit(data)
    assert len(set(model.labels_)) == k
    assert_exact(model, data)
