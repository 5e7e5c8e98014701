"""From a table to points: put its chosen columns side by side."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from bkm._files.arrays import as_sparse_as, float_type
from bkm._files.limits import require_width
from bkm._files.options import Options
from bkm._files.selection import column_names, wanted_columns, weight_column, without_weights
from bkm._files.tables.columns import WEIGHTS, choose_columns, counts_rows, holds_lists
from bkm._files.tables.records import text_records
from bkm._files.tables.types import Table
from bkm._files.tables.values import to_values
from bkm._files.tables.vectors import to_vectors
from bkm._files.types import Layout, PointFile, ReadError

#: What a name suggests of a column of numbers that makes it a doubtful coordinate.
_DOUBTFUL_NAME = re.compile(
    r"(?<![a-z])(?P<dates>date|datum|timestamp)(?![a-z])"
    r"|^(?P<classes>class|label|target|cluster)[ _]?\d*$",
    re.IGNORECASE,
)
#: How pandas and Dask name an index that has no name.
_STORED_INDEX = re.compile(r"__index_level_\d+__|__null_dask_index__")


def from_table(table: Table, options: Options, notices: list[str]) -> PointFile:
    names = column_names(table.header, table.cells.shape[1])
    weighing, wanted = weight_column(options, names), wanted_columns(options, names)
    chosen = without_weights(wanted or _choose(table, weighing, notices), weighing)
    widths = {}
    if like := options.like:
        pairs = zip(chosen, like.chosen, strict=True)
        widths = {j: like.widths[former] for j, former in pairs if former in like.widths}

    parts = _vectors_and_stored(table, chosen, widths)
    if like and (surplus := [j for j in parts if parts[j].ndim > 1 and j not in widths]):
        raise ReadError(f"{table.label(surplus[0])} holds lists, unlike the rows before; mend it")
    typed = [j for j in chosen if j not in parts]
    values, decimal = np.empty((len(table.rows), 0)), None
    if typed:
        values, decimal = to_values(table, typed, options, notices)
    if parts:
        parts |= dict(zip(typed, values.T, strict=True))
        X, origins, columns = _join([(j, names[j], parts[j]) for j in chosen])
    else:
        X, origins, columns = values, np.array(chosen), [names[j] for j in chosen]
    X = as_sparse_as(like, X)
    if not wanted and not sparse.issparse(X):
        _note_doubts(table, X, origins, notices)

    widths = {j: part.shape[1] for j, part in parts.items() if part.ndim > 1}
    layout = Layout(
        names,
        bool(table.header),
        chosen,
        widths,
        sparse.issparse(X),
        table.delimiter,
        decimal,
        table.typed_header,
    )
    records = table.records or partial(text_records, table, names, typed, values)
    weights = None if weighing is None else _weights(table, weighing, options, notices)
    return PointFile(X, columns, origins, table.rows, layout, records, weights)


def _choose(table: Table, weighing: int | None, notices: list[str]) -> list[int]:
    header = enumerate(table.header or ())
    declared = {j: "the index" for j, name in header if _STORED_INDEX.fullmatch(name)}
    declared |= table.declared | ({} if weighing is None else {weighing: WEIGHTS})
    return choose_columns(replace(table, declared=declared), notices)


def _vectors_and_stored(table: Table, chosen: list[int], widths: dict[int, int]) -> dict[int, Any]:
    """The chosen columns, but for numbers that are text. `widths` are those of earlier rows."""
    for j in table.faults.keys() & chosen:
        raise table.faults[j]
    parts = {j: table.stored[j] for j in chosen if j in table.stored}
    # No list ends in a digit: a quick test for wide tables.
    first = table.cells[0].tolist()
    unsure = (j for j in chosen if j not in parts and not first[j][-1:].isdigit())
    parts |= {j: to_vectors(table, j) for j in unsure if holds_lists(table, j)}
    for j, width in widths.items():
        part = parts[j] if j in parts else to_vectors(table, j)
        part = part if part.ndim > 1 else part[:, None]
        if sparse.issparse(part):
            part.resize(len(table.rows), max(width, part.shape[1]))
        elif part.shape[1] != width and np.isnan(part).all():
            part = np.full((len(part), width), np.nan, np.float32)
        if part.shape[1] != width:
            raise ReadError(
                f"row {table.rows[0]}, {table.label(j)}: the lists have {part.shape[1]:,} "
                f"numbers from here on, and those before have {width:,}; give all one length"
            )
        parts[j] = part
    return parts


def _weights(table: Table, j: int, options: Options, notices: list[str]) -> np.ndarray:
    if holds_lists(table, j):
        raise ReadError(f"--weights: {table.label(j)} holds lists; name a column of numbers")
    if j in table.stored:
        return np.asarray(table.stored[j], np.float64)
    return to_values(table, [j], options, notices)[0].ravel()


def _join(parts: list[tuple[int, str, Any]]) -> tuple[Any, np.ndarray, list[str]]:
    """One matrix from columns and from lists, with each column's origin and name."""
    origins, names = [], []
    for j, name, part in parts:
        own = [name] if part.ndim == 1 else [f"{name}[{i}]" for i in range(part.shape[1])]
        origins += [j] * len(own)
        names += own
    require_width(len(names))
    arrays = [part.reshape(part.shape[0], -1) for _, _, part in parts]
    if any(map(sparse.issparse, arrays)):
        X = sparse.csr_array(sparse.hstack(list(map(sparse.csr_array, arrays))))
    else:
        dtype = float_type(*(array.dtype for array in arrays))
        X = np.ascontiguousarray(np.concatenate(arrays, axis=1, dtype=dtype))
    return X, np.array(origins), names


def _note_doubts(table: Table, X: np.ndarray, origins: np.ndarray, notices: list[str]) -> None:
    doubts = dict.fromkeys(origins[counts_rows(X)].tolist() * (len(X) > 4), "counts the rows")
    if table.header:
        for j in origins.tolist():
            if name := _DOUBTFUL_NAME.search(table.header[j]):
                doubts.setdefault(j, f"seems to hold {name.lastgroup} as numbers")
    for j, doubt in doubts.items():
        notices.append(f"{table.label(j)} {doubt}; it is used unless --columns omits it")
