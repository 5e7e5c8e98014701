"""From an array of numbers, dense or sparse, to points."""

from typing import Any

import numpy as np
from scipy import sparse

from bkm._files.limits import require_memory, require_width
from bkm._files.options import Options
from bkm._files.selection import (
    column_names,
    select_rows,
    wanted_columns,
    weight_column,
    without_weights,
)
from bkm._files.types import Form, Layout, NoRowsError, PointFile, ReadError, Records, Rows


def from_array(
    array: Any,
    options: Options,
    *,
    header: list[str] | None = None,
    rows: Rows | None = None,
    usual: list[int] | None = None,
) -> PointFile:
    """`usual` are the columns to use unless the options name others; by default, all."""
    if array.ndim not in (1, 2) or 0 in array.shape:
        error = NoRowsError if array.shape[:1] == (0,) else ReadError
        raise error(f"holds an array of shape {array.shape}; save one row for each point")
    if array.dtype.kind not in "biuf":
        raise ReadError(f"holds values of type {array.dtype}; save real numbers")
    n, like, is_sparse = array.shape[0], options.like, sparse.issparse(array)
    array = array.reshape(n, -1)
    require_width(array.shape[1])
    part = select_rows(options, n)
    array = (sparse.csr_array(array) if is_sparse else array)[part]
    names = column_names(header, array.shape[1])
    every = list(range(len(names)))
    if like and like.first_index is not None and len(names) > len(like.names):
        # A LIBSVM file does not state its width, so later rows may add columns.
        wanted = like.chosen if options.columns is not None else None
    else:
        wanted = wanted_columns(options, names)
    weighing = weight_column(options, names)
    chosen = without_weights(wanted or usual or every, weighing)

    dtype = float_type(array.dtype)
    require_memory(dtype.itemsize * array.size)
    X = array if chosen == every else array[:, chosen]
    if is_sparse:
        X = X.astype(dtype)
        X.sum_duplicates()
    else:
        X = np.require(X, dtype, ["C", "ALIGNED", "WRITEABLE", "ENSUREARRAY"])

    def records(_: Form) -> Records:
        return Records(names, list(as_plain(densify(array)).T))

    return PointFile(
        as_sparse_as(like, X),
        columns=names if chosen == every else [names[j] for j in chosen],
        origins=np.array(chosen),
        data_rows=(np.arange(n) + options.first_row if rows is None else rows)[part],
        layout=Layout(names, bool(header), chosen, is_sparse=like.is_sparse if like else is_sparse),
        records=records,
        weights=None if weighing is None else densify(array[:, [weighing]]).ravel().astype(float),
    )


def as_plain(array: np.ndarray) -> np.ndarray:
    """In this machine's byte order, and in no wider floats than other programs have."""
    dtype = np.dtype(np.float64) if array.itemsize > 8 else array.dtype.newbyteorder("=")
    return np.asarray(array, dtype)


def as_sparse_as(like: Layout | None, X: Any) -> Any:
    if like is None:
        return X
    return sparse.csr_array(X) if like.is_sparse else densify(X)


def float_type(*stored: np.dtype) -> np.dtype:
    """float32 where the file has no more digits than that."""
    is_single = all(dtype.kind == "f" and dtype.itemsize <= 4 for dtype in stored)
    return np.dtype(np.float32 if is_single else np.float64)


def densify(X: Any) -> Any:
    if not sparse.issparse(X):
        return X
    require_memory(8 * X.shape[0] * X.shape[1])
    return X.toarray()
