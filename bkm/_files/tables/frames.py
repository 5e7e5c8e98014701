"""From a data frame, whose columns have types, to a table."""

import datetime
import json
import math

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from bkm._files.limits import require_memory, require_width
from bkm._files.options import Options
from bkm._files.selection import select_rows
from bkm._files.tables.numbers import StoredNumber
from bkm._files.tables.types import Table
from bkm._files.tables.vectors import stack
from bkm._files.types import Rows, name_column

_NUMERIC = ("integer", "floating", "mixed-integer-float", "decimal")


def from_frame(
    frame: pd.DataFrame,
    options: Options,
    *,
    rows: Rows | None = None,
    declared: dict[int, str] | None = None,
    has_header: bool = True,
) -> Table:
    require_width(frame.shape[1])
    require_memory(24 * frame.size)
    part = select_rows(options, len(frame))
    rows = (np.arange(1, len(frame) + 1) if rows is None else rows)[part]
    frame = frame.iloc[part]
    header = [str(name) for name in frame.columns]
    cells = np.full(frame.shape, "", dtype=object)
    stored = {}
    for j, (_, column) in enumerate(frame.items()):
        values = _numbers(column)
        if values is None:
            values = _lists(column, rows, name_column(j, header[j]))
        if values is None:
            cells[:, j] = [as_cell(value) for value in column.tolist()]
        else:
            stored[j] = values
    return Table(cells, rows, header if has_header else None, None, stored, declared or {}, frame)


def as_cell(value: object) -> str:
    """A stored value as the text that the guesses read."""
    if isinstance(value, str):
        return value if value.strip() else ""
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if isinstance(value, float) and math.isnan(value):
        return "#N/A"
    return StoredNumber(json.dumps(value))


def _numbers(column: pd.Series) -> np.ndarray | None:
    if column.dtype.kind not in "biuf" and (
        infer_dtype(column.astype(object)) not in _NUMERIC or column.isna().all()
    ):
        return None
    is_single = column.dtype.kind == "f" and column.dtype.itemsize <= 4
    try:
        return column.to_numpy(np.float32 if is_single else np.float64, na_value=np.nan)
    except OverflowError:  # JSON's integers have no limit.
        return None


def _lists(column: pd.Series, rows: Rows, label: str) -> np.ndarray | None:
    """The column as a matrix, if it holds lists of numbers."""
    vectors: list[np.ndarray | None] = []
    for value in column.to_numpy():
        if not isinstance(value, list | np.ndarray):
            if as_cell(value) not in ("", "#N/A"):
                return None
            vectors.append(None)
            continue
        try:
            is_single = isinstance(value, np.ndarray) and value.dtype in (np.float16, np.float32)
            vector = np.asarray(value, np.float32 if is_single else np.float64)
        except (ValueError, TypeError, OverflowError):
            return None
        vectors.append(vector.ravel() if vector.size else None)
    return None if all(vector is None for vector in vectors) else stack(vectors, rows, label)
