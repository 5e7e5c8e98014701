"""Drive the steps by Dask. Each task is pure, so a lost one is simply run again."""

import functools
import itertools
import math
from collections.abc import Callable
from typing import Any

import dask
import dask.array as da
import numpy as np
from scipy import sparse

from bkm._engine.jit import single_thread
from bkm._engine.nearest import Metric
from bkm._engine.pieces.arrays import is_dask, sliceable_weights
from bkm._engine.pieces.budget import Budget, Layout
from bkm._engine.pieces.piece import (
    Piece,
    PieceError,
    as_rows,
    as_weights,
    check_values,
    converted,
)
from bkm._engine.pieces.sample import Reservoir, Sample, lots_for, winners
from bkm._engine.pieces.tally import Question, Tally, combined, tally_piece

#: This many results are joined by one task.
_FAN_IN = 8
#: A chunk that is computed twice may round otherwise, but its total moves by less than this share.
_SAME = 1e-5


class Chunks:
    """The rows of a Dask array or data frame."""

    def __init__(self, X: Any, weight: Any = None) -> None:
        self._X, self._weight = _as_array(X), weight
        self._totals: list[float] | None = None

    @property
    def shape(self) -> tuple[int, int]:
        """The rows are NaN until they have been counted."""
        return self._X.shape

    def sample(self, budget: Budget) -> Sample:
        """The lots are drawn first, so that only the winners need to travel."""
        pieces, seed, rows = self._pieces, budget.settings.seed, self.shape[0]
        budget = budget._replace(copies=2)
        size, limit = budget.sample_size(self._layout(), rows), None
        if size < rows:
            draw, lowest = dask.delayed(_lowest_lots), functools.partial(_lowest, size + 1)
            lots = [draw(seed, first, count, w, size + 1) for _, w, first, count in pieces]
            limit = float(dask.delayed(np.max)(_reduced(lowest, lots)).compute())
        found = list(dask.compute(*(dask.delayed(_winners)(*p, seed, limit) for p in pieces)))
        self._totals = [total for _, total in found]
        reservoir = Reservoir(budget)
        while found:
            part = found.pop(0)[0]
            reservoir.add(part if reservoir.limit is None else part.below(reservoir.limit))
        return reservoir.sample()

    def tally(self, question: Question, stage: str) -> Tally:
        pieces, shared = self._pieces, _shared(question)
        if not pieces:
            raise ValueError("There are no rows to cluster.")
        totals: list[Any] = self._totals or [None] * len(pieces)
        step = dask.delayed(_tally)
        tallies = [step(*piece, total, shared) for piece, total in zip(pieces, totals, strict=True)]
        return _reduced(functools.partial(combined, question.most_strays), tallies).compute()

    def labels_and_tally(self, centers: np.ndarray, metric: Metric) -> tuple[Any, Tally]:
        tally = self.tally(Question(centers, metric, means=False), "labelling")
        return self.apply(metric.labels, centers), tally

    def apply(self, function: Callable[[Any, np.ndarray], np.ndarray], centers: np.ndarray) -> Any:
        """`function(rows, centers)` for all rows, lazily."""
        X = self._X
        meta = function(np.zeros((1, X.shape[1]), X.dtype), centers)[:0]
        numbers = da.arange(X.numblocks[0], chunks=1)
        return da.blockwise(
            functools.partial(_apply, function, meta),
            "ik"[: meta.ndim],
            *(X, "ij", numbers, "i", _shared(np.array(centers)), None),
            new_axes={"k": len(centers)} if meta.ndim == 2 else None,
            adjust_chunks={"i": X.chunks[0]},
            align_arrays=False,
            meta=meta,
            token=function.__name__,
        )

    @functools.cached_property
    def _pieces(self) -> list[tuple[Any, Any, int, int]]:
        """For each chunk that has rows: these, their weights, the first one's number, the count."""
        X = self._X = _counted(self._X)
        counts, weights = X.chunks[0], [None] * X.numblocks[0]
        firsts = [0, *itertools.accumulate(counts)][:-1]
        if self._weight is not None:
            weight = self._weight
            if is_dask(weight):
                weight = _counted(
                    weight if isinstance(weight, da.Array) else weight.to_dask_array()
                )
            weight = da.asarray(sliceable_weights(weight, X.shape[0]))
            cut = iter(weight.rechunk((tuple(filter(None, counts)) or (0,),)).to_delayed())
            weights = [next(cut) if count else None for count in counts]
        pieces = zip(X.to_delayed().ravel(), weights, firsts, counts, strict=True)
        return [piece for piece in pieces if piece[3]]

    def _layout(self) -> Layout:
        X = self._X
        if not hasattr(X._meta, "tocsr"):
            return Layout(X.shape[1], X.dtype, None)
        entries = sum(dask.compute(*(piece[0].nnz for piece in self._pieces)))
        return Layout(X.shape[1], X.dtype, entries / max(X.shape[0], 1))


def _as_array(X: Any) -> Any:
    """With whole rows in each chunk."""
    if X.ndim != 2:
        raise ValueError(
            f"Expected a 2D array or data frame, got {X.ndim}D. Give one row for each sample."
        )
    if not isinstance(X, da.Array):
        if others := [name for name, dtype in X.dtypes.items() if dtype.kind not in "biuf"]:
            raise PieceError(f"Column {others[0]!r} of X holds no numbers. Select those that do.")
        is_single = all(dtype == np.float32 for dtype in X.dtypes)
        X = X.astype(np.float32 if is_single else np.float64).to_dask_array()
    if math.isnan(X.shape[1]):
        X = _counted(X)
    as_rows(np.empty((0, X.shape[1]), X.dtype))
    return X if X.numblocks[1] == 1 else X.rechunk({1: -1})


def _counted(array: Any) -> Any:
    return array.copy().compute_chunk_sizes() if math.isnan(array.size) else array


def _shared(value: Any) -> Any:
    """One node of the graph for all the tasks that need the value."""
    return dask.delayed(value, traverse=False)


def _reduced(join: Callable[..., Any], results: list[Any]) -> Any:
    """In a fixed tree, so that sums round alike however the tasks are scheduled."""
    step = dask.delayed(join, name=f"bkm-join-{dask.base.tokenize(join)}")
    while len(results) > 1:
        results = [step(*results[i : i + _FAN_IN]) for i in range(0, len(results), _FAN_IN)]
    return results[0]


def _lowest(count: int, *parts: np.ndarray) -> np.ndarray:
    lots = np.concatenate(parts)
    return np.partition(lots, count)[:count].copy() if len(lots) > count else lots


def _lowest_lots(seed: int, first: int, count: int, weight: Any, most: int) -> np.ndarray:
    weight = None if weight is None else as_weights(weight, "X", first)
    return _lowest(most, lots_for(seed, first, count, weight))


def _checked(
    X: Any, weight: Any, first: int, count: int, before: float | None
) -> tuple[Piece, float]:
    """The piece, and a total that depends on neither the order of its rows nor rounding."""
    piece = converted(Piece(X, weight, first=first))
    values = piece.X.data[:, None] if sparse.issparse(piece.X) else piece.X
    with np.errstate(over="ignore", invalid="ignore"):
        sums = np.einsum("ij->i", values, dtype=np.result_type(values, np.float32))
        total = float(np.abs(sums).sum(dtype=np.float64))
    if not math.isfinite(total):
        check_values(piece)
    room = _SAME * (total + float(np.abs(values[:1], dtype=np.float64).sum()) * count)
    if piece.X.shape[0] != count or (before is not None and abs(total - before) > room):
        raise PieceError(
            f"X changed between two reads, in rows {first} to {first + count - 1}. Cluster data "
            "that nothing is writing to, and persist it if its graph draws random numbers."
        )
    return piece, total


def _winners(
    X: Any, weight: Any, first: int, count: int, seed: int, limit: float | None
) -> tuple[Sample, float]:
    piece, total = _checked(X, weight, first, count, None)
    return winners(piece.X, piece.weight, first, seed, limit), total


def _tally(
    X: Any, weight: Any, first: int, count: int, total: float | None, question: Question
) -> Tally:
    with single_thread():
        return tally_piece(_checked(X, weight, first, count, total)[0], first, question)


def _apply(
    function: Callable[[Any, np.ndarray], np.ndarray],
    meta: np.ndarray,
    blocks: list[Any],
    number: np.ndarray,
    centers: np.ndarray,
) -> np.ndarray:
    if not blocks[0].shape[0]:
        return meta
    piece = converted(Piece(blocks[0], name=f"Chunk {number[0]} of X"))
    check_values(piece)
    with single_thread():
        return function(piece.X, centers).astype(meta.dtype, copy=False)
