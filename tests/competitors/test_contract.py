"""What every competitor of every line-up promises."""

import json

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from competitors import IMPLEMENTATIONS, solver
from experiments._lineup import BUILT_IN, read_lineup
from experiments.execution.case import Case
from experiments.execution.guest import Guest, GuestError

COLUMNS = [c for lineup in BUILT_IN for c in read_lineup(lineup).competitors.values()]
#: Programs for one kind of problem, or that stop well short of a local optimum: see test_peers.py.
SPECIAL = ("balanced", "constrained", "ckwrap", "kmeans1d", "sparse", "e-means")
SETTINGS = {
    f"{c.implementation} {c.parameters}": c
    for c in COLUMNS
    if ("@" not in c.name or c.name.endswith("@all-rows"))
    and not any(word in c.implementation for word in SPECIAL)
    and not any(word in c.parameters for word in ("sampled", "spherical", "cosine"))
}

DETERMINISTIC = {"bkm-macqueen-first", "bkm-splitting", "bkm-global", "bkm-iterative-shrinking"}


@pytest.fixture(params=sorted(SETTINGS))
def competitor(request):
    return SETTINGS[request.param]


@pytest.fixture(scope="module")
def guests():
    guests = {}
    yield guests
    for guest in guests.values():
        guest.close()


@pytest.fixture
def solve(competitor, require, guests):
    if not competitor.python:
        require(competitor.implementation)
        return solver(competitor.implementation, **json.loads(competitor.parameters))
    try:
        if competitor.python not in guests:
            guests[competitor.python] = Guest(competitor.python)
    except GuestError as error:
        pytest.skip(f"needs {competitor.label}: {error}")
    guest = guests[competitor.python]
    guest.load(competitor)
    return lambda X, k, seed: np.array(guest.solve(competitor, Case(X, k), seed).centers)


def distances(X, centers):
    return cdist(X, centers, "sqeuclidean")


def test_every_implementation_is_in_a_lineup():
    assert {column.implementation for column in COLUMNS} == set(IMPLEMENTATIONS)


@pytest.mark.parametrize("d", [1, 2, 7])
def test_contract(competitor, solve, d):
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
    slack = 1.2 if competitor.implementation == "sklearn-mini-batch" else 1.02  # It samples.
    assert distances(X, centers).min(axis=1).sum() < slack * ((X - means[labels]) ** 2).sum()
    # The seed decides, and nothing else does.
    others = (np.array_equal(solve(X, k, seed), centers) for seed in (1, 2, 3))
    is_ours = competitor.implementation == "bkm-default" or '"auto"' in competitor.parameters
    is_exact = is_ours and d == 1
    assert all(others) == (is_exact or competitor.implementation in DETERMINISTIC)
    np.testing.assert_array_equal(solve(X, k, 0), centers)


def test_one_centre_is_the_mean(competitor, solve):
    X = np.random.default_rng(0).normal(size=(40, 2))
    tolerance = 0.2 if competitor.implementation == "sklearn-mini-batch" else 1e-4  # It samples.
    np.testing.assert_allclose(solve(X, 1, 0), [X.mean(axis=0)], atol=tolerance)
