"""Anything whose rows can be sliced, as a stream: arrays, memory maps, frames, h5py and Zarr."""

import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import sparse

from bkm._engine.nearest import Metric
from bkm._engine.pieces.budget import Budget, Layout, piece_rows
from bkm._engine.pieces.piece import Piece, PieceError
from bkm._engine.pieces.sample import Sample
from bkm._engine.pieces.stream import Stream
from bkm._engine.pieces.tally import Tally
from bkm._engine.task import Settings

#: Labelling more rows than this at once would take over 100 MB of scratch.
_LONG = 2**22


def is_dask(X: Any) -> bool:
    """A Dask array, data frame or series. Dask itself is never imported for the answer."""
    return "dask" in sys.modules and hasattr(X, "__dask_graph__") and hasattr(X, "partitions")


def is_stored(X: Any) -> bool:
    """An array of h5py, Zarr or their like, which reads the rows that are sliced from it."""
    return hasattr(X, "chunks") and hasattr(X, "dtype") and not is_dask(X)


def is_out_of_core(X: Any) -> bool:
    return is_dask(X) or is_stored(X)


def is_long(X: Any) -> bool:
    """Whether even labelling should go piece by piece."""
    if type(X) is np.ndarray:  # Most calls, and some last only microseconds.
        return X.ndim == 2 and len(X) > _LONG
    shape: Any = getattr(X, "shape", ()) if not is_dask(X) else ()
    return is_out_of_core(X) or (len(shape) == 2 and shape[0] > _LONG)


def layout_of(X: Any) -> Layout | None:
    """None unless X has rows and columns that can be counted and sliced without reading it."""
    shape: Any = getattr(X, "shape", ())
    if len(shape) != 2 or not (shape[0] and shape[1]):
        return None
    if sparse.issparse(X):
        return Layout.of(X)
    if isinstance(X, np.ndarray) or is_stored(X):
        dtype = X.dtype if X.dtype.kind in "biuf" else np.dtype(np.float64)
        return Layout(shape[1], dtype, None)
    if not hasattr(X, "__getitem__"):
        return None
    is_single = np.asarray(_rows(X, slice(1))).dtype == np.float32
    return Layout(shape[1], np.dtype(np.float32 if is_single else np.float64), None)


def settings_for_whole(X: Any, budget: Budget) -> Settings | None:
    """The settings for a fit of all rows at once, or None if it has no room."""
    if is_dask(X):
        return None
    if (layout := layout_of(X)) is None:
        return budget.settings
    rows = X.shape[0]
    if sparse.issparse(X):
        is_ready = X.format == "csr" and X.dtype.kind == "f"
    else:
        is_ready = isinstance(X, np.ndarray) and X.dtype == layout.dtype and X.dtype.isnative
    taken = 0 if is_ready else rows * layout.row_bytes
    settings = budget.settings_for(layout, rows, taken)
    if settings is None and sparse.issparse(X) and X.format == "csr":
        used = np.zeros(layout.columns, bool)  # Hashed words leave most columns empty.
        for indices in np.array_split(X.indices, X.nnz // 2**18 + 1):
            used[indices] = True
        return budget.settings_for(layout._replace(used=int(used.sum())), rows, taken)
    return settings


def _rows(X: Any, rows: slice) -> Any:
    return getattr(X, "iloc", X)[rows]


def _cuts(X: Any, row_bytes: float, max_memory: int) -> list[int]:
    """Where pieces begin and end."""
    n, chunk = X.shape[0], (getattr(X, "chunks", None) or (1,))[0]
    rows = piece_rows(max_memory, row_bytes, chunk if type(chunk) is int else 1)
    cuts = {*range(0, n, rows), n}
    if sparse.issparse(X) and X.format == "csr" and X.nnz:
        # Some rows are far fuller than the mean.
        step = max(int(2 * rows * X.nnz / n), 1)
        marks = np.arange(step, X.nnz, step, dtype=X.indptr.dtype)
        cuts |= {*np.searchsorted(X.indptr, marks).tolist()}
    return sorted(cuts)


class ArrayStream(Stream):
    def __init__(self, X: Any, weight: Any, max_memory: int, results: int = 0) -> None:
        if sparse.issparse(X) and X.format not in ("csr", "csc"):
            X = X.tocsr()  # No other format can be sliced at a bearable cost.
        if (layout := layout_of(X)) is None:
            raise PieceError(f"X has shape {X.shape}. Give rows and columns, at least one of each.")
        self._layout, self.shape = layout, X.shape
        cuts = _cuts(X, layout.row_bytes + 8 * results, max_memory)
        if weight is not None:
            weight = sliceable_weights(
                np.asarray(weight) if is_dask(weight) else weight, X.shape[0]
            )

        def read(stage: str) -> Iterator[Piece]:
            for rows in map(slice, cuts, cuts[1:]):
                weights = None if weight is None else _rows(weight, rows)
                yield Piece(_rows(X, rows), weights, first=rows.start)

        super().__init__(read)

    def sample(self, budget: Budget) -> Sample:
        budget.sample_size(self._layout, self.shape[0])  # Refuse before the first read.
        return super().sample(budget)

    def labels_and_tally(self, centers: np.ndarray, metric: Metric) -> tuple[np.ndarray, Tally]:
        labels, weights, error = np.empty(self.shape[0], np.int32), np.zeros(len(centers)), 0.0
        for done in self.labelled(centers, metric):
            labels[done.piece.first :][: len(done.labels)] = done.labels
            weights += np.bincount(done.labels, done.piece.weight, len(centers))
            error += float(done.errors.sum())
        return labels, Tally(weights, error)

    def apply(self, function: Callable[[Any, np.ndarray], np.ndarray], centers: np.ndarray) -> Any:
        """`function(rows, centers)` for all rows, in one array."""
        result = None
        for piece in self.read("labelling"):
            part = function(piece.X, centers)
            if result is None:
                result = np.empty((self.shape[0], *part.shape[1:]), part.dtype)
            result[piece.first :][: len(part)] = part
        return result


def sliceable_weights(weight: Any, rows: int) -> Any:
    """One for each row. An array is neither copied nor read."""
    if not hasattr(weight, "shape"):
        weight = np.asarray(weight, np.float64)
    if weight.shape == ():
        return np.broadcast_to(weight, rows)
    if weight.shape != (rows,):
        raise ValueError(
            f"sample_weight has shape {weight.shape}, but X has {rows} rows. "
            "Give one weight per row."
        )
    return weight
