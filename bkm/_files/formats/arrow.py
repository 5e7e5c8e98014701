"""From Arrow's columns to numbers, and to Python's values with all their digits."""

import json
import uuid
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bkm._files.types import Column, Records


class _Extension(NamedTuple):
    name: str
    settings: bytes


class LazyColumn:
    """Converted only if it is used, which saves most of the time where a table has long texts."""

    def __init__(self, field: Any, column: Any) -> None:
        self._field, self._column = field, column

    def __len__(self) -> int:
        return len(self._column)

    def __getitem__(self, part: slice) -> Column:
        column = self._column[part]
        numbers = _numbers(storage(column).combine_chunks()) if len(column) else None
        return values(self._field, column) if numbers is None else numbers

    def __iter__(self) -> Iterator[Any]:
        for start in range(0, len(self), 1000):
            yield from self[start : start + 1000]


def extension(field: Any) -> _Extension:
    """An extension type is a plain type with metadata unless its library has registered it."""
    if name := getattr(field.type, "extension_name", None):
        return _Extension(name, getattr(field.type, "__arrow_ext_serialize__", bytes)())
    metadata = field.metadata or {}
    name = metadata.get(b"ARROW:extension:name", b"").decode()
    return _Extension(name, metadata.get(b"ARROW:extension:metadata", b""))


def storage(column: Any) -> Any:
    import pyarrow as pa

    if not isinstance(column.type, pa.BaseExtensionType):
        return column
    return pa.chunked_array([chunk.storage for chunk in column.chunks], column.type.storage_type)


def is_list(kind: Any) -> bool:
    from pyarrow import types

    return types.is_list(kind) or types.is_large_list(kind) or types.is_fixed_size_list(kind)


def records(table: Any, *, is_flat: bool) -> Records:
    from pyarrow import types

    while is_flat and any(map(types.is_struct, table.schema.types)):
        table = table.flatten()
    columns = [
        column.to_numpy() if _is_number(field.type) and is_plain else values(field, column)
        for field, column in zip(table.schema, table.columns, strict=True)
        for is_plain in [not column.null_count and not extension(field).name]
    ]
    return Records(table.column_names, columns)


def values(field: Any, column: Any) -> list[Any]:
    import pyarrow as pa

    name, settings = extension(field)
    column = storage(column)
    if column.type == pa.time64("ns"):  # Python's times end at microseconds.
        try:
            column = column.cast(pa.time64("us"))
        except pa.ArrowInvalid:
            column = column.cast(pa.string())
    try:
        found = column.to_pylist()
    except (OverflowError, ValueError):  # Such as a date after the year 9999.
        found = list(map(_value_or_text, column))
    if name == "arrow.uuid":
        return [value and str(uuid.UUID(bytes=value)) for value in found]
    if name == "pandas.period":
        frequency = json.loads(settings)["freq"]
        return [v if v is None else str(pd.Period(ordinal=v, freq=frequency)) for v in found]
    if pa.types.is_map(column.type):
        return [value if value is None else dict(value) for value in found]
    if "halffloat" in str(column.type):  # Older releases give NumPy's scalars.
        return [value if value is None else np.array(value, float).tolist() for value in found]
    return found


def _value_or_text(scalar: Any) -> Any:
    with suppress(OverflowError, ValueError):
        return scalar.as_py()
    return scalar.cast("string").as_py()


def _is_number(kind: Any) -> bool:
    from pyarrow import types

    return types.is_integer(kind) or types.is_floating(kind)


def _numbers(array: Any) -> np.ndarray | None:
    """Numbers with NaN for null, or lists that all have one shape."""
    import pyarrow.compute as pc

    if _is_number(array.type):
        return array.to_numpy(zero_copy_only=False)
    if not is_list(array.type) or array.null_count:
        return None
    lengths = pc.min_max(pc.list_value_length(array)).as_py()
    inner = _numbers(array.flatten()) if lengths["min"] == lengths["max"] != 0 else None
    return None if inner is None else inner.reshape(len(array), -1, *inner.shape[1:])
