"""Records within records: a column for each field, and one for each vector, however spelled."""

import base64
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from bkm._files.limits import require_memory, require_width
from bkm._files.tables.numbers import is_number
from bkm._files.types import Column, ReadError, Rows

#: How embedding services send float32 on request.
_BASE64 = re.compile(r"(?:[A-Za-z0-9+/]{4}){2,}(?:[A-Za-z0-9+/]{3}=|[A-Za-z0-9+/]{2}==)?")
#: Databases export a list as [{"element": 0.5}, ...] or [{"N": "0.5"}, ...].
_ITEM = {"element", "item", "N", "$numberDouble"}
_LIST_AS_TEXT = re.compile(r"\[\s*-?\d[\d.eE+-]*\s*,")
_SPARSE_FIELDS = ("values", "indices", "size", "type")


def as_columns(records: list[dict[str, Any]], absent: object = None) -> dict[str, Any]:
    names = dict.fromkeys(name for record in records for name in record)
    require_width(len(names))
    require_memory(32 * len(records) * len(names))
    return {name: [record.get(name, absent) for record in records] for name in names}


def flatten(records: Iterable[dict[str, Any]], *, to_vectors: bool) -> dict[str, Any]:
    """Columns with names such as "at.x". `to_vectors` also unwraps and decodes the vectors."""
    rows = []
    for record in records:
        row: dict[str, Any] = {}
        for name, value in _fields(record, "", to_vectors):
            while name in row:  # The record has both "at.x" and an "x" within "at".
                name += "'"
            row[name] = value
        rows.append(row)
    columns = as_columns(rows)
    # A record that is null in some rows is no column beside its fields.
    parents = {name[:i] for name in columns for i, mark in enumerate(name) if mark == "."}
    empty = {name for name in parents & columns.keys() if all(v is None for v in columns[name])}
    return {name: column for name, column in columns.items() if name not in empty}


def _fields(record: dict[str, Any], prefix: str, to_vectors: bool) -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if to_vectors and not isinstance(value, int | float):
            value = _respelled(key, value)
        if isinstance(value, dict) and value:
            yield from _fields(value, f"{prefix}{key}.", to_vectors)
        elif to_vectors and _holds_records(value) and (first := _with_vector(value[0])):
            yield from ((f"{prefix}{key}.{name}", inner) for name, inner in first)
            for i in range(1, len(value)):
                yield from _fields(value[i], f"{prefix}{key}[{i}].", to_vectors)
        else:
            yield prefix + key, value


def _respelled(key: str, value: Any) -> Any:
    if isinstance(value, str):
        if key == "embedding" and _BASE64.fullmatch(value):
            content = base64.b64decode(value)
            return value if len(content) % 4 else np.frombuffer(content, "<f4")
    elif isinstance(value, dict):  # JavaScript writes a typed array as {"0": 0.5, "1": 2}.
        if "1" in value and list(value) == list(map(str, range(len(value)))):
            return list(value.values())
    elif _holds_records(value) and all(len(item) == 1 and item.keys() < _ITEM for item in value):
        return [number for item in value for number in item.values()]
    return value


def _holds_records(value: Any) -> bool:
    is_list = isinstance(value, list | np.ndarray) and len(value) > 0
    return is_list and all(isinstance(item, dict) for item in value)


def _with_vector(record: dict[str, Any]) -> list[tuple[str, Any]]:
    """The record's fields if a vector is among them, and else none."""
    fields = list(_fields(record, "", to_vectors=True))
    return fields if any(_could_be_vector(value) for _, value in fields) else []


def _could_be_vector(value: Any) -> bool:
    if isinstance(value, str):
        return _LIST_AS_TEXT.match(value) is not None
    if not isinstance(value, list | np.ndarray) or not len(value):
        return False
    return is_number(value[0]) if isinstance(value[0], str) else not isinstance(value[0], dict)


@dataclass(frozen=True)
class SparseVectors:
    """A column of Spark's vectors, or of indices and values alone. A row may be dense."""

    values: Column
    indices: Column
    sizes: Column

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, part: slice) -> "SparseVectors":
        return SparseVectors(self.values[part], self.indices[part], self.sizes[part])

    def matrix(self, rows: Rows, label: str) -> sparse.csr_array:
        data, columns, sizes = [], [], set()
        for row, values, indices, size in zip(
            rows, self.values, self.indices, self.sizes, strict=True
        ):
            if values is None:
                values, indices = [np.nan], [0]
            elif indices is None or (len(values) and not len(indices)):
                indices, size = np.arange(len(values)), len(values)
            try:
                data.append(np.asarray(values, np.float64))
                columns.append(np.asarray(indices, np.int64))
                sizes |= {int(size)} if size is not None and size == size else set()
                is_sound = data[-1].shape == columns[-1].shape == (len(values),)
            except (ValueError, TypeError, OverflowError):
                is_sound = False
            if len(sizes) > 1 or not is_sound or not _within(columns[-1], min(sizes, default=None)):
                raise ReadError(
                    f"row {row}, {label}: the vector's indices, values and size do not fit each "
                    "other or the rows above; mend it, or choose other --columns"
                )
        every = np.concatenate(columns)
        require_width(width := max([*sizes, int(every.max(initial=0)) + 1]))
        starts = np.cumsum([0, *map(len, data)])
        matrix = sparse.csr_array((np.concatenate(data), every, starts), (len(data), width))
        matrix.sum_duplicates()
        return matrix


def _within(indices: np.ndarray, size: int | None) -> bool:
    return not len(indices) or (indices.min() >= 0 and (size is None or indices.max() < size))


def join_vectors(names: list[str], columns: list[Any]) -> list[tuple[int, str, Any]]:
    """Each column's position, name and values, with one column for all the parts of a vector."""
    joined = {j: (j, name, columns[j]) for j, name in enumerate(names)}
    positions = {name: j for j, name in enumerate(names)}
    for j, name in enumerate(names):
        parent, dot, field = name.rpartition(".")
        if field != "values" or not _holds_lists(columns[j]):
            continue
        parts = [positions.get(parent + dot + part) for part in _SPARSE_FIELDS]
        nothing = [None] * len(columns[j])
        values, indices, sizes, kinds = (nothing if i is None else columns[i] for i in parts)
        is_spark = bool(parent) and all(np.isscalar(kind) and kind in (0, 1) for kind in kinds[:1])
        if _holds_lists(indices):
            values = SparseVectors(values, indices, sizes)
        elif not is_spark:
            continue
        for i in parts[1:]:
            if i is not None:
                del joined[i]
        joined[j] = j, parent or name, values
    return list(joined.values())


def _holds_lists(column: Column) -> bool:
    return isinstance(
        next((value for value in column if value is not None), None), list | np.ndarray
    )
