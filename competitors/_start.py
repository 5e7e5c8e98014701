"""What our own competitors share: the engine's view of the data, and the two ways to start."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from bkm._engine.algorithms.seeding import seed_greedily
from bkm._engine.algorithms.solution import Solution
from bkm._engine.runtime.random import random_stream
from bkm._engine.runtime.team import Team
from bkm._engine.state.points import arrange
from bkm._engine.state.rescaling import read_only


def as_rows(X: np.ndarray) -> np.ndarray:
    return read_only(np.asarray(X, np.float64))


@contextmanager
def empty_solution(X: np.ndarray, slots: int) -> Iterator[Solution]:
    """A solution without centres yet, on one thread."""
    with Team(X, slots) as team:
        yield Solution(arrange(as_rows(X), np.ones(len(X)), team), slots, team)


def starting_centers(X: np.ndarray, k: int, rng: np.random.Generator, start: str) -> np.ndarray:
    """k distinct data points: drawn uniformly ("random") or by greedy k-means++ ("greedy")."""
    if start == "greedy":
        with empty_solution(X, k) as solution:
            seed_greedily(solution, k, random_stream(int(rng.integers(2**63))))
            drawn = iter(solution.positions())
    elif start == "random":
        drawn = (X[row] for row in rng.permutation(len(X)))
    else:
        raise ValueError(f"start must be 'random' or 'greedy', not {start!r}")
    distinct = {}
    for point in drawn:
        distinct[(point + 0.0).tobytes()] = point  # Adding 0.0 turns -0.0 into 0.0.
        if len(distinct) == k:
            return np.array(list(distinct.values()), np.float64)
    raise ValueError(f"the data has only {len(distinct)} distinct points; choose k at most that")
