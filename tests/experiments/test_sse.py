import numpy as np
import pytest
from scipy.spatial.distance import cdist

from experiments.execution.referee import BadCentersError, checked_sse


@pytest.mark.parametrize("offset", [0, 1e9])
@pytest.mark.parametrize(
    ("n", "d", "k"), [(1, 1, 1), (256, 2, 7), (257, 3, 40), (300, 4, 5), (700, 59, 9)]
)
def test_sse_equals_brute_force(n, d, k, offset):
    rng = np.random.default_rng(n)
    X, centers = rng.normal(offset, size=(n, d)), rng.normal(offset, size=(k, d))
    expected = cdist(X, centers, "sqeuclidean").min(axis=1).sum()
    assert checked_sse(X.T.copy(), k, centers) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("centers", [[[0, 1]], np.float32([[0, 1]])])
def test_any_real_type_is_judged_in_float64(centers):
    assert checked_sse(np.array([[1e-9], [1.0]]), 1, centers) == 1e-9**2


@pytest.mark.parametrize(
    "returned",
    [None, "ab", [0, 1], [[0, 1], [2]], [[0, 1]] * 2, [[0, np.inf]], [[1j, 0]], [[1e200, 0]]],
)
def test_bad_centres_are_rejected(returned):
    with pytest.raises(BadCentersError):
        checked_sse(np.zeros((2, 5)), 1, returned)
