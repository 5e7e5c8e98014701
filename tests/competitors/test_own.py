"""Our own competitors against independent versions of their steps."""

import warnings

import numpy as np
import pytest
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import cdist

from bkm._engine.jit import random_stream
from competitors import solver
from competitors._blocks import clustering_at
from competitors._merging import merge_nearest_pairs
from competitors._paper import better, genetic, hartigan_wong, random_swap
from competitors._start import starting_centers


def sse(X, centers):
    return cdist(X, centers, "sqeuclidean").min(axis=1).sum()


@pytest.mark.parametrize("seed", range(20))
def test_hartigan_wong_reaches_the_centres_of_r(require, seed):
    require("r-kmeans")
    rng = np.random.default_rng(seed)
    X, k = rng.normal(size=(rng.integers(50, 2000), 1 + seed % 6)) ** 3, 2 + 2 * seed
    with warnings.catch_warnings(record=True) as theirs:
        warnings.simplefilter("always")
        expected = solver("r-kmeans", start=X[:k])(X, k, 0)
    with warnings.catch_warnings(record=True) as ours:
        warnings.simplefilter("always")
        np.testing.assert_allclose(hartigan_wong.solve_from(X, X[:k]), expected, atol=1e-10)
    assert bool(ours) == any("Quick" in str(warning.message) for warning in theirs)


@pytest.mark.parametrize("seed", range(5))
def test_merging_is_wards_method(seed):
    rng = np.random.default_rng(seed)
    means, size = rng.random((60, 3)), rng.integers(0, 5, 60)
    centers, merged_into = merge_nearest_pairs(means, size, 11)
    X = np.repeat(means, size, axis=0)
    expected = fcluster(linkage(X, "ward"), 11, "maxclust")
    expected_centers = [X[expected == cluster].mean(axis=0) for cluster in expected]
    np.testing.assert_allclose(centers[np.repeat(merged_into, size)], expected_centers)


@pytest.mark.parametrize("d", [2, 6])
def test_a_child_is_ranked_by_the_sse_of_its_centres(d):
    X = np.random.default_rng(0).random((300, d))
    fitness = genetic.fitness_on(X, 20)
    mother, father = (
        genetic.individual(X, fitness, centers, cdist(X, centers).argmin(axis=1).astype(np.int32))
        for centers in (X[:20], X[20:40])
    )
    child = genetic.crossover(X, fitness, mother, father)
    assert child.error == pytest.approx(sse(X, child.centers))
    assert child.error < child.distance.sum()


def test_better_makes_the_best_replacement_for_its_candidate():
    X = np.random.default_rng(0).normal(size=(300, 2))
    stream, replacements = random_stream(0), 0
    clustering = clustering_at(X, X[:8], 9)
    for _ in range(25):
        before = clustering.centers()
        better.search_locally(clustering, 1, stream, np.empty(9))
        after = clustering.centers()
        for new in after[cdist(after, before).min(axis=1) > 0]:
            options = [np.vstack([np.delete(before, i, 0), new]) for i in range(8)]
            assert sse(X, after) == pytest.approx(min(sse(X, option) for option in options))
            assert sse(X, after) < sse(X, before)
            replacements += 1
    assert replacements > 3


def test_random_swap_gains_as_much_as_a_plain_version():
    X, k, trials = np.random.default_rng(0).random((300, 2)) ** 2, 15, 12

    def plain(rng):
        best = X[rng.choice(len(X), k, replace=False)]
        for _ in range(trials):
            centers = best.copy()
            centers[rng.integers(k)] = X[rng.integers(len(X))]
            for _ in range(2):
                label = cdist(X, centers).argmin(axis=1)
                size = np.bincount(label, minlength=k)
                centers[size > 0] = (np.eye(k)[label].T @ X)[size > 0] / size[size > 0, None]
            best = min(best, centers, key=lambda option: sse(X, option))
        return sse(X, best)

    expected = np.array([plain(np.random.default_rng(seed)) for seed in range(300)])
    ours = np.array([sse(X, random_swap.solve(X, k, s, trials=trials)) for s in range(300)])
    assert abs(ours.mean() - expected.mean()) < 4 * np.sqrt((ours.var() + expected.var()) / 300)


@pytest.mark.parametrize("start", ["random", "greedy"])
def test_starts_are_distinct_points(start):
    X, rng = np.repeat(np.eye(4), 50, axis=0), np.random.default_rng(0)
    assert sorted(starting_centers(X, 4, rng, start).tolist()) == sorted(np.eye(4).tolist())
    with pytest.raises(ValueError, match="only 4 distinct points"):
        starting_centers(X, 5, rng, start)
