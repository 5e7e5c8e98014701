"""Learning from batches that are seen once."""

import pickle
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import cdist
from sklearn.base import clone
from sklearn.cluster import MiniBatchKMeans
from sklearn.datasets import load_digits
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import normalize

from bkm import BKMeans
from bkm._engine.pieces.merging import ward_groups

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def topics(n, d=16, count=12, spread=0.5, seed=0):
    """Clusters, one after the other."""
    rng = np.random.default_rng(seed)
    means = np.repeat(rng.standard_normal((count, d)), -(-n // count), axis=0)[:n]
    return means + spread * rng.standard_normal((n, d))


X = topics(9000)
X.flags.writeable = False


def streamed(model, data, rows=500, weight=None):
    for first in range(0, data.shape[0], rows):
        cut = slice(first, first + rows)
        model.partial_fit(data[cut], sample_weight=None if weight is None else weight[cut])
    return model


@pytest.mark.parametrize(
    ("form", "metric", "weighted"),
    [
        (np.asarray, "euclidean", False),
        (np.float32, "cosine", True),
        (sparse.csr_matrix, "euclidean", True),
        (sparse.csr_array, "cosine", False),
    ],
)
def test_sorted_batches_end_near_the_whole_fit(form, metric, weighted):
    data, weight = form(X), np.random.default_rng(0).exponential(size=len(X)) if weighted else None
    model = BKMeans(12, metric=metric, random_state=0)
    whole = clone(model).fit(data, sample_weight=weight)
    streamed(model, data, weight=weight)
    assert -model.score(data, sample_weight=weight) < 1.01 * whole.inertia_
    assert model.cluster_centers_.dtype == whole.cluster_centers_.dtype
    table = cdist(data[-500:] @ np.eye(16), model.cluster_centers_, metric.replace("euc", "sqeuc"))
    np.testing.assert_array_equal(model.labels_, table.argmin(axis=1))
    last = np.ones(500) if weight is None else weight[-500:]
    assert model.inertia_ == pytest.approx(table.min(axis=1) @ last)


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_the_last_of_many_topics_gets_its_cluster(metric):
    """Each earlier topic fitted as badly when it arrived, which must not make this seem usual."""
    truth = np.arange(len(X)) // 750
    for seed in range(10):
        model = streamed(BKMeans(12, metric=metric, random_state=seed), X)
        assert adjusted_rand_score(truth, model.predict(X)) > 0.99


def test_sorted_digits_beat_mini_batch():
    digits = load_digits()
    data = digits.data[np.argsort(digits.target, kind="stable")]
    ours, theirs = (
        streamed(kind(20, random_state=0), data, 100) for kind in (BKMeans, MiniBatchKMeans)
    )
    whole = BKMeans(20, random_state=0).fit(data)
    assert -ours.score(data) < 1.02 * whole.inertia_ < -theirs.score(data)


@pytest.mark.parametrize("rows", [1, 7, 5000])
@pytest.mark.parametrize("after_fit", [False, True])
def test_one_centre_is_the_mean_of_all_rows(rows, after_fit):
    data, weight = X[: 50 + 40 * rows] + 1e6, np.arange(len(X)) % 3 * np.linspace(1, 9, len(X))
    model = BKMeans(1)
    (model.fit if after_fit else model.partial_fit)(data[:50], sample_weight=weight[:50])
    streamed(model, data[50:], rows, weight[50 : len(data)])
    expected = np.average(data, 0, weight[: len(data)])
    np.testing.assert_allclose(model.cluster_centers_[0], expected, rtol=0, atol=1e-7)


def test_one_centre_on_the_sphere_is_the_mean_direction():
    data = np.vstack([X + 0.3, np.zeros((600, 16))])
    model = streamed(BKMeans(1, metric="cosine"), data, 300)
    expected = normalize(normalize(data).sum(axis=0, keepdims=True))
    np.testing.assert_allclose(model.cluster_centers_, expected, atol=1e-6)


def test_numbers_stay_put_while_new_topics_arrive():
    """Each of the first topics keeps a number that it has had from the start."""
    model, before = BKMeans(12, random_state=0), None
    for topic in np.split(X, 12):
        model.partial_fit(topic)
        now = np.bincount(model.predict(X[:750]), minlength=12) > 30
        assert before is None or not (now & ~before).any()
        before = now
    numbers = model.predict(X)
    assert len(set(numbers)) == 12
    streamed(model, np.random.default_rng(0).permutation(X), 1500)
    assert np.mean(model.predict(X) == numbers) > 0.999


def test_a_pickled_model_carries_on():
    model = streamed(BKMeans(12, random_state=0), X[:2500])
    frozen = pickle.dumps(model)
    assert b"_engine" not in frozen
    copy = streamed(pickle.loads(frozen), X[2500:4000])
    np.testing.assert_array_equal(
        copy.cluster_centers_, streamed(model, X[2500:4000]).cluster_centers_
    )


def test_it_continues_from_fit_and_fit_starts_over():
    model = BKMeans(12, random_state=0).fit(X[:4500])
    first = model.cluster_centers_
    streamed(model, X[4500:])
    assert -model.score(X) < 1.01 * clone(model).fit(X).inertia_
    np.testing.assert_array_equal(model.fit(X[:4500]).cluster_centers_, first)
    assert -model.partial_fit(X[:3]).score(X[:4500]) < 1.001 * clone(model).fit(X[:4500]).inertia_


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_it_continues_from_an_old_pickle(release):
    path = Path(__file__).parent / "pickles" / f"{release}.pickle"
    record = pickle.loads(path.read_bytes())["dense"]
    model = record["model"].partial_fit(record["X"][:2])
    assert model.score(record["X"]) == pytest.approx(record["score"], rel=0.01)


@pytest.mark.parametrize("form", ["dense", "sparse"])
def test_memory_stays_bounded(form):
    def batch(seed):
        if form == "dense":
            return topics(1500, seed=seed)
        rng = np.random.default_rng(seed)
        entries = np.ones(30_000), (np.arange(30_000) // 20, rng.integers(20_000, size=30_000))
        return sparse.csr_array(entries, (1500, 20_000))

    limit = 10**7 if form == "dense" else 25 * 10**6
    model, sizes = BKMeans(4, m=1, max_memory=limit, random_state=0), []
    streamed(clone(model), batch(0))  # Loading kernels takes memory too.
    tracemalloc.start()
    try:
        for seed in range(10):
            sizes.append(len(pickle.dumps(model.partial_fit(batch(seed)))))
        assert tracemalloc.get_traced_memory()[1] < limit
    finally:
        tracemalloc.stop()
    assert max(sizes) < limit / 10 < 10 * len(pickle.dumps(batch(0)))


def test_too_little_memory_says_what_is_enough():
    with pytest.raises(ValueError, match=r"max_memory=1MB is too small .* needs \d+MB"):
        BKMeans(100, max_memory="1MB").partial_fit(X)


def test_centres_without_rows_find_some_later():
    with pytest.warns(ConvergenceWarning):
        model = BKMeans(4, random_state=0).fit(np.zeros((4, 2)))
    for row in ([5, 0], [0, 5], [5, 5]):
        model.partial_fit([row])
    assert sorted(model.cluster_centers_.tolist()) == [[0, 0], [0, 5], [5, 0], [5, 5]]


def test_batches_may_differ_in_form_and_reuse_their_array():
    model, buffer = BKMeans(12, random_state=0), np.empty((750, 16))
    forms = [np.asarray, np.float32, sparse.csc_array, np.ndarray.tolist] * 3
    for form, topic in zip(forms, np.split(X, 12), strict=True):
        buffer[:] = topic
        model.partial_fit(form(buffer))
    assert adjusted_rand_score(model.predict(X), np.arange(len(X)) // 750) > 0.99


@pytest.mark.parametrize(
    ("change", "batch", "weight", "message"),
    [
        ({}, X[:5] * [np.nan], None, "NaN"),
        ({}, X[:5, :3], None, "3 features"),
        ({}, X[:5], -np.ones(5), "Negative"),
        ({"n_clusters": 5}, X[:9], None, "has changed"),
        ({"metric": "cosine"}, X[:9], None, "has changed"),
    ],
)
def test_a_bad_batch_loses_nothing(change, batch, weight, message):
    model = BKMeans(4, random_state=0).partial_fit(X[:100]).set_params(**change)
    state = pickle.dumps(model)
    with pytest.raises(ValueError, match=message):
        model.partial_fit(batch, sample_weight=weight)
    assert pickle.dumps(model) == state


def test_the_first_batch_needs_k_rows_and_names_the_columns():
    model, frame = BKMeans(4, random_state=0), pd.DataFrame(X[:99]).add_prefix("c")
    with pytest.raises(ValueError, match="n_samples=3 should be >= n_clusters=4"):
        model.partial_fit(frame[:3])
    model.partial_fit(frame)
    with pytest.raises(ValueError, match="feature names should match"):
        model.partial_fit(frame[frame.columns[::-1]])


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("scale", [1, 1e-200, 1e200])
def test_merges_are_wards(form, scale):
    rows = X[::50]
    group = ward_groups(form(rows * scale), np.ones(len(rows)), np.zeros(len(rows), int), 30)
    assert adjusted_rand_score(group, fcluster(linkage(rows, "ward"), 30, "maxclust")) == 1
