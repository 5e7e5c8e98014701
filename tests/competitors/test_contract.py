"""What every competitor of every line-up promises."""

import importlib
import json
from functools import partial

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from competitors._catalog import IMPLEMENTATIONS
from experiments._lineup import BUILT_IN, read_lineup

SETTINGS = sorted(
    {
        (competitor.implementation, competitor.parameters)
        for lineup in BUILT_IN
        for competitor in read_lineup(lineup).competitors.values()
    }
)


@pytest.fixture(params=SETTINGS, ids=" ".join)
def solve(request):
    name, parameters = request.param
    implementation = IMPLEMENTATIONS[name]
    if implementation.how_to_get:
        try:
            implementation.probe()
        except (ImportError, OSError, RuntimeError, ValueError) as error:
            pytest.skip(f"needs {implementation.label}: {error}")
    module, _, function = implementation.target.partition(":")
    return partial(getattr(importlib.import_module(module), function), **json.loads(parameters))


def distances(X, centers):
    return cdist(X, centers, "sqeuclidean")


def test_every_implementation_is_in_a_lineup():
    assert {name for name, _ in SETTINGS} == set(IMPLEMENTATIONS)


@pytest.mark.parametrize("d", [1, 2, 7])
def test_contract(solve, d):
    X = np.random.default_rng(d).uniform(-1, 1, (150, d)) * np.arange(1, d + 1) - 1000
    original, k = X.copy(), 12
    centers = solve(X, k, 0)

    assert centers.shape == (k, d)
    assert np.isfinite(centers).all()
    np.testing.assert_array_equal(X, original)
    # Every centre is in use, and moving each to its cluster's mean would gain next to nothing.
    labels = distances(X, centers).argmin(axis=1)
    assert len(set(labels)) == k
    means = np.array([X[labels == label].mean(axis=0) for label in range(k)])
    assert distances(X, centers).min(axis=1).sum() < 1.02 * ((X - means[labels]) ** 2).sum()
    # The seed decides, and nothing else does.
    assert not np.array_equal(solve(X, k, 1), centers)
    np.testing.assert_array_equal(solve(X, k, 0), centers)


def test_one_centre_is_the_mean(solve):
    X = np.random.default_rng(0).normal(size=(40, 2))
    np.testing.assert_allclose(solve(X, 1, 0), [X.mean(axis=0)], atol=1e-4)
