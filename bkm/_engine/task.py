"""What a fit is given: the rows with their weights, and the settings."""

import math
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from bkm._engine.jit import Team
from bkm._engine.rows import directions, has_direction, unit_rows


class Settings(NamedTuple):
    k: int
    m: int
    rounds: int | None  #: of refinement; None for the default budget
    max_iter: int
    tol: float
    deadline: float | None  #: on the clock of `time.monotonic`
    seed: int
    any_search: bool  #: False asks for the paper's algorithm
    report: Callable[[str, float], object]  #: called with a stage's name and the objective after it
    may_copy: bool = True  #: False refuses a search that copies dense rows

    @property
    def is_free(self) -> bool:
        """Whether any search may be used."""
        return self.any_search and self.m > 0

    def limit(self, team: Team) -> None:
        if self.deadline is not None:
            team.limit_time(max(self.deadline - time.monotonic(), 0))


#: For each start k centres, or None to leave them to the fit's own seeding.
Starts = Sequence[np.ndarray | None]


#: For each k, the centres and the iterations of the descent that led to them.
Series = list[tuple[np.ndarray, int]]


class Task(NamedTuple):
    X: Any  #: a real array, a canonical CSR array, or on the sphere their `directions`
    weight: np.ndarray  #: (n,), at most 1; a row of weight 0 takes no part
    exponent: int  #: the objective is this power of two times the weighted sum of squares
    dtype: Any  #: of the centres
    spherical: bool
    span: float = 0.0  #: no column's range is wider, once `fit` has measured it

    @property
    def counted(self) -> np.ndarray:
        return self.weight.nonzero()[0]

    def dense_rows(self, rows: np.ndarray) -> np.ndarray:
        return self.X[rows].toarray() if sparse.issparse(self.X) else self.X[rows]

    def as_centers(self, given: np.ndarray) -> np.ndarray:
        return unit_rows(given) if self.spherical else given

    def random_rows(self, k: int, rng: np.random.Generator) -> np.ndarray:
        """k rows, drawn by weight."""
        rows = self.counted
        share = self.weight[rows].astype(np.float64) / self.weight[rows].sum(dtype=np.float64)
        return self.dense_rows(rows[rng.choice(len(rows), k, len(rows) < k, share)])


def task_for(X: Any, weight: np.ndarray | None, spherical: bool) -> Task:
    dtype = np.dtype(np.float32 if X.dtype == np.float32 else np.float64)
    if spherical:
        weight = has_direction(X) * (1.0 if weight is None else weight)
        if not weight.any():
            raise ValueError(
                "Every row of positive weight is zero, and so has no direction. "
                "Use metric='euclidean', or give rows that are not zero."
            )
        X = directions(X)
    if weight is None:
        return Task(X, np.ones(X.shape[0], dtype), 0, dtype, spherical)
    exponent = math.frexp(weight.max())[1]
    return Task(X, np.ldexp(weight, -exponent).astype(dtype), exponent, dtype, spherical)
