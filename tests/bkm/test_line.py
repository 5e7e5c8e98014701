"""One column is solved exactly."""

import itertools
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning

from bkm import BKMeans, scan

COLUMNS = {
    "normal": lambda r, n: r.normal(size=n),
    "ties": lambda r, n: r.integers(n // 2 + 2, size=n).astype(float),
    "even steps": lambda r, n: r.permutation(n).astype(float),
    "heavy tails": lambda r, n: r.standard_cauchy(n) ** 3,
    "powers": lambda r, n: 2.0 ** r.integers(-40, 40, n),
    "timestamps": lambda r, n: 1.7e9 + r.random(n),
    "far groups": lambda r, n: r.normal(size=n) + 1e12 * r.integers(-1, 2, n),
    "tight groups": lambda r, n: r.integers(6, size=n) + r.normal(0, 1e-7, n),
}
WEIGHTS = {
    "none": lambda r, n: np.ones(n),
    "counts": lambda r, n: np.r_[1, r.integers(4, size=n - 1)].astype(float),
    "skewed": lambda r, n: r.lognormal(0, 5, n),
}
every_column = pytest.mark.parametrize("column", COLUMNS)
every_weight = pytest.mark.parametrize("weights", WEIGHTS)


def exact_sse(x, weight, labels):
    """In rational numbers, about the clusters' true means."""
    sse = Fraction(0)
    for label in set(labels[weight > 0]):
        pairs = [(Fraction(a), Fraction(w)) for a, w in np.c_[x, weight][labels == label]]
        moment, total = sum(a * w for a, w in pairs), sum(w for _, w in pairs)
        sse += sum(w * a * a for a, w in pairs) - moment**2 / total
    return sse


def least_sses(x, weight, most):
    """For k = 1..most, by the textbook's table of every run of the sorted values."""
    order = np.argsort(x[weight > 0])
    x, weight = x[weight > 0][order], weight[weight > 0][order]
    n = len(x)
    cost = np.full((n + 1, n + 1), np.inf)
    np.fill_diagonal(cost, 0)
    for i in range(n):
        offset, w = (x[i:] - x[i]).astype(np.longdouble), weight[i:].astype(np.longdouble)
        total = w.cumsum()
        mean = (w * offset).cumsum() / total
        steps = w[1:] * total[:-1] / total[1:] * (offset[1:] - mean[:-1]) ** 2
        cost[i, i + 1 :] = np.r_[0, steps.cumsum()]
    best = [cost[0]]
    while len(best) < most:
        best.append((best[-1][:, None] + cost).min(axis=0))
    return [row[-1] for row in best]


def sse_of_labels(x, weight, labels):
    groups = (labels == label for label in set(labels[weight > 0]))
    return sum(least_sses(x[group], weight[group], 1)[0] for group in groups)


@every_column
@every_weight
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_no_labelling_at_all_is_better(column, weights):
    r = np.random.default_rng(0)
    x, weight = COLUMNS[column](r, 6), WEIGHTS[weights](r, 6)
    for k in (2, 3):
        labellings = (np.array([0, *rest]) for rest in itertools.product(range(k), repeat=5))
        least = min(exact_sse(x, weight, labels) for labels in labellings)
        found = exact_sse(x, weight, BKMeans(k).fit_predict(x[:, None], sample_weight=weight))
        assert found <= least * (1 + Fraction(1, 10**12))


@every_column
@every_weight
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_fits_and_scans_reach_the_optimum_of_the_full_table(column, weights):
    r = np.random.default_rng(1)
    x, weight = COLUMNS[column](r, 90), WEIGHTS[weights](r, 90)
    least = least_sses(x, weight, 90)
    scanned = scan(x[:, None], range(1, 41), sample_weight=weight)
    for k in (1, 2, 3, 4, 7, 12, 19, 31, 40, 64, 89, 90):
        models = [BKMeans(k).fit(x[:, None], sample_weight=weight)]
        for model in models + ([scanned.model(k)] if k <= 40 else []):
            found = sse_of_labels(x, weight, model.labels_)
            assert found == pytest.approx(least[k - 1], rel=1e-10, abs=0)
            assert (np.diff(model.cluster_centers_[:, 0]) >= 0).all()


@pytest.mark.parametrize("k", [2, 16, 100])
def test_many_values_get_the_sse_of_ckwrap(k):
    ckwrap = pytest.importorskip("ckwrap")
    x = np.random.default_rng(k).standard_t(4, 140_000 if k == 2 else 10_000)
    expected = ckwrap.ckmeans(x, k)
    model = BKMeans(k).fit(x[:, None])
    assert model.inertia_ == pytest.approx(expected.withinss.sum(), rel=1e-10)
    np.testing.assert_allclose(model.cluster_centers_[:, 0], expected.centers, atol=1e-9)


@pytest.mark.parametrize("k", [7, 300, 501, 999])
def test_even_steps_whose_optima_all_tie(k):
    sizes = np.array([len(part) for part in np.array_split(range(1000), k)])
    model = BKMeans(k).fit(np.arange(1000)[:, None])
    assert model.inertia_ == pytest.approx((sizes**3 - sizes).sum() / 12, rel=1e-12)


@pytest.mark.parametrize(
    "move",
    [lambda x: x + 2.0**40, lambda x: x * 2.0**-600, lambda x: x * 2.0**900, sparse.csr_array],
    ids=["far", "tiny", "huge", "sparse"],
)
def test_the_labels_depend_on_neither_origin_nor_unit_nor_form(move):
    X = np.random.default_rng(0).normal(0, 2**20, (2000, 1)).round() / 2**10
    np.testing.assert_array_equal(BKMeans(9).fit_predict(move(X)), BKMeans(9).fit_predict(X))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_no_data_value_takes_one_cluster_and_leaves_the_rest(dtype):
    X = np.random.default_rng(0).normal(size=(500, 1)).astype(dtype)
    no_data = np.full((3, 1), np.finfo(np.float32).min, dtype)
    model, plain = BKMeans(6).fit(np.r_[no_data, X]), BKMeans(5).fit(X)
    assert model.cluster_centers_.dtype == dtype
    np.testing.assert_array_equal(
        model.cluster_centers_, np.r_[no_data[:1], plain.cluster_centers_]
    )
    np.testing.assert_array_equal(model.labels_[3:], plain.labels_ + 1)


def test_given_centres_keep_their_numbers():
    X = np.random.default_rng(0).normal(np.repeat([0, 10, 20], 50))[:, None]
    model = BKMeans(3, init=[[19], [2], [8]]).fit(X)
    np.testing.assert_array_equal(model.labels_, np.repeat([1, 2, 0], 50))


def test_plain_k_means_and_the_papers_algorithm_stay_as_they_are():
    X = np.random.default_rng(0).normal(size=(1000, 1))
    plain, expected = BKMeans(20, m=0, init=X[:20]).fit(X), KMeans(20, init=X[:20]).fit(X)
    np.testing.assert_allclose(plain.cluster_centers_, expected.cluster_centers_)
    paper = BKMeans(20, algorithm="lloyd", random_state=0).fit(X)
    assert plain.inertia_ > paper.inertia_ > BKMeans(20).fit(X).inertia_


def test_more_clusters_than_distinct_values():
    with pytest.warns(ConvergenceWarning, match="distinct"):
        model = BKMeans(4).fit([[3], [1], [3], [1], [1]])
    assert (model.labels_.tolist(), model.inertia_) == ([1, 0, 1, 0, 0], 0)


@every_column
def test_without_time_every_cluster_is_still_used(column):
    X = COLUMNS[column](np.random.default_rng(0), 3000)[:, None]
    for k in (2, 10, 70):
        assert len(set(BKMeans(k, max_time=0).fit_predict(X))) == k


def test_without_time_a_smooth_column_comes_near_the_optimum():
    X = np.random.default_rng(0).normal(size=(20_000, 1))
    assert 1 < BKMeans(16, max_time=0).fit(X).inertia_ / BKMeans(16).fit(X).inertia_ < 1.1


def test_verbose_prints_the_sse(capsys):
    model = BKMeans(2, verbose=1).fit([[0], [2], [10], [14]], sample_weight=[3, 3, 5, 5])
    assert float(capsys.readouterr().out.split()[-1]) == model.inertia_ == 46


@pytest.mark.parametrize("k", [4, 400])
def test_memory_does_not_grow_with_k(k):
    X = np.random.default_rng(0).normal(size=(50_000, 1))
    BKMeans(k).fit(X[:1000])
    tracemalloc.start()
    BKMeans(k).fit(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 120 * len(X)
