"""Parquet files."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from bkm._extras import require_extra
from bkm._files.formats import arrow
from bkm._files.limits import require_memory
from bkm._files.options import Options
from bkm._files.selection import select_rows
from bkm._files.tables import flatten, from_columns, from_table, is_vector, join_vectors
from bkm._files.types import Form, PointFile, Records, damaged

_CATEGORIES, _TIMES = "which holds categories", "which holds dates or times"
_EXTENSIONS = {
    "pandas.period": _TIMES,
    "pandas.interval": "which holds intervals",
    "arrow.bool8": "which holds true and false",
}
_UNNAMED_INDEX = "__index_level_0__"


def recognizes(content: bytes) -> bool:
    return content.startswith(b"PAR1\x15") or content[:4] == content[-4:] == b"PAR1"


def read(content: bytes, options: Options, notices: list[str]) -> PointFile:
    with damaged("Parquet file"):
        file = open_file(content)
        groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
        values = sum(g.column(j).num_values for g in groups for j in range(g.num_columns))
        require_memory(24 * values)
        table = file.read()
    return from_arrow(table, options, notices)


def open_file(source: Any, **settings: Any) -> Any:
    """A `ParquetFile` of the content, or of a file."""
    require_extra("pyarrow", "reading Parquet")
    import pyarrow as pa
    import pyarrow.parquet as pq

    source = pa.BufferReader(source) if isinstance(source, bytes) else source
    # In nanoseconds, Spark's dates before 1677 or after 2262 would wrap around.
    return pq.ParquetFile(source, coerce_int96_timestamp_unit="us", **settings)


def from_arrow(
    table: Any, options: Options, notices: list[str], file_rows: int | None = None
) -> PointFile:
    """`file_rows` is the length of the file, if the table is a part of it."""
    with damaged("Parquet file"):
        table = _with_counted_index(table, options, file_rows or len(table))
        known = _known_reasons(table.schema)
        leaves = [
            leaf
            for field, column in zip(table.schema, table.columns, strict=True)
            for leaf in _leaves(field, column, known.get(field.name))
        ]
        fields = [name for name, _, _ in leaves]
        joined = join_vectors(fields, [column for _, column, _ in leaves])

        def records(form: Form) -> Records:
            with damaged("Parquet file"):
                return arrow.records(table, is_flat=form != "nested")

        filled = from_columns(
            [name for _, name, _ in joined],
            [column for _, _, column in joined],
            options,
            declared={j: why for j, (i, _, _) in enumerate(joined) if (why := leaves[i][2])},
            records=records,
            is_nested=any(name not in table.column_names and not why for name, _, why in leaves),
        )
    part = table[select_rows(options, len(table))]
    return replace(from_table(filled, options, notices), arrow=part)


def _with_counted_index(table: Any, options: Options, file_rows: int) -> Any:
    """pandas stores an index that counts in the metadata. As a column it outlasts any output."""
    import pyarrow as pa

    metadata = table.schema.pandas_metadata or {}
    counter = next(iter(metadata.get("index_columns", [])), None)
    if not isinstance(counter, dict):
        return table
    name, numbers = counter["name"], range(counter["start"], counter["stop"], counter["step"])
    is_wanted = (
        _UNNAMED_INDEX in options.like.names if options.like else numbers != range(file_rows)
    )
    if len(numbers) != file_rows or (name is None and not is_wanted):
        return table
    field = _UNNAMED_INDEX if name is None or str(name) in table.column_names else str(name)
    entry = {"name": name, "field_name": field, "pandas_type": "int64", "numpy_type": "int64"}
    metadata["columns"].append(entry | {"metadata": None})
    metadata["index_columns"] = [field]
    values = pa.array(numbers[options.first_row - 1 :][: len(table)], pa.int64())
    table = table.add_column(table.num_columns if name is None else 0, field, values)
    return table.replace_schema_metadata(table.schema.metadata | {b"pandas": json.dumps(metadata)})


def _known_reasons(schema: Any) -> dict[str, str]:
    """What pandas and Hugging Face's datasets say about the columns."""
    pandas, known = schema.pandas_metadata or {}, {}
    for column in pandas.get("columns", []):
        if column.get("pandas_type") == "categorical":
            known[column.get("field_name")] = _CATEGORIES
        elif str(column.get("numpy_type")).startswith(("period", "timedelta")):
            known[column.get("field_name")] = _TIMES
    with suppress(KeyError, TypeError, AttributeError, ValueError):
        for name, about in json.loads(schema.metadata[b"huggingface"])["info"]["features"].items():
            if isinstance(about, dict) and about.get("_type") == "ClassLabel":
                known[name] = _CATEGORIES
    return known | {i: "the index" for i in pandas.get("index_columns", []) if isinstance(i, str)}


def _leaves(field: Any, column: Any, reason: str | None) -> Iterator[tuple[str, Any, str | None]]:
    """The name and the values of each field within the column, and why it is no coordinate."""
    from pyarrow import types

    reason = reason or _EXTENSIONS.get(arrow.extension(field)[0])
    stored = arrow.storage(column)
    is_struct = types.is_struct(stored.type)
    is_numbered = is_struct and not reason and all(inner.name.isdecimal() for inner in stored.type)
    if is_struct and not is_numbered:
        for inner, values in zip(
            field.with_type(stored.type).flatten(), stored.flatten(), strict=True
        ):
            yield from _leaves(inner, values, reason)
        return
    is_records = is_numbered or (
        arrow.is_list(stored.type) and types.is_struct(stored.type.value_type)
    )
    name = field.name.rpartition(".")[2]
    if not reason and (is_records or (name == "embedding" and "string" in str(stored.type))):
        rows = ({name: value} for value in arrow.values(field, column))
        for inner, values in flatten(rows, to_vectors=True).items():
            yield field.name.removesuffix(name) + inner, values, None
        return
    yield field.name, arrow.LazyColumn(field, column), reason or _why_no_coordinate(stored)


def _why_no_coordinate(column: Any) -> str | None:
    from pyarrow import types

    kind = column.type
    if types.is_dictionary(kind):
        return _CATEGORIES
    if types.is_boolean(kind):
        return "which holds true and false"
    if types.is_temporal(kind):
        return _TIMES
    if types.is_map(kind):
        return "which holds maps"
    if "binary" in str(kind) or "string" in str(kind):
        first = next((value.as_py() for value in column if value.is_valid), "")
        stored_as = "bytes" if isinstance(first, bytes) else "text"
        return None if is_vector(str(first)) else f"which is stored as {stored_as}"
    return None
