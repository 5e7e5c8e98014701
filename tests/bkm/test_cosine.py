"""`metric="cosine"` against the definition of spherical k-means."""

import itertools

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans
from sklearn.preprocessing import normalize

from bkm import BKMeans

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

rng = np.random.default_rng(0)
X = (rng.normal(size=(500, 12)) + 2 * rng.normal(size=(9, 12))[np.arange(500) % 9]) * (
    rng.random((500, 12)) < 0.7
)
WEIGHT = rng.uniform(0.1, 3, 500)
forms = pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])


def fitted(data, k=14, weight=None, **parameters):
    return BKMeans(k, metric="cosine", random_state=0, **parameters).fit(data, sample_weight=weight)


@forms
@pytest.mark.parametrize("parameters", [{}, {"algorithm": "lloyd"}, {"m": 0}, {"refine": 1}])
def test_the_result_is_a_fixed_point_of_spherical_kmeans(form, parameters):
    model = fitted(form(X), weight=WEIGHT, tol=0, **parameters)
    distance = cdist(X, model.cluster_centers_, "cosine")
    sums = [(normalize(X) * WEIGHT[:, None])[model.labels_ == i].sum(axis=0) for i in range(14)]
    np.testing.assert_allclose(model.cluster_centers_, normalize(sums), atol=1e-12)
    np.testing.assert_array_equal(model.labels_, distance.argmin(axis=1))
    np.testing.assert_allclose(model.transform(form(X)), distance, atol=1e-12)
    assert model.inertia_ == pytest.approx(distance.min(axis=1) @ WEIGHT, rel=1e-12)
    assert model.score(form(X), sample_weight=WEIGHT) == -model.inertia_


@forms
@pytest.mark.parametrize("seed", range(5))
def test_reaches_the_optimum_found_by_enumeration(form, seed):
    rng = np.random.default_rng(seed)
    data, weight = rng.normal(size=(9, 3)), rng.uniform(0.3, 3, 9)
    mass = np.eye(3)[list(itertools.product(range(3), repeat=9))] * weight[:, None]
    lengths = np.linalg.norm(mass.transpose(0, 2, 1) @ normalize(data), axis=2)
    optimum = weight.sum() - lengths.sum(axis=1).max()
    assert fitted(form(data), 3, weight, refine="auto").inertia_ == pytest.approx(optimum)


@forms
@pytest.mark.parametrize("data", [X, np.tanh(X @ rng.normal(size=(12, 800)))])
def test_beats_kmeans_on_normalised_rows(form, data):
    theirs = KMeans(14, n_init=10, random_state=0).fit(normalize(data)).cluster_centers_
    assert fitted(form(data)).inertia_ < cdist(data, theirs, "cosine").min(axis=1).sum()


@forms
def test_rows_count_by_direction_alone(form):
    stretched = np.ldexp(X, np.random.default_rng(1).integers(-900, 900, (500, 1)))
    np.testing.assert_array_equal(fitted(form(stretched)).labels_, fitted(form(X)).labels_)


@forms
@pytest.mark.parametrize("init", ["k-means++", "random"])
def test_a_zero_row_has_a_label_and_no_effect(form, init):
    padded = form(np.vstack([np.zeros((3, 12)), X]))
    model, plain = fitted(padded, init=init), fitted(form(X), init=init)
    np.testing.assert_array_equal(model.cluster_centers_, plain.cluster_centers_)
    assert model.inertia_ == pytest.approx(plain.inertia_, rel=1e-13)
    assert model.labels_[:3].tolist() == [0, 0, 0]
    assert (model.transform(padded)[:3] == 1).all()
    with pytest.raises(ValueError, match="no direction"):
        fitted(padded[:3], 1)


@forms
def test_opposite_rows_still_give_a_centre_of_length_one(form):
    model = fitted(form(np.array([[1.0, 2], [-1, -2]] * 3)), 1)
    assert np.linalg.norm(model.cluster_centers_) == pytest.approx(1)
    assert model.inertia_ == pytest.approx(6)


@forms
@pytest.mark.parametrize("algorithm", ["auto", "lloyd"])
def test_centres_have_length_one_when_time_runs_out(form, algorithm):
    model = fitted(form(X), init=np.vstack([X[:13], np.zeros(12)]), algorithm=algorithm, max_time=0)
    np.testing.assert_allclose(np.linalg.norm(model.cluster_centers_, axis=1), 1)


def test_directions_too_close_for_bytes():
    angle = np.random.default_rng(0).uniform(0, 2 * np.pi, 3000)
    data = np.c_[np.cos(angle), np.sin(angle), np.zeros((3000, 68))].astype("f4")
    model = fitted(data, 200)
    assert model.cluster_centers_.dtype == np.float32
    np.testing.assert_allclose(np.linalg.norm(model.cluster_centers_, axis=1), 1, rtol=1e-6)
    paper = BKMeans(200, algorithm="lloyd", random_state=0).fit(data)
    assert model.inertia_ < paper.inertia_ / 2
