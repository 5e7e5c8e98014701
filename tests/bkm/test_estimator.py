"""`BKMeans` as a replacement for `KMeans`."""

import doctest
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.base import clone
from sklearn.cluster import KMeans, kmeans_plusplus
from sklearn.datasets import make_blobs
from sklearn.exceptions import ConvergenceWarning, NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import estimator_checks_generator

import problems
from bkm import BKMeans, _estimator

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

X = make_blobs(400, 3, centers=12, random_state=0)[0]
X.flags.writeable = False
#: `KMeans` is excused from these too: repeating rows changes what a seed draws.
EXCUSED = [f"check_sample_weight_equivalence_on_{form}_data" for form in ("dense", "sparse")]
CHECKS = [
    pytest.param(estimator, check, id=check.func.__name__)
    for estimator, check in estimator_checks_generator(BKMeans())
    if check.func.__name__ not in (*EXCUSED, "check_array_api_input")
]


def assert_consistent(model, data, weight=1.0):
    distance = cdist(data, model.cluster_centers_, "sqeuclidean")
    np.testing.assert_array_equal(model.labels_, model.predict(data))
    own = distance[np.arange(len(distance)), model.labels_]
    np.testing.assert_allclose(own, distance.min(axis=1), rtol=1e-13)
    assert model.inertia_ == pytest.approx((own * weight).sum(), rel=1e-12, abs=0)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize(("estimator", "check"), CHECKS)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


def test_docstring_example():
    result = doctest.testmod(_estimator)
    assert result.attempted
    assert not result.failed


@pytest.mark.parametrize("name", problems.names("known-optimum"))
def test_reaches_the_known_optima(name):
    problem = problems.load(name)
    errors = [BKMeans(problem.k, random_state=s).fit(problem.X).inertia_ for s in range(20)]
    assert np.mean(errors) == pytest.approx(problem.optimum, rel=1e-4)


def test_takes_every_argument_of_kmeans():
    assert_consistent(BKMeans(**KMeans().get_params()).fit(X), X)


def test_clone_refit_and_pickle_change_nothing():
    model = BKMeans(3, m=9, refine=1, init="random", n_init=2, tol=1e-3, random_state=4)
    parameters = model.get_params()
    centers = model.fit(X).cluster_centers_
    assert model.get_params() == clone(model).get_params() == parameters
    for other in (model.fit(X), clone(model).fit(X), pickle.loads(pickle.dumps(model))):
        np.testing.assert_array_equal(other.cluster_centers_, centers)


@pytest.mark.parametrize("make", [int, np.random.RandomState, np.random.default_rng])
def test_every_kind_of_seed_decides_the_result(make):
    first, again, other = (BKMeans(30, random_state=make(s)).fit(X).labels_ for s in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any()


@pytest.mark.parametrize("refine", [0, 2])
@pytest.mark.parametrize("d", [1, 30])
@pytest.mark.parametrize(
    ("n", "k", "m"), [(10, 8, 5), (10, 1, 5), (10, 10, 5), (9, 2, 50), (1, 1, 5)]
)
def test_extreme_sizes(n, k, m, d, refine):
    data = np.random.default_rng(0).random((n, d))
    model = BKMeans(k, m=m, refine=refine, random_state=0).fit(data)
    assert len(set(model.labels_)) == len(model.cluster_centers_) == k
    assert_consistent(model, data)


@pytest.mark.parametrize(
    "stop", [{"max_iter": 1}, {"tol": 10}, {"max_time": 0}, {"max_time": 0.05, "refine": 10**30}]
)
def test_labels_and_inertia_hold_however_the_run_stops(stop):
    model = BKMeans(25, random_state=0, **stop).fit(X)
    assert model.cluster_centers_.shape == (25, 3)
    assert_consistent(model, X)


def test_depth_zero_is_kmeans():
    ours = BKMeans(12, m=0, init=X[:12]).fit(X)
    theirs = KMeans(12, init=X[:12], n_init=1).fit(X)
    np.testing.assert_allclose(ours.cluster_centers_, theirs.cluster_centers_)
    np.testing.assert_allclose(ours.transform(X), theirs.transform(X))
    assert ours.score(X[:50]) == pytest.approx(theirs.score(X[:50]))
    assert ours.n_iter_ == theirs.n_iter_


def test_more_starts_never_do_worse():
    errors = [BKMeans(40, n_init=n, random_state=0).fit(X).inertia_ for n in (1, 3, 20)]
    assert errors[0] >= errors[1] >= errors[2] < errors[0]


def test_a_callable_start_gets_the_data_and_a_generator():
    calls = []

    def init(data, k, random_state):
        np.testing.assert_array_equal(data, X)
        calls.append(random_state.rand())
        return kmeans_plusplus(data, k, random_state=random_state)[0]

    assert_consistent(BKMeans(5, init=init, n_init="auto").fit(X), X)
    assert len(set(calls)) == 10


def test_an_array_start_is_used_once():
    with pytest.warns(RuntimeWarning, match="only one init"):
        BKMeans(2, init=X[:2].tolist(), n_init=3).fit(X)


@pytest.mark.parametrize("d", [3, 30])
@pytest.mark.parametrize("place", [0, 1e6, 1e100, 1e300])
def test_a_useless_start_still_gives_k_clusters(place, d):
    data = np.random.default_rng(0).random((300, d))
    model = BKMeans(9, init=np.full((9, d), place), max_iter=1).fit(data)
    assert len(set(model.labels_)) == 9
    assert_consistent(model, data)


def test_an_empty_cluster_moves_to_a_real_point():
    data = np.random.default_rng(0).random((100, 2)) + 10
    start = np.vstack([data[:3], [[50, 50]]])
    ours, theirs = BKMeans(4, m=0, init=start).fit(data), KMeans(4, init=start).fit(data)
    assert len(set(ours.labels_)) == 4
    assert ours.inertia_ == pytest.approx(theirs.inertia_, rel=0.1)


def test_weights_count_in_the_inertia():
    assert BKMeans(1).fit([[0], [1]], sample_weight=[2, 2]).inertia_ == 1.0
    assert BKMeans(1).fit([[0], [1]], sample_weight=2).score([[0]], sample_weight=[8]) == -2.0


def test_weights_equal_repeats():
    counts = np.random.default_rng(0).integers(0, 5, len(X))
    model = BKMeans(15, init=X[:15], random_state=0)
    weighted = clone(model).fit(X, sample_weight=counts)
    repeated = clone(model).fit(np.repeat(X, counts, axis=0))
    np.testing.assert_allclose(weighted.cluster_centers_, repeated.cluster_centers_)
    assert weighted.inertia_ == pytest.approx(repeated.inertia_)
    assert_consistent(weighted, X, counts)


@pytest.mark.parametrize("init", ["k-means++", "random"])
@pytest.mark.parametrize("far", [1e6, 1e300])
def test_rows_of_zero_weight_have_no_effect(init, far):
    model = BKMeans(6, init=init, random_state=0)
    padded = np.vstack([np.full((9, 3), far), X])
    weighted = clone(model).fit(padded, sample_weight=np.arange(len(padded)) >= 9)
    np.testing.assert_array_equal(weighted.cluster_centers_, model.fit(X).cluster_centers_)
    assert weighted.inertia_ == pytest.approx(model.inertia_)


@pytest.mark.parametrize("factor", [2.0**-900, 2.0**900])
def test_the_scale_of_the_weights_is_irrelevant(factor):
    weight = 10.0 ** np.random.default_rng(0).uniform(-12, 12, len(X))
    model = BKMeans(6, random_state=0)
    scaled = clone(model).fit(X, sample_weight=weight * factor)
    np.testing.assert_array_equal(scaled.labels_, model.fit(X, sample_weight=weight).labels_)
    assert_consistent(scaled, X, weight * factor)


def test_the_callers_arrays_are_left_alone():
    arrays = X + 1e9, X[:4] + 1e9, np.arange(400.0)
    data, start, weight = (array.copy() for array in arrays)
    BKMeans(4, init=start, refine=1, copy_x=False).fit(data, sample_weight=weight)
    np.testing.assert_equal((data, start, weight), arrays)


@pytest.mark.parametrize("init", ["k-means++", "random"])
@pytest.mark.parametrize(("distinct", "d"), [(1, 2), (1, 20), (3, 2), (7, 20)])
def test_too_few_distinct_points_give_a_warning(distinct, d, init):
    data = np.tile(np.random.default_rng(0).random((distinct, d)), (777, 1))
    with pytest.warns(ConvergenceWarning, match=rf"distinct clusters \({distinct}\)"):
        model = BKMeans(8, init=init, refine="auto", random_state=0).fit(data)
    assert model.cluster_centers_.shape == (8, d)
    assert model.inertia_ < 1e-20


def test_too_few_weighted_points_give_a_warning():
    with pytest.warns(ConvergenceWarning, match=r"\(2\)"):
        assert BKMeans(3, init="random").fit(X, sample_weight=np.arange(400) < 2).inertia_ == 0


@pytest.mark.parametrize(
    "convert",
    [
        lambda data: data.astype(np.int16),
        lambda data: data.astype(">f8"),
        lambda data: np.repeat(data, 2, axis=1)[:, ::2],
        np.asfortranarray,
        pd.DataFrame,
        np.ndarray.tolist,
    ],
)
def test_every_form_of_input_gives_the_same_result(convert):
    data = np.round(X * 10)
    model = BKMeans(7, random_state=0)
    converted = clone(model).fit(convert(data))
    np.testing.assert_array_equal(converted.cluster_centers_, model.fit(data).cluster_centers_)
    np.testing.assert_array_equal(converted.predict(convert(data)), model.labels_)


@pytest.mark.parametrize("d", [2, 30])
def test_float32_stays_float32_and_predicts_float64(d):
    data = np.random.default_rng(0).random((2000, d))
    single = BKMeans(9, random_state=0).fit(data.astype(np.float32))
    double = BKMeans(9, random_state=0).fit(data)
    assert single.cluster_centers_.dtype == single.transform(np.float32(data)).dtype == np.float32
    assert single.inertia_ == pytest.approx(double.inertia_, rel=0.01)
    assert_consistent(single, data.astype(np.float32))
    for model, other in ((single, data), (double, data.astype(np.float32))):
        expected = cdist(other, model.cluster_centers_).argmin(axis=1)
        np.testing.assert_array_equal(model.predict(other), expected)


@pytest.mark.parametrize(
    ("dtype", "exponent"), [(float, -1000), (float, -400), (float, 1000), ("f4", -100), ("f4", 100)]
)
def test_tiny_and_huge_scales_give_the_same_clusters(dtype, exponent):
    data = X.astype(dtype)
    model = BKMeans(9, random_state=0).fit(data)
    scaled = clone(model).fit(np.ldexp(data, exponent))
    np.testing.assert_array_equal(scaled.labels_, model.labels_)
    np.testing.assert_array_equal(
        np.ldexp(scaled.cluster_centers_, -exponent), model.cluster_centers_
    )
    distances = np.ldexp(scaled.transform(np.ldexp(data, exponent)), -exponent)
    np.testing.assert_allclose(distances, model.transform(data), rtol=1e-6)


@pytest.mark.parametrize(
    ("dtype", "offset"), [(float, 1e12), (float, [1e200, 0, -1e9]), ("f4", 1e5)]
)
def test_data_far_from_the_origin(dtype, offset):
    far = (X + offset).astype(dtype)
    model = BKMeans(9, random_state=0).fit(far)
    assert model.inertia_ == pytest.approx(clone(model).fit(far - far[0]).inertia_, rel=1e-3)
    assert_consistent(model, far)


def test_pipeline_search_and_named_output():
    frame = pd.DataFrame(X, columns=["a", "b", "c"])
    pipeline = make_pipeline(StandardScaler(), BKMeans(random_state=0)).set_output(
        transform="pandas"
    )
    search = GridSearchCV(pipeline, {"bkmeans__n_clusters": [1, 2], "bkmeans__m": [1, 5]}).fit(
        frame
    )
    assert list(search.transform(frame).columns) == ["bkmeans0", "bkmeans1"]
    model = BKMeans(2).fit(frame)
    with pytest.raises(ValueError, match="feature names"):
        model.predict(frame[["c", "b", "a"]])
    assert not hasattr(model.fit(X), "feature_names_in_")


def test_verbose_reports_the_inertia(capsys):
    model = BKMeans(5, refine=1, verbose=1).fit(X * 1e-60, sample_weight=3)
    assert float(capsys.readouterr().out.split()[-1]) == pytest.approx(model.inertia_, abs=0)


@pytest.mark.parametrize(
    ("data", "weight", "message"),
    [
        (np.array([[np.nan], [1], [2]]), None, "NaN"),
        (np.array([[-np.inf], [1], [2]]), None, "infinity"),
        (np.empty((0, 2)), None, "0 sample"),
        (np.empty((3, 0)), None, "0 feature"),
        (np.arange(3.0), None, "Expected 2D"),
        (sparse.csr_array(np.diag([1, 2, np.nan])), None, "NaN"),
        (np.eye(1), None, "n_samples=1 should be >= n_clusters=2"),
        (np.eye(3), [1, 1], "one weight per row"),
        (np.eye(3), [1, -1, 1], "Negative"),
        (np.eye(3), [0, 0, 0], "zero"),
        (np.eye(3), [1, np.nan, 1], "NaN"),
    ],
)
def test_bad_input_is_named(data, weight, message):
    with pytest.raises((ValueError, TypeError), match=message):
        BKMeans(2).fit(data, sample_weight=weight)


@pytest.mark.parametrize("name", BKMeans().get_params())
@pytest.mark.parametrize("value", [-1, "nonsense", np.nan])
def test_bad_parameters_are_named(name, value):
    with pytest.raises(ValueError, match=f"The '{name}' parameter of BKMeans must be"):
        BKMeans(**{name: value}).fit(X)


def test_centres_of_the_wrong_shape_are_refused():
    with pytest.raises(ValueError, match="shape of the initial centers"):
        BKMeans(3, init=X[:2]).fit(X)
    with pytest.raises(NotFittedError):
        BKMeans().predict(X)
    model = BKMeans().fit(X)
    model.cluster_centers_ = model.cluster_centers_[:, :2]
    with pytest.raises(ValueError, match="cluster_centers_ has shape"):
        model.predict(X)
