"""From columns that have types to a table."""

import datetime
import json
import math
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from typing import Any

import numpy as np
from scipy import sparse

from bkm._files.limits import require_memory, require_width
from bkm._files.options import Options
from bkm._files.selection import column_names, select_rows, wanted_columns, weight_column
from bkm._files.tables.nested import SparseVectors
from bkm._files.tables.numbers import StoredNumber
from bkm._files.tables.types import Table
from bkm._files.tables.vectors import stack
from bkm._files.types import Column, Form, ReadError, Records, Rows, name_column


def from_columns(
    names: list[str],
    columns: list[Any],
    options: Options,
    *,
    rows: Rows | None = None,
    declared: dict[int, str] | None = None,
    records: Callable[[Form], Records] | None = None,
    has_header: bool = True,
    is_nested: bool = False,
) -> Table:
    """`records` gives all rows as they are to be written out, if `columns` will not do."""
    if not columns:
        raise ReadError("has no column of numbers")
    n = len(columns[0])
    require_width(len(columns))
    require_memory(24 * n * len(columns))
    part = select_rows(options, n)
    rows = (np.arange(n) + options.first_row if rows is None else rows)[part]

    def selected(form: Form) -> Records:
        whole = records(form) if records else Records(names, columns)
        return Records(whole.names, [column[part] for column in whole.columns])

    cells = np.full((len(rows), len(columns)), "", dtype=object)
    header = names if has_header else None
    table = Table(
        cells, rows, header, declared=declared or {}, is_nested=is_nested, records=selected
    )
    named = column_names(header, len(columns))
    wanted, weighing = wanted_columns(options, named), weight_column(options, named)
    for j in {*(wanted or range(len(columns))), *([] if weighing is None else [weighing])}:
        try:
            _fill(table, j, columns[j][part], name_column(j, names[j]))
        except ReadError as error:
            table.faults[j] = error
    return table


def as_cell(value: object) -> str:
    """A stored value as the text that the guesses read."""
    if isinstance(value, str):
        return value if value.strip() else ""
    if value is None:
        return ""
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if isinstance(value, float) and math.isnan(value):
        return "#N/A"
    return StoredNumber(json.dumps(value))


def _fill(table: Table, j: int, column: Any, label: str) -> None:
    stored: np.ndarray | sparse.csr_array | None
    if isinstance(column, SparseVectors):
        stored = column.matrix(table.rows, label)
    elif isinstance(column, np.ndarray) and column.dtype.kind in "biuf":
        stored = _floats(column.reshape(len(column), -1) if column.ndim > 1 else column)
    elif (stored := _numbers(column)) is None:
        stored = _lists(column, table.rows, label)
    if stored is None:
        table.cells[:, j] = list(map(as_cell, column))
        return
    table.stored[j] = stored
    if stored.ndim > 1 and not sparse.issparse(stored):
        first = np.asarray(next(value for value in column if _is_list(value) and len(value)))
        if first.ndim > 1 and 1 < first.shape[-1] < first.size:
            table.stacked[j] = first.size // first.shape[-1]


def _floats(values: Any) -> np.ndarray:
    is_single = isinstance(values, np.ndarray) and values.dtype.kind == "f" and values.itemsize <= 4
    return np.asarray(values, np.float32 if is_single else np.float64)


def _numbers(column: Column) -> np.ndarray | None:
    kinds = set(map(type, column)) - {type(None)}
    if kinds and (kinds <= {int, float, Decimal} or kinds == {bool}):
        with suppress(OverflowError):  # JSON's integers have no limit.
            return _floats(column)
    return None


def _is_list(value: object) -> bool:
    return isinstance(value, list | np.ndarray)


def _lists(column: Column, rows: Rows, label: str) -> np.ndarray | None:
    """The column as a matrix, if it holds lists of numbers."""
    vectors: list[np.ndarray | None] = []
    for value in column:
        if not _is_list(value):
            if as_cell(value) not in ("", "#N/A"):
                return None
            vectors.append(None)
            continue
        try:
            vector = _floats(value)
        except (ValueError, TypeError, OverflowError):
            return None
        vectors.append(vector.ravel() if vector.size else None)
    return None if all(vector is None for vector in vectors) else stack(vectors, rows, label)
