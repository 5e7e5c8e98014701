"""The data as the scores and the suggestion see it."""

from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from bkm._engine import Task
from bkm._estimator import BKMeans

#: Below this share of the total, an SSE is only rounding.
_ROUNDING = 1e-24
#: A squared length this near to 1 is 1, in a file with few digits.
_UNIT = 1e-2


class Evidence(NamedTuple):
    #: The rows as the models compare them: for the cosine, of length 1.
    X: Any
    #: How many points each row stands for.
    counts: np.ndarray
    #: The inertia of one cluster.
    total: float

    @classmethod
    def of(cls, task: Task, weight: np.ndarray | None, total: float) -> Self:
        count = (task.weight > 0) * (1.0 if weight is None else weight)
        # Weights below 1 on average are shares, and no numbers of points.
        return cls(task.X, count / min(count[count > 0].mean(), 1), total)

    def errors(self, models: dict[int, BKMeans]) -> np.ndarray:
        errors = np.array([model.inertia_ for model in models.values()])
        return np.where(errors > _ROUNDING * self.total, errors, 0)

    def sample(self, size: int) -> tuple[np.ndarray, np.ndarray]:
        """All rows that count, or else `size` of them at random; and their counts."""
        rows = np.flatnonzero(self.counts)
        if len(rows) <= size:
            return rows, self.counts[rows]
        random = np.random.default_rng(0)
        if np.ptp(self.counts[rows]) == 0:
            return np.sort(random.choice(rows, size, replace=False)), np.ones(size)
        drawn = random.choice(len(self.counts), size, p=self.counts / self.counts.sum())
        rows, times = np.unique(drawn, return_counts=True)
        return rows, times.astype(np.float64)

    def are_directions(self, rows: np.ndarray) -> bool:
        """Whether those rows have length 1 or 0: by the cosine, or as TF-IDF and embeddings do."""
        with np.errstate(over="ignore"):
            squares = squared_lengths(self.X[rows].astype(np.float64))
        return bool(((squares == 0) | (np.abs(squares - 1) < _UNIT)).all())

    def near_origin(self, rows: np.ndarray) -> Any:
        """Those rows, moved and scaled so that their products give accurate distances."""
        X = self.X[rows].astype(np.float64)
        values = X.data if sparse.issparse(X) else X
        if not sparse.issparse(X):
            X -= X[0].copy()
        values /= max(values.max(initial=0), -values.min(initial=0)) or 1
        return X


def squared_lengths(X: Any) -> np.ndarray:
    return (
        np.ravel(X.multiply(X).sum(axis=1)) if sparse.issparse(X) else np.einsum("ij,ij->i", X, X)
    )
