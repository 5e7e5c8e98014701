"""The survey methods against plain versions, which make the same random draws."""

from importlib import import_module
from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans

from competitors import IMPLEMENTATIONS, solver
from competitors._blocks import clustering_at
from competitors._survey.iterative_shrinking import shrink

K = 7
SURVEY = [name for name, known in IMPLEMENTATIONS.items() if "._survey." in known.target]


@pytest.fixture(params=[0, 1, 2])
def seed(request):
    return request.param


@pytest.fixture
def X(seed):
    return np.random.default_rng(100 + seed).random((150 + 100 * seed, 2 + seed)) ** 2


def distances(X, centers):
    return cdist(X, centers, "sqeuclidean")


def sse(X, centers):
    return distances(X, centers).min(axis=1).sum()


def clusters(X, centers):
    label = distances(X, centers).argmin(axis=1)
    return [X[label == center] for center in range(len(centers))]


def scatter(points):
    return ((points - points.mean(axis=0)) ** 2).sum()


def steps(X, centers, count):
    """That many Lloyd iterations. An empty cluster's centre goes to the farthest point."""
    centers = np.array(centers)
    for step in range(count + 1):
        while empty := [i for i, points in enumerate(clusters(X, centers)) if not len(points)]:
            centers[empty[0]] = X[distances(X, centers).min(axis=1).argmax()]
        if step < count:
            centers = np.array([points.mean(axis=0) for points in clusters(X, centers)])
    return centers


def lloyd(X, centers):
    return KMeans(len(centers), init=steps(X, centers, 0), n_init=1).fit(X).cluster_centers_


def assert_same(ours, expected):
    assert len(ours) == len(expected)
    assert distances(expected, ours).min(axis=1).max() < 1e-18


def test_forgy(X, seed):
    parts = np.array_split(np.random.default_rng(seed).permutation(len(X)), K)
    expected = lloyd(X, [X[part].mean(axis=0) for part in parts])
    assert_same(solver("bkm-forgy")(X, K, seed), expected)


def test_macqueens_seedings(X, seed):
    assert_same(solver("bkm-macqueen-first")(X, K, seed), lloyd(X, X[:K]))
    start = np.random.default_rng(seed).permutation(X)[:K]
    assert_same(solver("bkm-macqueen-second")(X, K, seed), lloyd(X, start))


def test_maximin(X, seed):
    centers = [X[np.random.default_rng(seed).integers(len(X))]]
    while len(centers) < K:
        centers.append(X[distances(X, centers).min(axis=1).argmax()])
    assert_same(solver("bkm-maximin")(X, K, seed), lloyd(X, centers))


def test_bradley_fayyad(X, seed):
    rng = np.random.default_rng(seed)
    samples = [rng.permutation(X)[: len(X) // 10] for _ in range(10)]
    solutions = [lloyd(sample, sample[:K]) for sample in samples]
    pooled = np.concatenate(solutions)
    start = min((lloyd(pooled, each) for each in solutions), key=lambda each: sse(pooled, each))
    assert_same(solver("bkm-bradley-fayyad")(X, K, seed), lloyd(X, start))


def test_macqueens_single_pass(X, seed):
    points = np.random.default_rng(seed).permutation(X)
    groups = [[point] for point in points[:K]]
    for point in points[K:]:
        groups[distances([point], [np.mean(g, axis=0) for g in groups]).argmin()].append(point)
    expected = [np.mean(group, axis=0) for group in groups]
    assert_same(solver("bkm-macqueen-online", passes=0)(X, K, seed), expected)


def beside(X, centers, parents, rng):
    members = clusters(X, centers)
    for parent, way in zip(parents, rng.normal(size=(len(parents), X.shape[1])), strict=True):
        radius = np.sqrt(distances(members[parent], centers[[parent]]).mean())
        yield centers[parent] + 0.01 * radius * way / np.linalg.norm(way)


def errors(X, centers):
    table = distances(X, centers)
    return np.bincount(table.argmin(axis=1), table.min(axis=1))


def test_lbg_with_binary_splitting(X, seed):
    rng, centers = np.random.default_rng(seed), X.mean(axis=0, keepdims=True)
    for count in (1, 2, 3):
        parents = np.argsort(-errors(X, centers))[:count]
        centers = lloyd(X, [*centers, *beside(X, centers, parents, rng)])
    assert_same(solver("bkm-lbg-splitting")(X, K, seed), centers)


def test_lbg_u(X, seed):
    rng, k = np.random.default_rng(seed), 30
    best = first = lloyd(X, rng.permutation(X)[:k])
    while True:
        mover = np.argmin([sse(X, np.delete(best, center, 0)) for center in range(k)])
        parent = next(center for center in np.argsort(-errors(X, best)) if center != mover)
        moved = best.copy()
        (moved[mover],) = beside(X, best, [parent], rng)
        if sse(X, moved := lloyd(X, moved)) >= sse(X, best):
            break
        best = moved
    assert best is not first
    assert_same(solver("bkm-lbg-u")(X, k, seed), best)


def split_best(X, centers):
    options = []
    for center, points in enumerate(clusters(X, centers)):
        points = points[np.argsort(points @ np.linalg.svd(points - points.mean(axis=0))[2][0])]
        for cut in range(1, len(points)):
            gain = scatter(points) - scatter(points[:cut]) - scatter(points[cut:])
            options.append((gain, center, points[:cut].mean(axis=0), points[cut:].mean(axis=0)))
    _, center, *halves = max(options, key=lambda option: option[0])
    return steps(X, [*np.delete(centers, center, 0), *halves], 1)


def test_splitting(X, seed):
    centers = X.mean(axis=0, keepdims=True)
    while len(centers) < K:
        centers = split_best(X, centers)
    assert_same(solver("bkm-splitting")(X, K, seed), lloyd(X, centers))


def merge_cheapest(X, centers):
    size = np.array([len(points) for points in clusters(X, centers)])
    costs = distances(centers, centers) * np.outer(size, size) / np.add.outer(size, size)
    pair = list(min(combinations(range(len(centers)), 2), key=costs.__getitem__))
    return [*np.delete(centers, pair, 0), np.average(centers[pair], 0, size[pair])]


def test_split_and_merge(X, seed):
    best = centers = np.random.default_rng(seed).permutation(X)[:K]
    failures = 0
    while failures < 5:
        centers = steps(X, merge_cheapest(X, split_best(X, centers)), 2)
        gained = sse(X, centers) < sse(X, best) * (1 - 1e-4)
        best, failures = (centers, 0) if gained else (best, failures + 1)
    assert_same(solver("bkm-split-and-merge")(X, K, seed), lloyd(X, best))


def test_tabu_search(X, seed):
    rng, (n, d) = np.random.default_rng(seed), X.shape
    visited, worsened = [rng.permutation(X)[:K]], 0
    for _ in range(25):
        now, spread = visited[-1], sse(X, visited[-1]) / n
        record, share = min(sse(X, each) for each in visited), rng.random((4, 1))
        slots = rng.integers(K, size=4)
        noises = rng.normal(size=(4, d)) * np.sqrt(spread * (X.var(0).sum() / spread) ** share / d)
        allowed = []
        for slot, noise in zip(slots, noises, strict=True):
            candidate = steps(X, now + np.outer(np.arange(K) == slot, noise), 2)
            gap = min(np.linalg.norm(candidate - each) for each in visited[-20:])
            if sse(X, candidate) < record or gap > 0.3 * np.sqrt(spread):
                allowed.append(candidate)
        visited.append(min(allowed, key=lambda each: sse(X, each), default=now))
        worsened += sse(X, visited[-1]) > sse(X, now)
    assert worsened
    expected = lloyd(X, min(visited, key=lambda each: sse(X, each)))
    assert_same(solver("bkm-tabu-search", iterations=25, candidates=4)(X, K, seed), expected)


@pytest.mark.parametrize("name", ["bkm-lbg-u", "bkm-tabu-search", "bkm-split-and-merge"])
def test_a_search_can_start_from_kmeans_plusplus(name, monkeypatch, X):
    module, started = import_module(IMPLEMENTATIONS[name].target.partition(":")[0]), []

    def spy(X, centers, capacity):
        started.append(centers.copy())
        return clustering_at(X, centers, capacity)

    monkeypatch.setattr(module, "clustering_at", spy)
    outliers = 1000 * np.eye(X.shape[1])
    solver(name, start="greedy")(np.r_[X, outliers], K, 0)
    assert distances(outliers, started[0]).min(axis=1).max() == 0


def test_bisecting(X, seed):
    """With this many tries, both find each best bisection."""
    X = X * 1.6 ** np.arange(X.shape[1])  # Equal axes would make several about as good.
    parts = [X]
    while len(parts) < 4:
        points = parts.pop(np.argmax([scatter(part) for part in parts]))
        label = KMeans(2, n_init=30, random_state=0).fit_predict(points)
        parts += [points[label == 0], points[label == 1]]
    expected = lloyd(X, [part.mean(axis=0) for part in parts])
    ours = solver("sklearn-bisecting", n_init=30)(X, 4, seed)
    assert sse(X, ours) == pytest.approx(sse(X, expected), rel=1e-3)


@pytest.mark.parametrize("name", SURVEY)
def test_the_unit_of_length_does_not_matter(name):
    X = np.random.default_rng(0).random((200, 2))
    assert_same(solver(name)(X / 1024, 12, 0) * 1024, solver(name)(X, 12, 0))


@pytest.mark.parametrize("outlier", [1.0, 1e12])
def test_fast_global_kmeans(X, seed, outlier):
    X[0, 0] = outlier
    centers, between = X.mean(axis=0, keepdims=True), distances(X, X)
    while len(centers) < K:
        gains = np.maximum(distances(X, centers).min(axis=1) - between, 0).sum(axis=1)
        centers = [*centers, X[gains.argmax()]]
        # Beside the outlier's variance, every step is within Lloyd's tolerance.
        centers = lloyd(X, centers) if outlier == 1 else steps(X, centers, 1)
    assert_same(solver("bkm-global")(X, K, seed), centers)


def test_iterative_shrinking(X):
    X = X[:120]
    rows = np.arange(len(X))
    home, second = rows.copy(), np.full(len(X), -1)
    for last in range(len(X) - 1, K - 1, -1):
        size = np.bincount(home)
        table = distances(X, [X[home == cluster].mean(axis=0) for cluster in range(last + 1)])
        joining = table * size / (size + 1)
        joining[rows, home] = np.inf
        second = np.where(second < 0, joining.argmin(axis=1), second)
        gone = np.bincount(home, joining[rows, second] - table[rows, home]).argmin()
        leaving = home == gone
        home[leaving], second[leaving | (second == gone)] = second[leaving], -1
        home[home == last] = second[second == last] = gone  # The numbering settles ties.
    expected = [X[home == name].mean(axis=0) for name in np.unique(home)]
    assert_same(shrink(X, K), expected)


@pytest.mark.parametrize("name", SURVEY)
def test_repeated_points_and_as_many_centres_as_points(name):
    points = np.random.default_rng(0).normal(size=(5, 2))
    for X in (points, np.repeat(points, 9, axis=0)):
        assert sse(X, solver(name)(X, 5, 0)) < 1e-20
