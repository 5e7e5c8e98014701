"""A no-data value or a timestamp must not cost the other rows their clusters."""

import numpy as np
import pytest
from scipy import sparse
from sklearn.datasets import make_blobs
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_rand_score

from bkm import BKMeans

pytestmark = pytest.mark.filterwarnings("error")


def scatter(X, labels):
    return sum(X[labels == each].var(axis=0).sum() * (labels == each).sum() for each in set(labels))


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array], ids=["dense", "sparse"])
@pytest.mark.parametrize("algorithm", ["auto", "lloyd"])
@pytest.mark.parametrize("d", [4, 300])
@pytest.mark.parametrize(
    ("dtype", "mark"),
    [("float32", -3.4028235e38), ("float32", 9.96921e36), ("float64", -1.7976931348623157e308)],
)
def test_no_data_rows_take_one_cluster_and_leave_the_rest(dtype, mark, d, algorithm, form):
    X, truth = make_blobs(2000, d, centers=8, cluster_std=0.3, random_state=0)
    X = X.astype(dtype)
    X[:5], truth[:5] = mark, 8
    model = BKMeans(9, algorithm=algorithm, random_state=0).fit(form(X))
    assert adjusted_rand_score(truth, model.labels_) == 1
    assert model.inertia_ == pytest.approx(scatter(X[5:].astype(float), truth[5:]), rel=1e-4)
    np.testing.assert_array_equal(model.predict(form(X)), model.labels_)


def test_no_data_in_single_cells_parts_only_those_rows():
    X, truth = make_blobs(2000, 4, centers=6, cluster_std=0.3, random_state=0)
    X = X.astype(np.float32)
    for column in (0, 1):
        rows = np.flatnonzero(truth == column)[:4]
        X[rows, column], truth[rows] = -3.4028235e38, 6 + column
    assert adjusted_rand_score(truth, BKMeans(8, random_state=0).fit(X).labels_) == 1


@pytest.mark.parametrize("algorithm", ["auto", "lloyd"])
@pytest.mark.parametrize("epoch", [1.7e9, 1.7e12])
def test_a_timestamp_in_sparse_rows_hides_no_category(epoch, algorithm):
    rng = np.random.default_rng(0)
    time, category = epoch + rng.random(200), rng.integers(4, size=200)
    X = np.c_[time, np.eye(4)[category]]
    model = BKMeans(4, algorithm=algorithm, random_state=0).fit(sparse.csr_array(X))
    assert adjusted_rand_score(category, model.labels_) == 1
    assert model.inertia_ == pytest.approx(scatter(X, category), rel=1e-4)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array], ids=["dense", "sparse"])
def test_the_warning_blames_duplicates_if_there_are_too_few_rows(form):
    X = np.tile([[0.1, 0.7], [0.3, 0.0], [1e9, 0.2]], (7, 1))
    with pytest.warns(ConvergenceWarning, match="due to duplicate points"):
        BKMeans(5, random_state=0).fit(form(X))


def test_the_warning_does_not_blame_duplicates_where_there_are_none():
    X = np.random.default_rng(0).normal(size=(100, 2))
    with pytest.warns(ConvergenceWarning, match="told apart"):
        BKMeans(3)._adopt(np.array([[0, 0], [1, 1], [1e9, 0.0]]), 1, X, None)
