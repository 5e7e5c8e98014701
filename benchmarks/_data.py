"""The benchmarks' data, beside the paper's 51 problems."""

import sys
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from sklearn.datasets import load_digits, load_sample_image, make_blobs

import problems


class Case(NamedTuple):
    name: str
    X: np.ndarray
    k: int

    @property
    def title(self) -> str:
        return f"{self.name}, {len(self.X):,} x {self.X.shape[1]}, k={self.k}"


def paper_cases(names: Iterable[str] | None = None) -> Iterator[Case]:
    for name in names or problems.names():
        try:
            problem = problems.load(name)
        except OSError as error:
            print(f"Skipped {name}: {error}", file=sys.stderr)
        else:
            yield Case(name, problem.X, problem.k)


def large_cases() -> Iterator[Case]:
    grid = np.indices((10, 10)).reshape(2, -1).T
    yield Case(
        "grid of blobs", make_blobs(100_000, centers=grid, cluster_std=0.25, random_state=0)[0], 100
    )
    for photo in ("china.jpg", "flower.jpg"):
        yield Case(photo, load_sample_image(photo).reshape(-1, 3) / 255, 64)


def high_dimensional_cases() -> Iterator[Case]:
    random = np.random.RandomState(0)
    yield Case("digits", load_digits().data, 50)
    yield Case("overlapping blobs", blobs(20_000, 128, 256, spread=12), 256)
    yield Case("uniform", random.rand(20_000, 5), 100)
    yield Case("uniform", random.rand(20_000, 8), 100)
    yield Case("uniform", random.rand(10_000, 32), 100)
    yield Case("Gaussian", random.randn(10_000, 32), 16)
    yield Case("Gaussian", random.randn(10_000, 128), 50)


def blobs(n: int, d: int, count: int, spread: float) -> np.ndarray:
    """Gaussian blobs around centres in -10..10, made without a second array of that size."""
    random = np.random.RandomState(0)
    centers = random.uniform(-10, 10, (count, d))
    X = random.normal(0, spread, (n, d))
    for part in np.array_split(X, 20):
        part += centers[random.randint(count, size=len(part))]
    return X
