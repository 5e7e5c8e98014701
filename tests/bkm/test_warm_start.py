"""Refits from given centres, and from models that an earlier release pickled."""

import itertools
import pickle

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.base import clone
from sklearn.cluster import KMeans
from sklearn.datasets import make_blobs

from bkm import BKMeans

X = np.random.default_rng(0).normal(size=(500, 2))


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("seed", range(6, 10))
def test_no_numbering_keeps_more_labels(seed, form):
    yesterday = KMeans(6, random_state=0, tol=0).fit(X)
    model = BKMeans(6, init=yesterday.cluster_centers_, random_state=seed).fit(form(X))
    kept = [
        (np.array(order)[model.labels_] == yesterday.labels_).mean()
        for order in itertools.permutations(range(6))
    ]
    assert kept[0] == max(kept)
    assert model.inertia_ <= yesterday.inertia_ * (1 + 1e-12)


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_a_wide_model_keeps_its_numbers_on_new_data(metric):
    data = make_blobs(6000, 100, centers=25, cluster_std=5, random_state=0)[0]
    yesterday = BKMeans(25, metric=metric, random_state=0).fit(data[:3000])
    today = BKMeans(25, metric=metric, init=yesterday.cluster_centers_).fit(data[3000:])
    np.testing.assert_array_equal(today.labels_, yesterday.predict(data[3000:]))


def test_a_number_without_rows_goes_to_the_nearest_centre_left():
    data = np.repeat([[0.0], [10], [20]], [9, 3, 3], axis=0)
    model = BKMeans(3, init=[[900], [0], [-900]]).fit(data)
    distance = cdist([[900], [-900]], model.cluster_centers_[[0, 2]], "sqeuclidean")
    assert model.cluster_centers_[1, 0] == 0
    assert distance.trace() == pytest.approx(880**2 + 910**2)


def test_given_centres_make_the_fit_repeatable():
    assert len({BKMeans(6, init=X[:6]).fit(X).cluster_centers_.tobytes() for _ in range(10)}) == 1


def test_a_model_pickled_before_there_was_a_metric():
    model = BKMeans(6, algorithm="lloyd", random_state=0).fit(X)
    del model.metric
    old = pickle.loads(pickle.dumps(model))
    assert old.get_params()["metric"] == "euclidean"
    np.testing.assert_array_equal(old.predict(X), model.labels_)
    for refit in (clone(old).fit(X), old.fit(X)):
        np.testing.assert_array_equal(refit.cluster_centers_, model.cluster_centers_)
