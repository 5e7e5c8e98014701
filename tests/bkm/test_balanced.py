"""`BalancedBKMeans`: against SciPy's exact solvers, brute force and the free fit."""

import doctest
import itertools
import pickle
import tracemalloc

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linear_sum_assignment, linprog
from scipy.spatial.distance import cdist
from sklearn.datasets import load_iris, make_blobs
from sklearn.utils.estimator_checks import estimator_checks_generator

from bkm import BalancedBKMeans, BKMeans, _balanced
from bkm._engine.limits import fit as limits_fit

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
FORMS = pytest.mark.parametrize("form", [np.asarray, sparse.csr_array], ids=["dense", "sparse"])
#: A weighted row is never split between clusters, and its copies may be.
EXCUSED = [f"check_sample_weight_equivalence_on_{form}_data" for form in ("dense", "sparse")]
CHECKS = [
    pytest.param(estimator, check, id=check.func.__name__)
    for estimator, check in estimator_checks_generator(BalancedBKMeans(3, m=1))
    if check.func.__name__ not in (*EXCUSED, "check_array_api_input")
]


def uneven(n=600, d=3, seed=0):
    sizes = (n * np.array([0.5, 0.3, 0.15, 0.05])).astype(int)
    return make_blobs(sizes, d, cluster_std=2, random_state=seed)[0]


def fitted(X, k=7, weight=None, **parameters):
    return BalancedBKMeans(k, **{"random_state": 0} | parameters).fit(X, sample_weight=weight)


def sizes(model, weight=None):
    return np.bincount(model.labels_, weight, model.n_clusters)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("estimator", "check"), CHECKS)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


def test_docstring_example():
    assert doctest.testmod(_balanced) == (0, 5)


@FORMS
@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
@pytest.mark.parametrize("seed", range(3))
def test_equal_sizes_are_the_cheapest_assignment_to_the_centres(seed, metric, form):
    X, k = uneven(240, 2 + 5 * seed, seed), (4, 12, 20)[seed]
    model = fitted(form(X), k, metric=metric)
    cost = cdist(X, model.cluster_centers_, "sqeuclidean" if metric == "euclidean" else metric)
    seats = cost.repeat(len(X) // k, axis=1)
    assert set(sizes(model)) == {len(X) // k}
    assert model.inertia_ == pytest.approx(seats[linear_sum_assignment(seats)].sum(), rel=1e-9)
    assert model.inertia_ == pytest.approx(cost[range(len(X)), model.labels_].sum(), rel=1e-9)


@pytest.mark.parametrize(("low", "high"), [(None, 24), (17, None), (15, 26), (20, 20)])
def test_bounded_sizes_are_the_cheapest_assignment_to_the_centres(low, high):
    X, k = uneven(200), 10
    model = fitted(X, k, size_min=low, size_max=high)
    n, low, high = len(X), low or 0, high or len(X)
    each_row, each_cluster = sparse.kron(np.eye(n), np.ones(k)), sparse.kron(np.ones(n), np.eye(k))
    optimum = linprog(
        cdist(X, model.cluster_centers_, "sqeuclidean").ravel(),
        sparse.vstack([each_cluster, -each_cluster]),
        np.repeat([high, -low], k),
        each_row,
        np.ones(n),
    )
    assert low <= sizes(model).min() <= sizes(model).max() <= high
    assert model.inertia_ == pytest.approx(optimum.fun, rel=1e-7)


@pytest.mark.parametrize("seed", range(5))
def test_tiny_data_gets_the_best_of_all_partitions(seed):
    X = np.random.default_rng(seed).lognormal(size=(10, 2))
    halves = (np.isin(range(10), some) for some in itertools.combinations(range(10), 5))
    best = min(5 * (X[half].var(axis=0) + X[~half].var(axis=0)).sum() for half in halves)
    assert fitted(X, 2).inertia_ == pytest.approx(best)


def test_iris_gets_its_known_optimum():
    assert fitted(load_iris().data, 3).inertia_ == pytest.approx(81.2778)


def test_breathing_lowers_the_error_within_the_limits():
    X = np.random.default_rng(0).lognormal(size=(1000, 2))
    plain, breathing = (
        np.mean([fitted(X, 25, m=m, random_state=seed).inertia_ for seed in range(3)])
        for m in (0, 5)
    )
    assert breathing < plain


@FORMS
def test_limits_that_never_bind_cost_nothing(form):
    X = form(uneven())
    free, model = BKMeans(7, random_state=0).fit(X), fitted(X, size_min=1, size_max=590)
    np.testing.assert_array_equal(model.labels_, free.labels_)
    assert model.inertia_ == pytest.approx(free.inertia_)
    assert not model.prices_.any()


@pytest.mark.parametrize("seed", range(30))
def test_the_limits_hold_on_any_data_however_the_search_stops(seed):
    rng = np.random.default_rng(seed)
    n, d, k = int(rng.integers(30, 500)), int(rng.choice([1, 2, 20])), int(rng.integers(2, 15))
    X = rng.lognormal(0, 2, (n, d)).astype(rng.choice(["f4", "f8"]))
    X = X[rng.integers(n // rng.choice([1, 10]), size=n)]
    weight = [None, rng.integers(4, size=n), rng.uniform(0.5, 2, n)][seed % 3]
    mean, room = (n if weight is None else weight.sum()) / k, 3 + rng.integers(10)
    stop = [{}, {"max_time": 0}, {"max_iter": 1}, {"m": 0}, {"init": "random"}][seed % 5]
    low, high = max(mean - room, 0), mean + room
    model = fitted(X, k, weight, size_min=low, size_max=high, **stop)
    assert low <= sizes(model, weight).min() <= sizes(model, weight).max() <= high
    assert np.ptp(sizes(fitted(X, k, weight, **stop), weight)) <= 1e-9 + np.max(
        1 if weight is None else weight
    )


def test_a_tight_packing_is_found():
    X, weight = np.arange(7.0)[:, None], np.array([5, 5, 4, 4, 3, 3, 3])
    assert set(sizes(fitted(X, 3, weight, size_max=9), weight)) == {9}


def test_without_a_packing_the_error_names_a_limit_that_works():
    X, weight = uneven()[:4], np.array([6, 6, 6, 1])
    with pytest.raises(ValueError, match=r"No way was found.*size_max=12 would work"):
        fitted(X, 2, weight, size_max=10)
    assert sizes(fitted(X, 2, weight, size_max=12), weight).max() <= 12


@pytest.mark.parametrize(
    ("weight", "limits", "message"),
    [
        (None, {"size_max": 85}, "size_max=86 or more, or n_clusters=8 or more"),
        (None, {"size_min": 86}, "size_min=85 or less, or n_clusters=6 or fewer"),
        (None, {"size_min": 90, "size_max": 80}, "Swap them"),
        (np.r_[500, np.ones(599)], {"size_max": 400}, "One row weighs 500.*size_max=500"),
        (None, {"size_max": -1}, "size_max"),
    ],
)
def test_impossible_limits_are_refused_before_any_search(weight, limits, message, monkeypatch):
    monkeypatch.delattr(limits_fit, "fit")
    with pytest.raises(ValueError, match=message):
        fitted(uneven(), 7, weight, **limits)


@FORMS
def test_predict_adds_the_prices_and_keeps_new_rows_nearly_balanced(form):
    X, new = np.split(uneven(12_000), 2)
    model = pickle.loads(pickle.dumps(fitted(form(X))))
    labels = model.predict(form(new))
    priced = cdist(new, model.cluster_centers_, "sqeuclidean") + model.prices_
    np.testing.assert_array_equal(labels, priced.argmin(axis=1))
    np.testing.assert_allclose(np.bincount(labels), len(new) / 7, rtol=0.15)
    assert np.mean(model.predict(form(X)) == model.labels_) > 0.999


def test_any_number_of_threads_gives_the_same_bits(monkeypatch):
    X, results = uneven(6000, 40), []
    for threads in (1, 3):
        monkeypatch.setattr(limits_fit, "threads_for", lambda X, threads=threads: threads)
        results.append(fitted(X, m=1))
    np.testing.assert_array_equal(*(model.cluster_centers_ for model in results))
    np.testing.assert_array_equal(*(model.labels_ for model in results))


def test_there_is_no_table_of_rows_by_clusters():
    X, k = np.random.default_rng(0).random((20_000, 2)), 1000
    fitted(X[:100], 5)
    tracemalloc.start()
    fitted(X, k, m=1, max_iter=3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(X) * k * 4 / 2


def test_many_wide_rows_end_near_the_cheapest_labels_for_their_prices():
    """Here rounded distances choose the lists, and prices move in bounded steps."""
    X = make_blobs(16_000, 32, centers=50, cluster_std=8, random_state=0)[0]
    model = fitted(X, 64, m=1)
    priced = cdist(X, model.cluster_centers_, "sqeuclidean") + model.prices_
    regret = priced[range(len(X)), model.labels_] - priced.min(axis=1)
    assert set(sizes(model)) == {250}
    assert regret.sum() < 1e-5 * model.inertia_
