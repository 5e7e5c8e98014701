"""Seeded data for judging `bkm.scan`: noise of five kinds, and true clusters of the same kinds.

The rule was developed on the seeds below `FIRST_FRESH_SEED`, and without the `unseen` families.
"""

import zlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import sparse
from sklearn.datasets import load_breast_cancer, load_diabetes, load_digits
from sklearn.feature_extraction.text import TfidfTransformer
from sklearn.preprocessing import scale

FIRST_FRESH_SEED = 1000


class Family(NamedTuple):
    kind: str
    #: Noise is made from (random, n, d); clusters from (random, each row's cluster, d).
    make: Callable[[Generator, Any, int], Any]
    columns: tuple[int, int]  #: the fewest and the most
    unseen: bool = False
    metric: str = "euclidean"
    weighted: bool = False


class Case(NamedTuple):
    X: Any
    ks: range
    parameters: dict[str, Any]
    true_k: int | None


def noise(name: str, seed: int) -> Case:
    family, r = NOISE[name], _random(name, seed)
    n = _between(r, 60, 3000)
    return _case(family, r, family.make(r, n, _between(r, *family.columns)), None)


def clusters(name: str, seed: int) -> Case:
    """2 to 8 clusters of 40 to 400 rows, whose sizes differ by up to three times."""
    family, r = CLUSTERS[name], _random(f"clusters of {name}", seed)
    k = int(r.integers(2, 9))
    label = np.repeat(np.arange(k), (_between(r, 40, 133) * r.uniform(1, 3, k)).astype(int))
    X = family.make(r, r.permutation(label), _between(r, *family.columns))
    return _case(family, r, X, k)


def _random(name: str, seed: int) -> Generator:
    return np.random.default_rng([zlib.crc32(name.encode()), seed])


def _between(r: Generator, low: int, high: int) -> int:
    return int(np.exp(r.uniform(np.log(low), np.log(high + 1))))


def _case(family: Family, r: Generator, X: Any, true_k: int | None) -> Case:
    n = X.shape[0]
    parameters: dict[str, Any] = {"metric": family.metric, "random_state": int(r.integers(2**31))}
    if family.weighted:
        parameters["sample_weight"] = r.lognormal(6, 0.7, n)
    return Case(X, range(2, min(int(r.choice([12, 20, 30, 50])), n // 3) + 1), parameters, true_k)


def _one_trait(r: Generator, n: int, d: int) -> np.ndarray:
    """Standard normal columns that all follow one hidden trait, as a questionnaire's items do."""
    loading = r.uniform(0.4, 0.85, d)
    return loading * r.normal(size=(n, 1)) + np.sqrt(1 - loading**2) * r.normal(size=(n, d))


def _ratings(values: np.ndarray) -> np.ndarray:
    return values.round().clip(1, 5)


def _filled_in(r: Generator, X: np.ndarray) -> np.ndarray:
    return np.where(r.random(X.shape) < r.uniform(0.01, 0.1), X.mean(axis=0), X)


def _one_hot(answers: np.ndarray) -> np.ndarray:
    return np.hstack([column[:, None] == np.unique(column) for column in answers.T]).astype(float)


def _coins(r: Generator, n: int, d: int, low: float, high: float) -> np.ndarray:
    return (r.random((n, d)) < r.uniform(low, high, d)).astype(float)


def _scattered(r: Generator, values: np.ndarray) -> Any:
    """One to ten values of each row, on average, and at most a fifth."""
    density = min(r.uniform(1, 10) / values.shape[1], 0.2)
    return sparse.csr_array(values * (r.random(values.shape) < density))


def _shuffled(r: Generator, table: np.ndarray, n: int, d: int) -> np.ndarray:
    """Up to n rows and d columns of a real table, with each column in an order of its own."""
    return r.permuted(r.permutation(table, axis=1)[:, :d], axis=0)[:n]


def word_counts(r: Generator, topic: np.ndarray, d: int, length: int, own: float = 0.4) -> Any:
    """Words by Zipf's law. The share `own` of a text is drawn in its topic's order of the words."""
    p, row = 1 / np.arange(1, d + 1) ** 1.1, np.repeat(np.arange(len(topic)), length)
    word = r.choice(d, len(row), p=p / p.sum())
    word += (r.random(len(row)) < own) * (topic[row] + 1) * (d // (topic.max() + 2))
    return sparse.csr_matrix((np.ones(len(row)), (row, word % d)), (len(topic), d))


def _texts(r: Generator, topic: np.ndarray, d: int, shortest: int, longest: int) -> Any:
    counts = word_counts(r, topic, d, _between(r, shortest, longest))
    return TfidfTransformer().fit_transform(counts)


def _blobs(r: Generator, label: np.ndarray, d: int) -> np.ndarray:
    """Of standard deviation 1, with 6 to 10 between the two nearest centres."""
    centers = np.zeros((1, d))
    while len(centers) <= label.max():
        step = r.normal(size=d)
        new = r.choice(centers) + step / np.linalg.norm(step) * r.uniform(1, 1.3)
        if np.linalg.norm(centers - new, axis=1).min() >= 1:
            centers = np.vstack([centers, new])
    return centers[label] * r.uniform(6, 8) + r.normal(size=(len(label), d))


def _typical(r: Generator, label: np.ndarray, d: int, values: Any) -> np.ndarray:
    """For each row its cluster's typical answers. Any two clusters differ in a third of them."""
    while True:
        types = r.choice(values, (label.max() + 1, d))
        if np.sort((types[:, None] != types).mean(axis=2))[:, 1].min() >= 1 / 3:
            return types[label]


def _swapped(r: Generator, answers: np.ndarray, levels: int, share: float) -> np.ndarray:
    return np.where(
        r.random(answers.shape) < share, r.integers(levels, size=answers.shape), answers
    )


def _baskets(r: Generator, label: np.ndarray, d: int) -> Any:
    """Each cluster has 20 goods of its own, and takes each with a chance of a half."""
    chance = np.where(np.arange(d) // 20 == label[:, None], 0.5, 5 / d)
    return sparse.csr_array((r.random(chance.shape) < chance).astype(float))


# A family to a line.
# ruff: noqa: E501
# fmt: off
NOISE = {
    "normal": Family("continuous", lambda r, n, d: r.normal(size=(n, d)), (1, 300)),
    "correlated": Family("continuous", lambda r, n, d: r.normal(size=(n, d)) @ r.normal(size=(d, d)), (2, 30)),
    "uniform": Family("continuous", lambda r, n, d: r.random((n, d)) * r.uniform(1, 3, d), (1, 10)),
    "weighted": Family("continuous", lambda r, n, d: r.random((n, d)), (1, 10), weighted=True),
    "repeated rows": Family("continuous", lambda r, n, d: r.normal(size=(n // 5, d)).repeat(5, axis=0), (1, 30)),
    "Laplace": Family("continuous", lambda r, n, d: r.laplace(size=(n, d)), (1, 30), unseen=True),
    "shares": Family("continuous", lambda r, n, d: r.dirichlet(r.uniform(1, 4, d), n), (2, 20), unseen=True),
    "shuffled diabetes": Family("continuous", lambda r, n, d: _shuffled(r, load_diabetes().data, n, d), (2, 10), unseen=True),

    "rounded": Family("whole numbers", lambda r, n, d: r.normal(40, r.uniform(0.5, 4), (n, d)).round(), (1, 6)),
    "dice": Family("whole numbers", lambda r, n, d: r.integers(r.integers(3, 11), size=(n, d)), (1, 10)),
    "ratings": Family("whole numbers", lambda r, n, d: _ratings(3.4 + 1.1 * _one_trait(r, n, d)), (2, 30)),
    "filled in": Family("whole numbers", lambda r, n, d: scale(_filled_in(r, _ratings(r.normal(3.3, 1, (n, d))))), (1, 8)),
    "counts": Family("whole numbers", lambda r, n, d: r.poisson(r.lognormal(0.5, 1, d), (n, d)), (1, 30)),
    "ratings, cosine": Family("whole numbers", lambda r, n, d: r.integers(1, 6, (n, d)), (2, 10), metric="cosine"),
    "test scores": Family("whole numbers", lambda r, n, d: r.binomial(10, r.uniform(0.2, 0.9, d), (n, d)) / 10, (1, 10), unseen=True),
    "weighted ratings": Family("whole numbers", lambda r, n, d: _ratings(3 + _one_trait(r, n, d)), (2, 12), unseen=True, weighted=True),
    "shuffled digits": Family("whole numbers", lambda r, n, d: _shuffled(r, load_digits().data, n, d), (16, 64), unseen=True),

    "coin flips": Family("yes/no", lambda r, n, d: r.integers(2, size=(n, d)), (2, 60)),
    "unequal coins": Family("yes/no", lambda r, n, d: _coins(r, n, d, 0.05, 0.95), (2, 60)),
    "one trait": Family("yes/no", lambda r, n, d: 1.0 * (_one_trait(r, n, d) > r.normal(0, 0.7, d)), (3, 30)),
    "one-hot": Family("yes/no", lambda r, n, d: _one_hot(r.integers(r.integers(2, 7, d), size=(n, d))), (1, 10)),
    "coins, cosine": Family("yes/no", lambda r, n, d: _coins(r, n, d, 0.2, 0.7), (3, 30), metric="cosine"),
    "mixed table": Family("yes/no", lambda r, n, d: scale(np.c_[_coins(r, n, d, 0.2, 0.8), r.normal(size=(n, 2))]), (1, 6)),
    "rare symptoms": Family("yes/no", lambda r, n, d: scale(_coins(r, n, d, 0.03, 0.15)), (3, 40), unseen=True),
    "votes": Family("yes/no", lambda r, n, d: 2 * _coins(r, n, d, 0.3, 0.7) - 1, (2, 200), unseen=True),

    "lognormal": Family("skewed", lambda r, n, d: r.lognormal(0, r.uniform(0.5, 2), (n, d)), (1, 30)),
    "Pareto": Family("skewed", lambda r, n, d: r.pareto(r.uniform(1, 3), (n, d)), (1, 10)),
    "log counts": Family("skewed", lambda r, n, d: np.log1p(r.negative_binomial(2, r.uniform(0.2, 0.7, d), (n, d))), (1, 30)),
    "often zero": Family("skewed", lambda r, n, d: _coins(r, n, d, 0.3, 0.8) * r.exponential(size=(n, d)), (1, 20)),
    "gamma": Family("skewed", lambda r, n, d: r.gamma(r.uniform(0.3, 3, d), size=(n, d)), (1, 20), unseen=True),
    "waiting times": Family("skewed", lambda r, n, d: r.geometric(r.uniform(0.1, 0.7, d), (n, d)), (1, 10), unseen=True),
    "shuffled tumours": Family("skewed", lambda r, n, d: _shuffled(r, load_breast_cancer().data, n, d), (2, 30), unseen=True),

    "scattered": Family("sparse", lambda r, n, d: _scattered(r, r.random((n, d))), (10, 1000)),
    "texts": Family("sparse", lambda r, n, d: _texts(r, np.zeros(n, int), d, 20, 100), (300, 5000)),
    "short texts": Family("sparse", lambda r, n, d: _texts(r, np.zeros(n, int), d, 3, 12), (15, 500)),
    "long and short rows": Family("sparse", lambda r, n, d: sparse.csr_array(r.poisson(r.lognormal(-2, 1.5, d) * r.lognormal(0, 1, (n, 1)))), (30, 300)),
    "baskets": Family("sparse", lambda r, n, d: _scattered(r, np.ones((n, d))), (10, 300), metric="cosine"),
    "signed": Family("sparse", lambda r, n, d: _scattered(r, r.choice([-1.0, 1.0], (n, d))), (10, 500), unseen=True),
    "few ratings": Family("sparse", lambda r, n, d: _scattered(r, _ratings(r.normal(4, 1, (n, d)))), (10, 500), unseen=True),
    "word counts": Family("sparse", lambda r, n, d: word_counts(r, np.zeros(n, int), d, _between(r, 5, 60)), (50, 2000), unseen=True, metric="cosine"),
}

CLUSTERS = {
    "blobs": Family("continuous", _blobs, (1, 100)),
    "weighted blobs": Family("continuous", _blobs, (1, 10), weighted=True),
    "directions": Family("continuous", lambda r, y, d: np.c_[_blobs(r, y, d), np.full(len(y), 60)], (1, 30), metric="cosine"),
    "boxes": Family("continuous", lambda r, y, d: _typical(r, y, d, [0, 1.5, 3]) + r.random((len(y), d)), (3, 12), unseen=True),

    "rounded blobs": Family("whole numbers", lambda r, y, d: (_blobs(r, y, d) * r.uniform(0.7, 3)).round(), (1, 10)),
    "ratings": Family("whole numbers", lambda r, y, d: _ratings(r.normal(_typical(r, y, d, [1.5, 3, 4.5]), 0.7)), (8, 30)),
    "test scores": Family("whole numbers", lambda r, y, d: r.binomial(10, _typical(r, y, d, [0.2, 0.8])), (6, 20), unseen=True),

    "types": Family("yes/no", lambda r, y, d: _swapped(r, _typical(r, y, d, 2), 2, r.uniform(0.05, 0.25)), (16, 60)),
    "one-hot types": Family("yes/no", lambda r, y, d: _one_hot(_swapped(r, _typical(r, y, d, 4), 4, 0.25)), (8, 20)),
    "symptoms": Family("yes/no", lambda r, y, d: 1.0 * (r.random((len(y), d)) < _typical(r, y, d, [0.05, 0.8])), (20, 60), unseen=True),

    "lognormal": Family("skewed", lambda r, y, d: r.lognormal(_typical(r, y, d, [0, 1.5]), 0.3), (6, 30)),
    "counts": Family("skewed", lambda r, y, d: r.poisson(_typical(r, y, d, [0.5, 6])), (10, 50)),
    "gamma": Family("skewed", lambda r, y, d: _typical(r, y, d, [0, 5]) + r.gamma(1.5, size=(len(y), d)), (6, 20), unseen=True),

    "texts": Family("sparse", lambda r, y, d: _texts(r, y, d, 50, 150), (1000, 5000)),
    "baskets": Family("sparse", _baskets, (200, 1000)),
    "word counts": Family("sparse", lambda r, y, d: word_counts(r, y, d, _between(r, 60, 150), 0.6), (500, 3000), unseen=True, metric="cosine"),
}
# fmt: on
