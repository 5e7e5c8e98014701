"""The engine's pruned searches against brute force, on both of its paths."""

import re

import numba
import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans, kmeans_plusplus

from bkm._engine.jit.random import random_stream
from bkm._engine.jit.simd import load, store, where
from bkm._engine.jit.team import Team
from bkm._engine.paper.bounds import bounds_for
from bkm._engine.paper.breathing import Stopping, breathe
from bkm._engine.paper.points import arrange, mean_variance
from bkm._engine.paper.seeding import seed_greedily
from bkm._engine.paper.solution import Solution
from bkm._engine.rows.arithmetic import to_lanes
from bkm._engine.rows.rescaling import read_only

KINDS = {
    "uniform": lambda rng, n, d: rng.random((n, d)),
    "ties": lambda rng, n, d: rng.integers(0, 7, (n, d)).astype(float),
    "heavy tails": lambda rng, n, d: rng.standard_cauchy((n, d)),
    "uneven axes": lambda rng, n, d: rng.normal(size=(n, d)) * 10.0 ** rng.uniform(-3, 3, d),
    "tight clusters": lambda rng, n, d: (
        rng.random((5, d))[rng.integers(0, 5, n)] + rng.normal(0, 1e-7, (n, d))
    ),
}
paths = pytest.mark.parametrize("path", ["boxes", "bounds"])


def solution_for(X, slots, team, weight=None):
    weight = np.ones(len(X)) if weight is None else weight
    return Solution(arrange(read_only(X), weight, team), slots, team)


def take_path(solution, path):
    if path == "bounds":
        solution.bounds = bounds_for(*solution.state[:3], len(solution.team.workers))


def assert_exact(solution):
    weight = solution.points.weight.ravel()
    real = weight > 0
    distance = cdist(solution.points.rows[real], solution.centers.position, "sqeuclidean")
    label = solution.assignment.label.ravel()[real]
    least = distance.min(axis=1)
    np.testing.assert_allclose(distance[np.arange(len(label)), label], least, rtol=1e-13)
    np.testing.assert_allclose(solution.assignment.distance.ravel()[real], least, rtol=1e-13)
    assert solution.assignment.error.sum() == pytest.approx(least @ weight[real], rel=1e-12)
    sizes = np.bincount(label, minlength=len(solution.centers.size))
    np.testing.assert_array_equal(solution.centers.size, sizes)


@paths
@pytest.mark.parametrize("kind", KINDS)
def test_labels_equal_brute_force_however_a_run_stops(kind, path):
    rng = np.random.default_rng(0)
    for seed in range(25):
        n, d = int(rng.integers(40, 1500)), int(rng.choice([1, 2, 3, 7, 17, 40]))
        k, m = int(rng.integers(5, 40)), int(rng.integers(1, 6))
        X = KINDS[kind](rng, n, d)
        with Team(X, k + m) as team:
            solution = solution_for(X, k + m, team, rng.uniform(0.01, 1, n))
            seed_greedily(solution, k, random_stream(seed))
            take_path(solution, path)
            for steps in (0, 1, 3):
                solution.lloyd(steps, 0.0)
                assert_exact(solution)
            stopping = Stopping(int(rng.choice([1, 4, 300])), 0.0, 1e-4)
            breathe(solution, m, stopping, random_stream(seed))
            assert_exact(solution)


@paths
@pytest.mark.parametrize(("max_iter", "tol"), [(1, 0), (7, 0), (300, 1e-3), (300, 0)])
def test_lloyd_takes_the_steps_of_scikit_learn(path, max_iter, tol):
    X = np.random.default_rng(1).normal(size=(3000, 4))
    theirs = KMeans(20, init=X[:20], n_init=1, max_iter=max_iter, tol=tol).fit(X)
    with Team(X, 20) as team:
        solution = solution_for(X, 20, team)
        solution.add(X[:20])
        take_path(solution, path)
        iterations = solution.lloyd(max_iter, tol * mean_variance(solution.points))
    assert iterations == theirs.n_iter_
    np.testing.assert_allclose(solution.positions(), theirs.cluster_centers_, atol=1e-12)


def splitmix(state):
    while True:
        state = (state + 0x9E3779B97F4A7C15) % 2**64
        z = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        yield ((z ^ z >> 31) >> 11) / 2**53


def breathe_by_the_book(X, w, centers, m, draws):
    """The paper's pseudo-code on scikit-learn's Lloyd, with utilities from their definition."""

    def lloyd(start):
        return (
            KMeans(len(start), init=start, n_init=1, tol=0).fit(X, sample_weight=w).cluster_centers_
        )

    def sse(centers):
        return cdist(X, centers, "sqeuclidean").min(axis=1) @ w

    best = centers = lloyd(centers)
    while m > 0:
        distance = cdist(X, centers, "sqeuclidean")
        errors = np.bincount(distance.argmin(axis=1), distance.min(axis=1) * w)
        offsets = np.fromiter(draws, float, m * X.shape[1]).reshape(m, -1) - 0.5
        added = centers[np.argsort(-errors)[:m]] + 0.01 * np.sqrt(errors.sum() / w.sum()) * offsets
        centers = lloyd(np.vstack([centers, added]))
        removed, frozen = [], set()
        for center in np.argsort([sse(np.delete(centers, i, 0)) for i in range(len(centers))]):
            if center not in frozen and len(removed) < m:
                removed.append(center)
                if len(frozen) + m < len(centers):
                    frozen.add(cdist(centers[[center]], centers)[0].argsort()[1])
        centers = lloyd(np.delete(centers, removed, 0))
        if sse(centers) < sse(best) * (1 - 1e-4):
            best = centers
        else:
            m -= 1
    return best, sse(best)


@paths
@pytest.mark.parametrize(("k", "m", "d"), [(15, 5, 2), (4, 4, 2), (12, 3, 9)])
def test_breathing_is_the_papers_algorithm(path, k, m, d):
    rng = np.random.default_rng(k)
    X, weight = rng.random((900, d)) ** 2, rng.uniform(0.1, 1, 900)
    expected, expected_error = breathe_by_the_book(X, weight, X[:k], m, splitmix(7))
    with Team(X, k + m) as team:
        solution = solution_for(X, k + m, team, weight)
        solution.add(X[:k])
        take_path(solution, path)
        centers, error, _ = breathe(solution, m, Stopping(300, 0.0, 1e-4), random_stream(7))
    assert error == pytest.approx(expected_error, rel=1e-10)
    np.testing.assert_allclose(np.sort(centers, axis=0), np.sort(expected, axis=0), atol=1e-10)


def test_seeding_is_as_good_as_that_of_scikit_learn():
    rng = np.random.default_rng(0)
    X, weight = rng.normal(size=(600, 2)) ** 3, rng.random(600) ** 4
    errors = []
    for seed in range(300):
        with Team(X, 12) as team:
            solution = solution_for(X, 12, team, weight)
            seed_greedily(solution, 12, random_stream(seed))
        theirs = kmeans_plusplus(X, 12, sample_weight=weight, random_state=seed)[0]
        errors.append(
            [cdist(X, c, "sqeuclidean").min(1) @ weight for c in (solution.positions(), theirs)]
        )
    ours, theirs = np.log(errors).T
    assert abs(ours.mean() - theirs.mean()) < 4 * np.sqrt((ours.var() + theirs.var()) / 300)


@paths
@pytest.mark.parametrize("threads", [2, 3])
def test_any_number_of_threads_gives_the_same_bits(path, threads):
    X = np.random.default_rng(2).normal(size=(9000, 3))

    def fit(threads):
        with Team(X, 13, threads) as team:
            solution = solution_for(X, 13, team)
            seed_greedily(solution, 10, random_stream(0))
            take_path(solution, path)
            return breathe(solution, 3, Stopping(20, 0.0, 1e-3), random_stream(1))

    np.testing.assert_equal(fit(threads), fit(1))


@pytest.mark.parametrize(("spread", "uses_bounds"), [(1e-3, False), (10, True)])
def test_the_path_follows_the_data(spread, uses_bounds):
    rng = np.random.default_rng(0)
    X = np.repeat(rng.random((20, 24)), 200, axis=0) + rng.normal(0, spread, (4000, 24))
    with Team(X, 20) as team:
        solution = solution_for(X, 20, team)
        seed_greedily(solution, 20, random_stream(0))
        solution.choose_path()
    assert (solution.bounds is not None) == uses_bounds


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_the_distance_loop_uses_vector_instructions(dtype):
    @numba.njit
    def distances(lanes, rows, out):
        store(out, 0, to_lanes(lanes, 0, rows, 0))

    rng = np.random.default_rng(0)
    lanes, rows, out = (
        rng.random((1, 5, 16), dtype),
        rng.random((1, 5), dtype),
        np.empty((1, 16), dtype),
    )
    distances(lanes, rows, out)
    np.testing.assert_allclose(out, cdist(rows, lanes[0].T, "sqeuclidean"), rtol=1e-6)
    # A packed subtraction on x86-64, or on 64-bit ARM.
    assert re.search(
        r"subp[sd]|fsub(\.\d[sd]|\s+v)", distances.inspect_asm(distances.signatures[0])
    )


def test_a_conditional_update_is_no_masked_store():
    @numba.njit
    def clip(values, stopping):
        old = load(values, 0)
        store(values, 0, where(load(stopping, 0) < 0, 0, old))

    values, stopping = np.ones((1, 16)), np.arange(-8.0, 8.0).reshape(1, 16)
    clip(values, stopping)
    np.testing.assert_array_equal(values, stopping >= 0)
    assert "maskmov" not in clip.inspect_asm(clip.signatures[0])
