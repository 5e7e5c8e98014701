"""`algorithm="auto"` on wide data: against brute force and the paper's algorithm."""

import tracemalloc

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans
from sklearn.datasets import load_digits, load_sample_image
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_rand_score

from bkm import BKMeans
from bkm._engine import task_for
from bkm._engine.deep import fit as deep_fit
from bkm._engine.deep import regions
from bkm._engine.deep.breathing import Breather
from bkm._engine.fit import suits_deep
from bkm._engine.jit.team import Team
from bkm._engine.nearest import labels as nearest

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def embeddings(n=2500, d=130, seed=0):
    """Overlapping clusters of uneven size, with a falling spectrum."""
    rng = np.random.default_rng(seed)
    topics = rng.normal(size=(60, d))[(rng.random(n) ** 2 * 60).astype(int)]
    return (topics + 2 * rng.normal(size=(n, d))) / np.sqrt(1 + np.arange(d))


X = embeddings()
X.flags.writeable = False


def fitted(data, k=30, weight=None, **parameters):
    return BKMeans(k, **{"random_state": 0} | parameters).fit(data, sample_weight=weight)


def assert_exact(model, data, weight=1.0):
    distance = cdist(data, model.cluster_centers_, "sqeuclidean")
    np.testing.assert_array_equal(model.labels_, distance.argmin(axis=1))
    np.testing.assert_array_equal(model.predict(data), model.labels_)
    assert model.inertia_ == pytest.approx((distance.min(axis=1) * weight).sum(), rel=1e-12, abs=0)


def test_the_search_follows_the_data():
    def suits(data, k):
        return suits_deep(task_for(data, None, False), k)

    assert suits(X, 30)
    assert not suits(X[:100], 30)
    assert not suits(np.random.default_rng(0).random((100_000, 3)), 100)
    assert not suits(X[:, :60] * np.r_[1000, np.ones(59)], 200)


@pytest.mark.parametrize("k", [25, 100])
def test_the_error_is_at_most_that_of_the_papers_algorithm(k):
    auto, paper, theirs = (
        np.mean([make(k, random_state=seed, **more).fit(X).inertia_ for seed in range(2)])
        for make, more in ((BKMeans, {}), (BKMeans, {"algorithm": "lloyd"}), (KMeans, {}))
    )
    assert auto < 1.002 * paper < theirs


def test_rare_clusters_and_outliers_are_found():
    rng = np.random.default_rng(0)
    truth = np.r_[rng.integers(0, 10, 12_000), np.repeat(np.arange(10, 25), 4), np.arange(25, 30)]
    spots = rng.normal(size=(30, 48)) * np.repeat([3, 8, 20], [10, 15, 5])[:, None]
    model = fitted(spots[truth] + rng.normal(size=(len(truth), 48)))
    assert adjusted_rand_score(truth, model.labels_) == 1


@pytest.mark.parametrize("seed", range(12))
def test_the_running_totals_stay_true(seed):
    """Whatever the sweeps did, each cluster's weight, mean and scatter are its members'."""
    rng = np.random.default_rng(seed)
    n, d, k = int(rng.integers(100, 900)), int(rng.integers(2, 70)), int(rng.integers(2, 45))
    task = task_for(rng.standard_t(4, (n, d)), 10 ** rng.uniform(-2, 2, n), seed % 3 == 0 and d > 2)
    with Team.for_brief_calls(1) as team:
        solution = deep_fit.shuffle(task, k, rng, team).solution
        breather = Breather(solution, BKMeans(k)._settings(), rng)
        breather.seed()
        breather.breathe_deeply()
        breather.refine(1)
    codes, weight = solution.rows.codes, solution.lists.weight
    rows = (codes.bytes if solution.rows.in_bytes else codes.shorts) * codes.step[:, None]
    assert solution.active == n
    assert solution.k == k
    for cluster in range(k):
        members = solution.label == cluster
        mean = np.average(rows[members].astype(float), axis=0, weights=weight[members])
        scatter = weight[members] @ ((rows[members] - mean) ** 2).sum(axis=1)
        assert solution.clusters.size[cluster] == members.sum()
        np.testing.assert_allclose(solution.rows.mean[cluster], mean, atol=1e-3)
        assert solution.clusters.scatter[cluster] == pytest.approx(
            scatter, abs=solution.error() / 1e4
        )


@pytest.mark.parametrize(
    "parameters",
    [
        {},
        {"max_iter": 1},
        {"tol": 10},
        {"max_time": 0},
        {"max_time": 0.05, "refine": 10**30},
        {"m": 1},
        {"m": 99},
        {"init": "random", "n_init": 2, "refine": 1},
        {"init": np.full((30, 130), 1e30)},
    ],
)
def test_labels_and_inertia_hold_however_the_run_goes(parameters):
    model = fitted(X, **parameters)
    assert len(set(model.labels_)) == 30
    assert 1 <= model.n_iter_ <= model.max_iter
    assert_exact(model, X)


def test_one_cluster_is_the_mean():
    data = embeddings(5000)
    np.testing.assert_allclose(fitted(data, 1).cluster_centers_[0], data.mean(axis=0), atol=1e-13)


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_any_number_of_threads_gives_the_same_bits(metric, monkeypatch):
    data, results = embeddings(6000), []
    for threads in (1, 2, 3):
        for module in (deep_fit, nearest):
            monkeypatch.setattr(module, "threads_for", lambda _, threads=threads: threads)
        model = fitted(data, metric=metric)
        results.append((model.cluster_centers_, model.labels_, model.inertia_))
    np.testing.assert_equal(results[1:], [results[0]] * 2)


def test_weights_draw_the_centres():
    weight = np.where(X[:, 0] > 0, 100.0, 0.01)
    model = fitted(X, weight=weight)
    assert_exact(model, X, weight)
    assert model.inertia_ < 1.002 * fitted(X, weight=weight, algorithm="lloyd").inertia_


def test_weights_of_any_range_and_zero():
    weight = 10.0 ** np.random.default_rng(0).uniform(-12, 12, len(X))
    model = fitted(X, weight=weight)
    assert_exact(model, X, weight)
    assert model.inertia_ < KMeans(30, random_state=0).fit(X, sample_weight=weight).inertia_
    padded = fitted(np.vstack([np.full((9, 130), 1e300), X]), weight=np.r_[np.zeros(9), weight])
    np.testing.assert_array_equal(padded.cluster_centers_, model.cluster_centers_)


@pytest.mark.parametrize(("dtype", "offset"), [(float, 1e11), ("f4", 1e3)])
def test_data_far_from_the_origin(dtype, offset):
    far = (X + offset).astype(dtype)
    model = fitted(far)
    assert model.cluster_centers_.dtype == dtype
    assert model.inertia_ == pytest.approx(fitted(X).inertia_, rel=0.005)
    assert_exact(model, far)


@pytest.mark.parametrize(
    ("dtype", "exponent"), [(float, -900), (float, 900), ("f4", -90), ("f4", 90)]
)
def test_tiny_and_huge_scales_give_the_same_clusters(dtype, exponent):
    data = X.astype(dtype)
    np.testing.assert_array_equal(fitted(np.ldexp(data, exponent)).labels_, fitted(data).labels_)


@pytest.mark.parametrize("apart", [1e2, 1e3, 1e4, 1e5, 1e9])
@pytest.mark.parametrize("spoil", ["tight clusters", "far outlier"])
def test_data_that_bytes_cannot_hold_loses_nothing(spoil, apart):
    data = X.copy()
    if spoil == "far outlier":
        data[7] *= apart**2
    else:
        data += np.random.default_rng(0).normal(0, apart, (3, 130))[np.arange(len(X)) % 3]
    assert fitted(data).inertia_ < 1.003 * fitted(data, algorithm="lloyd").inertia_


def test_too_few_distinct_rows_give_a_warning():
    with pytest.warns(ConvergenceWarning, match=r"\(7\)"):
        assert fitted(np.tile(X[:7], (400, 1))).inertia_ < 1e-20


def test_more_rounds_never_do_worse_and_end_at_a_fixed_point():
    models = [fitted(X, 50, refine=rounds) for rounds in (0, 1, 2, 5)]
    errors = [model.inertia_ for model in models]
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < errors[0]
    for model in models[1:]:
        means = [X[model.labels_ == label].mean(axis=0) for label in range(50)]
        np.testing.assert_allclose(model.cluster_centers_, means, atol=1e-12)


@pytest.mark.parametrize("dtype", ["u1", "f2", "f4"])
@pytest.mark.parametrize("order", ["C", "F"])
def test_memory_maps_are_read_in_blocks(dtype, order, tmp_path):
    values = np.round(embeddings(24_000, 256) * 10 + 100).clip(0, 255)
    np.save(tmp_path / "X.npy", values.astype(dtype, order))
    data = np.load(tmp_path / "X.npy", mmap_mode="r")
    expected = fitted(values, 8, m=1)
    fitted(data[:2000], 8).score(data[:2000])  # Compiling takes memory too.
    tracemalloc.start()
    model = fitted(data, 8, m=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * data.size / 2
    np.testing.assert_allclose(model.cluster_centers_, expected.cluster_centers_, rtol=1e-6)


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8"])
@pytest.mark.parametrize("bad", [np.nan, -np.inf])
def test_values_that_are_not_finite_are_refused(dtype, bad):
    data = X.astype(dtype)
    model, data[-1, -1] = fitted(data[:50], 2), bad
    for method in (model.predict, model.fit):
        with pytest.raises(ValueError, match=r"NaN|infinity"):
            method(data)


def test_duplicate_rows_are_merged_without_loss():
    pixels = load_sample_image("china.jpg").reshape(-1, 3)[::9]
    auto, paper = (fitted(pixels, 12, algorithm=name) for name in ("auto", "lloyd"))
    assert auto.inertia_ == pytest.approx(paper.inertia_, rel=0.02)
    assert_exact(auto, pixels)
    converged = fitted(pixels, 5, tol=0)
    means = [pixels[converged.labels_ == label].mean(axis=0) for label in range(5)]
    np.testing.assert_allclose(converged.cluster_centers_, means)


def test_small_data_keeps_the_papers_algorithm_and_small_clusters_add_transfers():
    digits = load_digits().data
    models = [fitted(digits, 10, algorithm=name) for name in ("auto", "lloyd", "elkan")]
    assert len({model.cluster_centers_.tobytes() for model in models}) == 1
    assert fitted(digits, 50).inertia_ < fitted(digits, 50, algorithm="lloyd").inertia_


KINDS = {
    "plain": lambda rng, n, d: rng.normal(size=(n, d)),
    "ties": lambda rng, n, d: rng.integers(0, 2, (n, d)).astype(float),
    "far": lambda rng, n, d: rng.normal(size=(n, d)) + 1e5,
    "heavy tails": lambda rng, n, d: rng.standard_cauchy((n, d)) ** 3,
    "two scales": lambda rng, n, d: rng.normal(0, 1e-5, (n, d)) + rng.integers(0, 2, (n, 1)),
}


@pytest.mark.parametrize("kind", KINDS)
def test_predict_transform_and_score_equal_brute_force(kind):
    rng = np.random.default_rng(0)
    for _ in range(12):
        n, d, k = int(rng.choice([1, 5, 70, 900])), int(rng.integers(1, 200)), rng.integers(1, 90)
        both = KINDS[kind](rng, n + k, d).astype(rng.choice(["f4", "f8"]))
        data, model = both[:n], BKMeans(1).fit(both)
        model.cluster_centers_ = both[n - 1 : -1]
        distance = cdist(data, model.cluster_centers_)
        np.testing.assert_array_equal(model.predict(data), distance.argmin(axis=1))
        tolerance = 1e-6 if data.dtype == "f4" else 1e-12
        np.testing.assert_allclose(model.transform(data), distance, rtol=tolerance)
        assert -model.score(data) == pytest.approx((distance.min(axis=1) ** 2).sum(), rel=1e-12)


@pytest.mark.parametrize("has_far_rows", [False, True])
def test_a_sample_stands_for_many_rows_unless_it_could_miss_far_ones(has_far_rows, monkeypatch):
    data = np.random.default_rng(0).random((80_000, 16), np.float32)
    data[:2] += 1000 * has_far_rows
    whole = fitted(data, 6)
    monkeypatch.setattr(deep_fit, "ENOUGH_ROWS", 0)
    sampled = fitted(data, 6, random_state=1), fitted(data, 6, random_state=2)
    for model in sampled:
        assert_exact(model, data)
        assert model.inertia_ == pytest.approx(whole.inertia_, rel=5e-3)


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_regions_lose_next_to_nothing_and_keep_the_bits_on_any_threads(metric, monkeypatch):
    data, weight = embeddings(12_000, 70), np.random.default_rng(0).uniform(1, 3, 12_000)
    models = []
    for threads in (1, 3):
        monkeypatch.setattr(deep_fit, "threads_for", lambda X, threads=threads: threads)
        models.append(fitted(data, 800, weight, m=2, metric=metric))
    monkeypatch.setattr(regions, "_LEAST_CLUSTERS", 10**6)
    without = fitted(data, 800, weight, m=2, metric=metric)
    np.testing.assert_array_equal(*(model.cluster_centers_ for model in models))
    assert models[0].inertia_ != without.inertia_
    assert models[0].inertia_ == pytest.approx(without.inertia_, rel=5e-3)
    np.testing.assert_array_equal(
        models[0].labels_, cdist(data, models[0].cluster_centers_, metric).argmin(axis=1)
    )
