import numpy as np
import pytest
from sklearn.cluster import DBSCAN, AgglomerativeClustering, KMeans
from sklearn.mixture import GaussianMixture

from competitors._estimator import arguments, solve

X = np.array([[0.0, 0], [0, 2], [50, 0], [50, 4]])


@pytest.mark.parametrize("estimator", [KMeans, GaussianMixture, AgglomerativeClustering])
def test_centres_come_from_centres_means_or_labels(estimator):
    centers = solve(estimator, X, 2, 0)
    np.testing.assert_allclose(sorted(centers.tolist()), [[0, 1], [50, 2]], atol=1e-9)


def test_k_seed_and_parameters_reach_the_constructor():
    class Forwarding:
        def __init__(self, m=5, **kwargs): ...

    for estimator, parameters in ((KMeans, {"n_init": 4}), (Forwarding, {"m": 1})):
        expected = {"n_clusters": 3, "random_state": 7, **parameters}
        assert arguments(estimator, 3, 7, parameters) == expected


@pytest.mark.parametrize(
    ("estimator", "parameters", "expected"),
    [
        (KMeans, {"random_state": 0}, "random_state is set by the runner"),
        (KMeans, {"n_int": 2}, "n_int"),
        (DBSCAN, {}, "n_clusters"),
    ],
)
def test_what_cannot_work_is_refused(estimator, parameters, expected):
    with pytest.raises(TypeError, match=expected):
        arguments(estimator, 3, 0, parameters)
