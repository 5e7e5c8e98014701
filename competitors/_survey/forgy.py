"""Forgy's seeding (Biometrics 21, 1965): the means of a random partition.

The parts are of equal size, so that none is empty.
"""

import numpy as np

from competitors._start import lloyd_from


def solve(X: np.ndarray, k: int, seed: int) -> np.ndarray:
    parts = np.array_split(np.random.default_rng(seed).permutation(X), k)
    return lloyd_from(X, np.array([part.mean(axis=0) for part in parts]))
