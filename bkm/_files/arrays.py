"""From an array of numbers, dense or sparse, to points."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from bkm._files.limits import require_memory, require_width
from bkm._files.options import Options
from bkm._files.selection import column_names, select_columns, select_rows
from bkm._files.types import PointFile, ReadError, Rows


def from_array(
    array: Any,
    options: Options,
    *,
    header: list[str] | None = None,
    rows: Rows | None = None,
    labels: list[str] | None = None,
) -> PointFile:
    """`labels` are no coordinates, but belong to the rows when these are written out."""
    if array.ndim not in (1, 2) or 0 in array.shape:
        raise ReadError(f"holds an array of shape {array.shape}; save one row for each point")
    if array.dtype.kind not in "biuf":
        raise ReadError(f"holds values of type {array.dtype}; save real numbers")
    n = array.shape[0]
    array = array.reshape(n, -1)
    require_width(array.shape[1])
    part = select_rows(options, n)
    array = (sparse.csr_array(array) if sparse.issparse(array) else array)[part]
    names = column_names(header, array.shape[1])
    wanted = select_columns(options.columns, names)

    dtype = float_type(array.dtype)
    require_memory(dtype.itemsize * array.size)
    X = array[:, wanted] if wanted else array
    X = X.astype(dtype) if sparse.issparse(X) else np.array(X, dtype, order="C")

    def records(_: bool) -> pd.DataFrame:
        require_memory(40 * array.shape[0] * array.shape[1])
        frame = pd.DataFrame(densify(array), columns=names)
        if labels:
            frame.insert(0, "label", labels[part])
        return frame

    return PointFile(
        X,
        columns=[names[j] for j in wanted] if wanted else names,
        has_header=bool(header),
        origins=np.array(wanted) if wanted else np.arange(len(names)),
        data_rows=(np.arange(1, n + 1) if rows is None else rows)[part],
        records=records,
    )


def float_type(*stored: np.dtype) -> np.dtype:
    """float32 where the file has no more digits than that."""
    is_single = all(dtype.kind == "f" and dtype.itemsize <= 4 for dtype in stored)
    return np.dtype(np.float32 if is_single else np.float64)


def densify(X: Any) -> Any:
    if not sparse.issparse(X):
        return X
    require_memory(8 * X.shape[0] * X.shape[1])
    return X.toarray()
