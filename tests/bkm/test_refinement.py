"""`BKMeans(refine=...)` against proven optima and its own promises."""

import itertools

import numpy as np
import pytest
from sklearn.datasets import load_iris

import problems
from bkm import BKMeans

IRIS = [
    152.347952,
    78.851441,
    57.228473,
    46.446182,
    39.039987,
    34.298230,
    29.988944,
    27.786092,
    25.834055,
]
RUSPINI = [
    89337.8321,
    51063.4750,
    12881.0512,
    10126.7198,
    8575.4069,
    7126.1985,
    6149.6390,
    5181.6518,
    4446.2821,
]


def ruspini():
    try:
        return problems.published_points("ruspini.txt")
    except problems.DataUnavailableError as error:
        pytest.skip(str(error))


@pytest.mark.parametrize(("load", "optima"), [(lambda: load_iris().data, IRIS), (ruspini, RUSPINI)])
def test_reaches_proven_optima(load, optima):
    X = load()
    for k, optimum in enumerate(optima, start=2):
        errors = [BKMeans(k, refine="auto", random_state=s).fit(X).inertia_ for s in range(20)]
        assert np.isclose(errors, optimum, rtol=1e-7).mean() >= 0.95, k


@pytest.mark.parametrize("seed", range(10))
def test_reaches_the_weighted_optimum_found_by_enumeration(seed):
    rng = np.random.default_rng(seed)
    X, weight = rng.normal(size=(9, 2)), 10 ** rng.uniform(-2, 2, 9)
    mass = np.eye(3)[list(itertools.product(range(3), repeat=9))] * weight[:, None]
    sums, totals = mass.transpose(0, 2, 1) @ X, mass.sum(axis=1)
    optimum = weight @ (X**2).sum(1) - ((sums**2).sum(2) / np.maximum(totals, 1e-9)).sum(1).max()
    model = BKMeans(3, refine="auto", random_state=seed).fit(X, sample_weight=weight)
    assert model.inertia_ == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(12))
def test_more_rounds_never_do_worse_and_end_at_a_fixed_point(seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(400, [2, 3, 12][seed % 3]))
    X = np.round(X * 8) if seed % 4 == 0 else X
    weight = rng.uniform(0, 3, 400) ** 3 if seed % 2 else np.ones(400)
    models = [
        BKMeans(25, refine=rounds, max_iter=3, random_state=seed).fit(X, sample_weight=weight)
        for rounds in (0, 1, 2, 3, 6, 13)
    ]
    errors = [model.inertia_ for model in models]
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < errors[0]
    for model in models[1:]:
        members = [model.labels_ == label for label in range(25)]
        means = [np.average(X[rows], axis=0, weights=weight[rows]) for rows in members]
        np.testing.assert_allclose(model.cluster_centers_, means, atol=1e-12)
