"""Dense or sparse rows, with the few things that the search asks of them."""

from typing import Any

import numpy as np
from scipy import sparse

from bkm._engine.jit import LANES, Team, aligned
from bkm._engine.limits.dense import add_dense, list_by_screen, list_dense, measure_dense
from bkm._engine.limits.shortlists import Shortlists, ranking_for
from bkm._engine.limits.sparse import Entries, add_sparse, list_sparse, measure_sparse
from bkm._engine.nearest import Screen, sharp_screen_for
from bkm._engine.rows import as_floats, blocks_of, read_only

#: From so many rows, columns and clusters on, rounded distances choose the lists, this much sooner.
_SCREENED, _SCREENING_GAIN = (5000, 32, 64), 5


class DenseRows:
    def __init__(self, X: Any, team: Team) -> None:
        self.X, self.team, self.dtype, self._blocks = X, team, X.dtype, blocks_of(X)

    def subset(self, rows: np.ndarray) -> "DenseRows":
        return DenseRows(read_only(self.X[rows]), self.team)

    def points(self, rows: np.ndarray) -> np.ndarray:
        return self.X[rows]

    def clip(self, centers: np.ndarray) -> np.ndarray:
        """Centres within the range of the rows."""
        return np.clip(centers, self.X.min(axis=0), self.X.max(axis=0))

    def listing_work(self, k: int) -> float:
        n, d = self.X.shape
        work = n * (k * (d + 16) * self.dtype.itemsize / 160 + d + 20)
        return work / _SCREENING_GAIN + self.measuring_work(6) if self._screens(n, k) else work

    def measuring_work(self, slots: float) -> float:
        n, d = self.X.shape
        return n * slots * (d * self.dtype.itemsize / 40 + 4)

    def list_cheapest(
        self,
        centers: np.ndarray,
        price: np.ndarray,
        lists: Shortlists,
        rows: np.ndarray | None = None,
    ) -> None:
        """Fill the lists of all rows or of those, but keep the clusters of the first slots."""
        centers, count = read_only(np.asarray(centers, self.dtype)), len(lists.cost)
        screen, rounded_price = self._screen(centers, price, count)

        def list_block(block: slice, thread: int) -> None:
            X = self.X[block] if rows is None else read_only(self.X[rows[block]])
            if screen:
                list_by_screen(X, screen, thread, rounded_price, lists.cluster[block])
                every = np.ones(len(centers), bool)
                measure_dense(X, centers, every, lists.cluster[block], lists.cost[block])
                return
            tile = aligned((X.shape[1], LANES), self.dtype)
            ranking = ranking_for(lists.cost.shape[1], price, self.dtype)
            list_dense(X, centers, tile, ranking, lists.cluster[block], lists.cost[block])

        step = self._blocks[0].stop
        self.team.map(list_block, [slice(row, row + step) for row in range(0, count, step)])

    def measure(self, centers: np.ndarray, moved: np.ndarray, lists: Shortlists) -> None:
        """Bring the costs of the centres that have moved up to date, in the centres' precision."""
        centers = read_only(centers)

        def measure_block(block: slice, thread: int) -> None:
            X = as_floats(self.X[block])
            measure_dense(X, centers, moved, lists.cluster[block], lists.cost[block])

        self.team.map(measure_block, self._blocks)

    def add(
        self, rows: np.ndarray, weight: np.ndarray, label: np.ndarray, sums: np.ndarray
    ) -> None:
        """Add each of the rows, times its entry of `weight`, to the sum of its entry of `label`."""
        add_dense(self.X, rows, weight, label, sums)

    def _screens(self, count: int, k: int) -> bool:
        return bool(np.all(np.array([count, self.X.shape[1], k]) >= _SCREENED))

    def _screen(
        self, centers: np.ndarray, price: np.ndarray, count: int
    ) -> tuple[Screen | None, Any]:
        """For that many rows if it pays, and the prices in its units and lanes."""
        if not self._screens(count, len(centers)):
            return None, None
        screen = sharp_screen_for(self.X, read_only(centers.astype(float)), len(self.team.workers))
        if screen is None:
            return None, None
        rounded = aligned(screen.moved.shape, np.float32, np.inf)
        rounded.ravel()[: len(price)] = (price * screen.unit**2).clip(-1e30, 1e30)
        return screen, rounded


class SparseRows:
    """The same for a CSR array."""

    dtype = np.dtype(np.float64)

    def __init__(self, X: Any, team: Team) -> None:
        self.X, self.team, self._blocks = X, team, blocks_of(X)
        values = read_only(np.asarray(X.data, np.float64))
        self._entries = Entries(X.indptr.astype(np.int64), X.indices.astype(np.int64), values)

    def subset(self, rows: np.ndarray) -> "SparseRows":
        return SparseRows(self.X[rows], self.team)

    def points(self, rows: np.ndarray) -> np.ndarray:
        return self.X[rows].toarray()

    def clip(self, centers: np.ndarray) -> np.ndarray:
        return np.clip(centers, self.X.data.min(initial=0), self.X.data.max(initial=0))

    def listing_work(self, k: int) -> float:
        n, d = self.X.shape
        return (k + LANES) * (self.X.nnz / 2 + 2 * n + 3 * d)

    def measuring_work(self, slots: float) -> float:
        return slots * (4 * self.X.nnz + 10 * self.X.shape[0])

    def list_cheapest(
        self,
        centers: np.ndarray,
        price: np.ndarray,
        lists: Shortlists,
        rows: np.ndarray | None = None,
    ) -> None:
        if rows is not None:
            self.subset(rows).list_cheapest(centers, price, lists)
            return
        k, d = centers.shape
        factors = aligned((d, -(-k // LANES) * LANES), self.dtype, 0)
        factors[:, :k], norms = centers.T, np.einsum("ij,ij->i", centers, centers)

        def list_block(block: slice, thread: int) -> None:
            products = aligned((LANES + 1, factors.shape[1]), self.dtype)
            ranking = ranking_for(lists.cost.shape[1], price, self.dtype)
            out = lists.cluster[block], lists.cost[block]
            list_sparse(self._from(block), factors, norms, products, ranking, *out)

        self.team.map(list_block, self._blocks)

    def measure(self, centers: np.ndarray, moved: np.ndarray, lists: Shortlists) -> None:
        centers, norms = read_only(centers), np.einsum("ij,ij->i", centers, centers)

        def measure_block(block: slice, thread: int) -> None:
            out = lists.cluster[block], lists.cost[block]
            measure_sparse(self._from(block), centers, norms, moved, *out)

        self.team.map(measure_block, self._blocks)

    def add(
        self, rows: np.ndarray, weight: np.ndarray, label: np.ndarray, sums: np.ndarray
    ) -> None:
        add_sparse(self._entries, rows, weight, label, sums)

    def _from(self, block: slice) -> Entries:
        return self._entries._replace(start=self._entries.start[block.start :])


Rows = DenseRows | SparseRows


def rows_for(X: Any, team: Team) -> Rows:
    return SparseRows(X, team) if sparse.issparse(X) else DenseRows(X, team)
