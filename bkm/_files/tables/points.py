"""From a table to points: put its chosen columns side by side."""

import re

import numpy as np
import pandas as pd

from bkm._files.arrays import float_type
from bkm._files.limits import require_width
from bkm._files.options import Options
from bkm._files.selection import column_names, select_columns
from bkm._files.tables.columns import choose_columns, counts_rows, holds_lists
from bkm._files.tables.numbers import StoredNumber, is_missing
from bkm._files.tables.types import Table
from bkm._files.tables.values import to_values
from bkm._files.tables.vectors import to_vectors
from bkm._files.types import PointFile

#: What a name suggests of a column of numbers that makes it a doubtful coordinate.
_DOUBTFUL_NAME = re.compile(
    r"(?<![a-z])(?P<dates>date|datum|timestamp)(?![a-z])"
    r"|^(?P<classes>class|label|target|cluster)[ _]?\d*$",
    re.IGNORECASE,
)
#: A number that nothing is lost from, unlike a postcode 01234 or a 20-digit identifier.
_HARMLESS_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?([eE][-+]\d+)?")


def from_table(table: Table, options: Options, notices: list[str]) -> PointFile:
    names = column_names(table.header, table.cells.shape[1])
    wanted = select_columns(options.columns, names)
    chosen = wanted or choose_columns(table, notices)

    parts = {j: table.stored[j] for j in chosen if j in table.stored}
    # No list ends in a digit: a quick test for wide tables.
    first = table.cells[0].tolist()
    unsure = (j for j in chosen if j not in parts and not first[j][-1:].isdigit())
    parts |= {j: to_vectors(table, j) for j in unsure if holds_lists(table, j)}
    typed = [j for j in chosen if j not in parts]
    values = to_values(table, typed, options, notices) if typed else np.empty((len(table.rows), 0))

    if parts:
        parts |= dict(zip(typed, values.T, strict=True))
        X, origins, columns = _join([(j, names[j], parts[j]) for j in chosen])
    else:
        X, origins, columns = values, np.array(chosen), [names[j] for j in chosen]
    if not wanted:
        _note_doubts(table, X, origins, notices)

    def records(as_numbers: bool) -> pd.DataFrame:
        if table.frame is not None:
            return table.frame.set_axis(table.header or names, axis=1)
        cells = _with_numbers(table, typed, values) if as_numbers else table.cells
        return pd.DataFrame(cells, columns=table.header or names, dtype=object)

    has_names = bool(table.header)
    return PointFile(X, columns, has_names, origins, table.rows, records, delimiter=table.delimiter)


def _join(parts: list[tuple[int, str, np.ndarray]]) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """One matrix from columns and from lists, with each column's origin and name."""
    origins, names = [], []
    for j, name, part in parts:
        own = [name] if part.ndim == 1 else [f"{name}[{i}]" for i in range(part.shape[1])]
        origins += [j] * len(own)
        names += own
    require_width(len(names))
    arrays = [part.reshape(len(part), -1) for _, _, part in parts]
    X = np.concatenate(arrays, axis=1, dtype=float_type(*(array.dtype for array in arrays)))
    return np.ascontiguousarray(X), np.array(origins), names


def _note_doubts(table: Table, X: np.ndarray, origins: np.ndarray, notices: list[str]) -> None:
    doubts = dict.fromkeys(origins[counts_rows(X)].tolist() * (len(X) > 4), "counts the rows")
    if table.header:
        for j in origins.tolist():
            if name := _DOUBTFUL_NAME.search(table.header[j]):
                doubts.setdefault(j, f"seems to hold {name.lastgroup} as numbers")
    for j, doubt in doubts.items():
        notices.append(f"{table.label(j)} {doubt}; it is used unless --columns omits it")


def _with_numbers(table: Table, typed: list[int], values: np.ndarray) -> np.ndarray:
    """The cells, with numbers in the columns of numbers and None where one is missing."""
    cells = table.cells.copy()
    known = dict(zip(typed, values.T, strict=True))
    for j, column in enumerate(table.cells.T):
        filled = (cell for cell in column if not is_missing(cell))
        if j in known:
            numbers = known[j]
        elif all(isinstance(c, StoredNumber) or _HARMLESS_NUMBER.fullmatch(c) for c in filled):
            numbers = np.array([np.nan if is_missing(cell) else float(cell) for cell in column])
        else:
            continue
        is_present = np.isfinite(numbers)
        present = numbers[is_present]
        is_whole = not (present % 1).any() and (abs(present) < 2**53).all()
        cells[:, j] = None
        cells[is_present, j] = present.astype(np.int64) if is_whole else present
    return cells
