import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.datasets import make_blobs
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import calinski_harabasz_score, silhouette_score

import problems
from bkm import BKMeans, scan

X = make_blobs(300, 3, centers=5, cluster_std=0.4, random_state=1)[0]
WIDE = make_blobs(2500, 200, centers=6, cluster_std=8, random_state=0)[0]


@pytest.mark.parametrize(
    ("name", "k"),
    [("s2", 15), ("r15", 15), ("d31", 31), ("norm25-k25", 25), ("squares-5x5", 25)],
)
def test_the_true_k_of_known_sets(name, k):
    try:
        points = problems.load(name).X
    except problems.DataUnavailableError as error:
        pytest.skip(str(error))
    result = scan(points, range(2, 51), random_state=0)
    assert (result.best_k, result.clear) == (k, True)


@pytest.mark.parametrize("seed", range(10))
def test_the_true_k_of_unequal_blobs(seed):
    random = np.random.default_rng(seed)
    k, d = random.integers(2, 9), [1, 2, 3, 4, 20][seed % 5]
    centers = 25 * np.arange(k)[:, None] * np.eye(d)[random.integers(d, size=k)]
    sizes = np.geomspace(20, 1500, k).astype(int)
    blobs = make_blobs(sizes, centers=centers, cluster_std=random.uniform(0.5, 1.5, k),
                       random_state=seed)[0]  # fmt: skip
    result = scan(blobs, range(2, 21), random_state=seed)
    assert (result.best_k, result.clear) == (k, True)


def test_two_long_groups_are_clear():
    random = np.random.default_rng(0)
    points = random.normal(0, [0.4, 2], (400, 2)) + np.repeat([[0, 0], [6, 0]], 200, axis=0)
    result = scan(points, range(2, 12), random_state=0)
    assert (result.best_k, result.clear) == (2, True)


@pytest.mark.parametrize("cloud", ["random", "standard_normal"])
@pytest.mark.parametrize("shape", [(500, 1), (60, 2), (2000, 2), (1000, 3), (30, 50), (500, 20)])
def test_one_cloud_has_no_clear_k(cloud, shape):
    points = getattr(np.random.default_rng(0), cloud)(shape)
    result = scan(points, range(2, min(len(points) // 3, 16)), random_state=0)
    assert not result.clear
    assert result.reason.startswith("No clear k")


@pytest.mark.parametrize(("ks", "end"), [(range(2, 6), "upper"), (range(5, 12), "lower")])
def test_the_end_of_the_range_is_not_clear(ks, end):
    result = scan(X, ks, random_state=0)
    assert (result.best_k, result.clear) == (5, False)
    assert f"{end} end" in result.reason


def test_the_table_agrees_with_scikit_learn_and_with_the_models():
    result = scan(X + 1e6, range(1, 12), random_state=0)
    assert result.table.loc[1].isna().tolist() == [False, True, True]
    for k, row in result.table.iloc[1:].iterrows():
        model = result.model(k)
        assert row.inertia == model.inertia_ == pytest.approx(-model.score(X + 1e6))
        assert (model.n_clusters, len(model.cluster_centers_)) == (k, k)
        assert row.silhouette == pytest.approx(silhouette_score(X, model.labels_), abs=1e-5)
        expected = calinski_harabasz_score(X, model.labels_)
        assert row.calinski_harabasz == pytest.approx(expected, rel=2e-3)
    again = pickle.loads(pickle.dumps(scan(X + 1e6, range(1, 12), random_state=0)))
    pd.testing.assert_frame_equal(again.table, result.table)


def test_a_sample_estimates_the_silhouette():
    points = make_blobs(2500, centers=4, random_state=0)[0]
    result = scan(points, [4], random_state=0)
    expected = silhouette_score(points, result.model().labels_)
    assert result.table.silhouette[4] == pytest.approx(expected, abs=0.02)


def test_weights_count_as_repeats():
    weight = np.random.default_rng(0).integers(4, size=len(X))
    weighted = scan(X, range(2, 9), sample_weight=weight, random_state=0)
    repeated = scan(X.repeat(weight, axis=0), range(2, 9), random_state=0)
    assert weighted.best_k == repeated.best_k == 5
    np.testing.assert_allclose(weighted.table.loc[5], repeated.table.loc[5], rtol=1e-5)
    assert scan(X, range(2, 9), sample_weight=weight / weight.sum()).best_k == 5


@pytest.mark.parametrize(
    ("data", "parameters", "k"),
    [
        (pd.DataFrame(X, columns=list("abc")), {}, 5),
        (X.astype(np.float32), {}, 5),
        (X * 1e-100, {}, 5),
        (sparse.csr_matrix(X), {}, 5),
        (np.vstack([X, [0, 0, 0]]), {"metric": "cosine"}, None),
        (X, {"refine": 1}, 5),
        (X, {"init": "random", "m": 0, "max_iter": 1}, None),
        (WIDE, {}, 6),
        (WIDE, {"metric": "cosine"}, 6),
    ],
    ids=["frame", "float32", "tiny", "sparse", "cosine", "refine", "weak", "wide", "wide cosine"],
)
def test_whatever_fit_takes(data, parameters, k):
    result = scan(data, [*range(2, 11), 20], random_state=0, **parameters)
    assert k is None or (result.best_k, result.clear) == (k, True)
    assert result.table.inertia.is_monotonic_decreasing
    model, alone = result.model(), BKMeans(result.best_k, random_state=0, **parameters).fit(data)
    assert model.get_params() == alone.get_params()
    assert model.cluster_centers_.dtype == alone.cluster_centers_.dtype
    assert model.inertia_ <= alone.inertia_ * 1.01
    np.testing.assert_array_equal(model.predict(data), model.labels_)


def test_the_sse_is_on_average_no_higher_than_that_of_separate_fits():
    ratios = []
    for seed in range(4):
        points = make_blobs(1000, 2 + seed, centers=12, cluster_std=1.5, random_state=seed)[0]
        table = scan(points, range(2, 41), random_state=seed).table
        alone = [BKMeans(k, random_state=seed).fit(points).inertia_ for k in table.index]
        ratios.append(table.inertia / alone)
    assert np.mean(ratios) <= 1


@pytest.mark.parametrize("convert", [np.asarray, sparse.csr_array])
def test_more_clusters_than_distinct_points(convert):
    points = convert(np.array([[0.1, 0.7], [5, 1], [0, 9]]).repeat(20, axis=0))
    with pytest.warns(ConvergenceWarning) as caught:
        result = scan(points, range(2, 9), random_state=0)
    assert (result.best_k, len(caught)) == (3, 1)
    assert result.table.inertia.is_monotonic_decreasing


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:Only")
def test_small_and_odd_input(seed):
    random = np.random.default_rng(seed)
    n = random.integers(1, 14)
    points = random.integers(1 + seed % 4, size=(n, 2)).astype(float)
    ks = random.integers(1, n + 1, size=8)
    weight = np.r_[1, random.integers(3, size=n - 1)] if seed % 2 else None
    result = scan(points, ks, sample_weight=weight, random_state=seed)
    assert result.table.index.tolist() == sorted(set(ks))
    assert result.table.inertia.is_monotonic_decreasing
    assert [len(result.model(k).cluster_centers_) for k in ks] == ks.tolist()


@pytest.mark.parametrize(
    ("ks", "parameters", "cause"),
    [
        (5, {}, "range"),
        ([], {}, "range"),
        (range(5), {}, "at least 1"),
        ([2.5], {}, "integers"),
        (range(2, 10**12), {}, "n_samples=300"),
        ([2, 3], {"n_clusters": 2}, "leave out n_clusters"),
        ([2, 3], {"init": X[:2]}, "only one k"),
        ([2, 3], {"m": -1}, "'m' parameter"),
    ],
)
def test_bad_arguments(ks, parameters, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        scan(X, ks, **parameters)


def test_only_scanned_models_exist():
    with pytest.raises(ValueError, match="k=9 is not among"):
        scan(X, [2, 3]).model(9)
