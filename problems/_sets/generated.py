"""Data that is drawn at random, or that comes with scikit-learn."""

import numpy as np
from numpy.random import RandomState
from sklearn import datasets


def bundled(name: str) -> np.ndarray:
    return np.array(getattr(datasets, f"load_{name}")().data, np.float64, order="C")


def swiss_roll() -> np.ndarray:
    return np.ascontiguousarray(datasets.make_swiss_roll(3000, random_state=0)[0])


def uniform() -> np.ndarray:
    return RandomState(0).rand(20_000, 8)


def gaussian() -> np.ndarray:
    return RandomState(0).randn(10_000, 32)


def blobs() -> np.ndarray:
    """A million rows around 1,000 centres in 16 columns."""
    random, n = RandomState(0), 1_000_000
    centers = random.uniform(-10, 10, (1000, 16))
    return random.normal(0, 2, (n, 16)) + centers[random.randint(1000, size=n)]


def mixture() -> np.ndarray:
    """A million rows in 150 columns, from 300 overlapping Gaussians of very unequal weight."""
    random = RandomState(0)
    centers, shares = random.normal(0, 0.5, (300, 150)), random.dirichlet(np.ones(300))
    X = np.empty((1_000_000, 150), np.float32)
    for part in np.split(X, 20):
        part[:] = centers[random.choice(300, len(part), p=shares)] + random.randn(*part.shape)
    return X


def noisy_copies(X: np.ndarray, copies: int, deviation: float) -> np.ndarray:
    random, result = RandomState(0), np.empty((copies, *X.shape), np.float32)
    for copy in result:  # Uniform noise is several times cheaper to draw than Gaussian.
        copy[:] = X + random.uniform(-1, 1, X.shape) * (deviation * 3**0.5)
    return result.reshape(-1, X.shape[1])
