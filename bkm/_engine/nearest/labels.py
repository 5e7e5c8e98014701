"""Labels and distances for given centres: each kind of input goes to the search that suits it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from bkm._engine.jit import Team, threads_for
from bkm._engine.nearest.brute_force import label_by_brute_force
from bkm._engine.nearest.exact import NEAR_TIE, tabulate_directly
from bkm._engine.nearest.products import MAX_COLUMNS, padded
from bkm._engine.nearest.screening import label_block, screen_for
from bkm._engine.nearest.sparse_distances import SparseDistances
from bkm._engine.nearest.tables import distance_table, tables_for
from bkm._engine.rows import (
    as_floats,
    blocks_of,
    read_only,
    rescaling_for,
    unscaled,
    without_empty_columns,
)

#: Up to this many rows, preparing the centres would take longer than the search.
_FEW_ROWS = 10
#: Screening beats brute force from this many columns, products per row and products in all.
_SCREEN_COLUMNS, _SCREEN_ROW, _SCREEN_ALL = 8, 600, 500_000
#: Squared distances between these are clear of underflow and overflow.
_ORDINARY = (1e-200, 1e200)
_BLOCK = 256


def nearest_labels(X: Any, centers: np.ndarray) -> np.ndarray:
    """Each row's nearest centre, the lowest of a tie."""
    return nearest_with_distances(X, centers, measure=False)[0]


def nearest_centers(
    X: Any, centers: np.ndarray, weight: np.ndarray | None = None
) -> tuple[np.ndarray, float]:
    """`nearest_labels`, and the weighted SSE."""
    label, distance, exponent = nearest_with_distances(X, centers)
    if weight is not None:
        distance = np.where(weight > 0, distance, 0) * weight  # The distance may have overflowed.
    return label, unscaled(distance.sum(), -2 * exponent)


def all_distances(X: Any, centers: np.ndarray, dtype: Any) -> np.ndarray:
    """The Euclidean distance from each row to each centre."""
    if (table := _table_of_few(X, centers)) is not None:
        return np.sqrt(table).astype(dtype, copy=False)
    X, centers, exponent = _at_ordinary_scale(X, centers)
    X, tables = tables_for(X, centers)
    result = np.empty((X.shape[0], len(centers)), dtype)
    with np.errstate(over="ignore", invalid="ignore"):
        # BLAS has threads of its own, and wants more rows the more centres it has to pack.
        for block in blocks_of(X, len(centers), min(1 + len(centers) // 16, 16)):
            table = distance_table(tables, X[block])
            if exponent:
                result[block] = np.ldexp(np.sqrt(table), -exponent)
            else:
                np.sqrt(table, out=result[block], dtype=np.float64)
    return result


def nearest_with_distances(
    X: Any, centers: np.ndarray, measure: bool = True
) -> tuple[np.ndarray, np.ndarray, int]:
    """Labels, and if asked to measure, squared distances times `4**exponent` and that exponent."""
    if (table := _table_of_few(X, centers)) is not None:
        least = table.min(axis=1)
        if np.count_nonzero(table <= least[:, None] * NEAR_TIE) == len(least):
            return table.argmin(axis=1).astype(np.int32), least, 0
    scaled, scaled_centers, exponent = _at_ordinary_scale(X, centers)
    label, distance = _search(scaled, scaled_centers, measure or exponent < 0)
    if exponent < 0 and (lost := np.flatnonzero(distance < _ORDINARY[0])).size:
        # Beside a vast value, such as a no-data mark, ordinary distances have underflowed.
        with np.errstate(over="ignore"):
            distance, exponent = np.ldexp(distance, -2 * exponent), 0
        for block in np.split(lost, range(_BLOCK, len(lost), _BLOCK)):
            rows = X[block].toarray() if sparse.issparse(X) else X[block]
            label[block], distance[block] = _search(rows, centers, True)
    return label, distance, exponent


def _search(X: Any, centers: np.ndarray, measure: bool) -> tuple[np.ndarray, np.ndarray]:
    n, threads = X.shape[0], threads_for(X)
    label, distance = np.empty(padded(n), np.int32), np.empty(padded(n))
    search = _sparse_search if sparse.issparse(X) else _dense_search
    search_block = search(X, centers, threads, measure, label, distance)
    with Team.for_brief_calls(threads) as team:
        team.map(search_block, blocks_of(X, len(centers) if sparse.issparse(X) else 0))
    return label[:n], distance[:n]


def _dense_search(
    X: Any,
    centers: np.ndarray,
    threads: int,
    measure: bool,
    label: np.ndarray,
    distance: np.ndarray,
) -> Callable[[slice, int], None]:
    centers = read_only(np.asarray(centers, np.float64))
    wide = _SCREEN_COLUMNS <= X.shape[1] <= MAX_COLUMNS
    worthwhile = wide and centers.size >= max(_SCREEN_ROW, _SCREEN_ALL / len(X))
    screen = screen_for(X, centers, threads) if worthwhile else None

    def search_block(block: slice, thread: int) -> None:
        out = label[block.start :], distance[block.start :]
        if screen is None:
            label_by_brute_force(as_floats(X[block]), centers, *out)
        else:
            label_block(as_floats(X[block]), screen, thread, measure, *out)

    return search_block


def _sparse_search(
    X: Any,
    centers: np.ndarray,
    threads: int,
    measure: bool,
    label: np.ndarray,
    distance: np.ndarray,
) -> Callable[[slice, int], None]:
    X, columns = without_empty_columns(X)
    tables = SparseDistances(centers, columns)

    def search_block(block: slice, thread: int) -> None:
        rows = X[block] if block.stop - block.start < X.shape[0] else X
        label[block] = tables.labels(rows)
        if measure:
            distance[block] = tables.measure(rows, np.arange(rows.shape[0]), label[block])

    return search_block


def _table_of_few(X: Any, centers: np.ndarray) -> np.ndarray | None:
    """The squared distances of a few dense rows of ordinary scale, or else None."""
    if X.shape[0] > _FEW_ROWS or sparse.issparse(X):
        return None
    table = np.empty((len(X), len(centers)))
    tabulate_directly(read_only(np.asarray(X[:], np.float64)), as_floats(centers), table)
    return table if _ORDINARY[0] < table.min() and table.max() < _ORDINARY[1] else None


def _at_ordinary_scale(X: Any, centers: np.ndarray) -> tuple[Any, np.ndarray, int]:
    """Both times `2**exponent`, and the exponent. Only extreme centres are worth a pass over X."""
    if sparse.issparse(X):
        if 1e-90 < float(np.abs(X.data).max(initial=0)) < 1e90:
            return X, centers, 0
        exponent = -int(np.frexp(np.abs(centers).max())[1])
        scaled = X.astype(np.float64)
        with np.errstate(over="ignore"):
            scaled.data = np.clip(np.ldexp(scaled.data, exponent), -1e150, 1e150)
        return scaled, np.ldexp(centers, exponent, dtype=np.float64), exponent
    if centers.dtype == X.dtype == np.float32:
        return X, centers, 0
    centers = np.asarray(centers, np.float64)
    if len(centers) > 1 and not rescaling_for(np.float64, centers).exponent:
        return X, centers, 0
    rescaling = rescaling_for(
        np.float64, centers, *map(_extremes, (X[block] for block in blocks_of(X)))
    )
    if not rescaling.exponent:
        return X, centers, 0
    return (
        rescaling.enter(np.asarray(X[:], np.float64)),
        rescaling.enter(centers),
        rescaling.exponent,
    )


def _extremes(block: np.ndarray) -> np.ndarray:
    return np.array([block.min(axis=0), block.max(axis=0)], np.float64)
