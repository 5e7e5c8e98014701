"""A sample of all rows from one look at each: priority sampling (Duffield, Lund and Thorup, 2007).

Each row draws a lot, a uniform number over its weight, and the lowest lots win. With equal weights
that is a uniform sample. A lot depends on the seed and the row's number alone, so it matters
neither how the rows are cut into pieces, nor who reads them.
"""

from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from bkm._engine.pieces.budget import SLACK, Budget, Layout
from bkm._engine.pieces.piece import weights_or_ones

#: Rows are moved in steps of this many bytes, so that no copy of the sample is made.
_STEP = 2**20


def lots_for(seed: int, first: int, count: int, weight: np.ndarray | None) -> np.ndarray:
    """For the rows from number `first` on. A row of weight 0 draws infinity."""
    bits = np.random.PCG64(seed).jumped()  # Apart from the numbers that the fit draws.
    bits.advance(first)
    lots = 1 - np.random.Generator(bits).random(count)
    with np.errstate(divide="ignore", over="ignore"):
        return lots if weight is None else lots / weight


class Sample(NamedTuple):
    X: Any
    own_weight: np.ndarray | None  #: as the rows were given
    rows: np.ndarray  #: their numbers, rising
    lots: np.ndarray
    limit: float | None  #: the lowest lot that lost, or None if no row was left out

    @property
    def is_whole(self) -> bool:
        return self.limit is None

    @property
    def weight(self) -> np.ndarray | None:
        """Each row's weight over its chance to be drawn. None if all are equal."""
        if self.own_weight is None or self.limit is None:
            return self.own_weight
        return np.maximum(self.own_weight, 1 / self.limit)

    def thinned(self, size: int, in_place: bool = False) -> Self:
        """The sample of at most that many rows. Work `in_place` only if nobody else has seen X."""
        if len(self.rows) <= size:
            return self
        return self.below(float(np.partition(self.lots, size)[size]), in_place)

    def below(self, limit: float, in_place: bool = False) -> Self:
        kept = np.flatnonzero(self.lots < limit)
        weight = None if self.own_weight is None else self.own_weight[kept]
        X = _compacted(self.X, kept) if in_place else self.X[kept]
        return type(self)(X, weight, self.rows[kept], self.lots[kept], limit)


def _compacted(X: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """The rows move forward within their array, which then shrinks."""
    step = _STEP // X[:1].nbytes + 1
    for first in range(0, len(kept), step):
        rows = kept[first : first + step]
        X[first : first + len(rows)] = X[rows]
    X.resize((len(kept), X.shape[1]), refcheck=False)
    return X


def winners(
    X: Any, weight: np.ndarray | None, first: int, seed: int, limit: float | None
) -> Sample:
    """The rows of one piece whose lots are below the limit."""
    count = X.shape[0]
    everyone = Sample(
        X, weight, first + np.arange(count), lots_for(seed, first, count, weight), None
    )
    return everyone if limit is None else everyone.below(limit)


class Reservoir:
    """Gathers the winners of piece after piece, and thins them out whenever it is full."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._dense: np.ndarray | None = None  #: one array that grows in place, for all parts
        self._parts: list[Sample] = []
        self._count = self._entries = 0
        self.limit: float | None = None

    def add(self, part: Sample) -> None:
        """The part is copied, as a reader may use its arrays again."""
        weight = None if part.own_weight is None else part.own_weight.copy()
        if sparse.issparse(part.X):
            self._parts.append(part._replace(X=part.X.copy(), own_weight=weight))
            self._entries += part.X.nnz
        else:
            self._parts.append(part._replace(X=None, own_weight=weight))
            self._append(part.X)
        self._count, self.limit = self._count + len(part.rows), part.limit
        if self._count > SLACK * self._size():
            self.sample()

    def sample(self) -> Sample:
        """Of the rows so far."""
        if not self._parts:
            raise ValueError("There are no rows to cluster.")
        size, sample = self._size(), self._joined()
        sample = sample.thinned(size, in_place=self._dense is not None)
        self._parts, self._count, self.limit = [sample], len(sample.rows), sample.limit
        self._entries = sample.X.nnz if self._dense is None else 0
        return sample

    def _size(self) -> int:
        if self._dense is not None:
            layout = Layout.of(self._dense)
        else:
            layout = Layout.of(self._parts[0].X)._replace(
                entries=self._entries / (self._count or 1)
            )
        return self._budget.sample_size(layout, self._count if self.limit is None else None)

    def _append(self, X: np.ndarray) -> None:
        if self._dense is None:
            self._dense = np.empty((0, X.shape[1]), X.dtype)
        self._dense = self._dense.astype(np.result_type(self._dense, X), copy=False)
        self._dense.resize((self._count + len(X), X.shape[1]), refcheck=False)
        self._dense[self._count :] = X

    def _joined(self) -> Sample:
        parts, self._parts, X, weight = self._parts, [], self._dense, None
        if X is None:
            X = sparse.vstack([part.X for part in parts], "csr")
        if any(part.own_weight is not None for part in parts):
            weight = np.concatenate([weights_or_ones(p.own_weight, len(p.rows)) for p in parts])
        rows, lots = [part.rows for part in parts], [part.lots for part in parts]
        return Sample(X, weight, np.concatenate(rows), np.concatenate(lots), self.limit)
