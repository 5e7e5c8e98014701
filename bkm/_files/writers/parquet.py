"""Parquet. A Parquet input keeps its schema, and with it pandas' index and Spark's vectors."""

import json
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

import numpy as np
import pandas as pd

from bkm._files.types import ABSENT, Column, PointFile, WriteError
from bkm._files.writers.cells import Note, as_text, as_values, is_blank, is_numeric
from bkm._files.writers.table import Append, TableWriter

_MIXED = "holds values that no one type of Parquet fits; they are written as text"
_SPARK_SCHEMA = b"org.apache.spark.sql.parquet.row.metadata"


class ParquetWriter(TableWriter):
    form = "nested"
    module = "pyarrow"

    def convert(self, points: PointFile) -> Any:
        import pyarrow as pa

        if points.arrow is not None:
            self.names = points.arrow.column_names
            return points.arrow
        names, columns = super().convert(points)
        return pa.table(columns, names=names)

    def column(self, column: Column, note: Note) -> Any:
        import pyarrow as pa
        import pyarrow.parquet as pq

        if is_numeric(column):
            return pa.array(column)
        if isinstance(column, np.ndarray) and column.ndim == 2:
            return pa.array(list(column))
        values = [None if value is ABSENT else value for value in as_values(column)]
        kinds = set(map(type, values)) - {type(None)}
        if kinds in ({pd.Timestamp}, {pd.Timedelta}):  # From a list, they lose the nanoseconds.
            return pa.array(pd.Series(values))
        candidates = [None, pa.uint64(), pa.decimal128(38)] if kinds == {int} else [None]
        # Arrow would turn True beside 1.5 into 1.0.
        for kind in candidates if len(kinds) < 2 or kinds == {int, float} else []:
            with suppress(pa.ArrowException, OverflowError, UnicodeError):
                array = pa.array(values, kind)
                if pa.types.is_nested(array.type):  # Parquet has no empty struct.
                    pq.write_table(pa.table([array[:0]], ["trial"]), pa.BufferOutputStream())
                return array
        note(_MIXED)
        return _as_texts(values, note)

    @contextmanager
    def open(self, file: IO[bytes]) -> Iterator[Append]:
        import pyarrow as pa
        import pyarrow.parquet as pq

        writer = None

        def append(table: Any, added: dict[str, np.ndarray]) -> None:
            nonlocal writer
            for name, values in added.items():
                table = _with_column(table, name, pa.array(values, from_pandas=True))
            if writer is None:
                writer = pq.ParquetWriter(file, table.schema)
            while (fitted := self._fit(table, writer.schema)).schema != writer.schema:
                # Later rows need a wider type, such as 1.5 after 1 and 2: start the file again.
                if not file.readable():
                    raise WriteError("the columns' types change within the input; name a file")
                writer.close()
                with tempfile.TemporaryFile() as former:
                    file.seek(0)
                    shutil.copyfileobj(file, former)
                    parts = pq.ParquetFile(former)
                    schema = fitted.schema
                    for i in range(parts.num_row_groups):
                        schema = self._fit(parts.read_row_group(i), schema).schema
                    file.seek(0)
                    file.truncate()
                    writer = pq.ParquetWriter(file, schema)
                    for i in range(parts.num_row_groups):
                        writer.write_table(self._fit(parts.read_row_group(i), schema))
            writer.write_table(fitted)

        try:
            yield append
        finally:
            if writer is not None:
                writer.close()

    def _fit(self, table: Any, schema: Any) -> Any:
        """The table in the schema, which is widened where it cannot hold the table."""
        import pyarrow as pa

        if table.schema == schema:
            return table
        fields, columns = [], []
        for field in [*schema, *(new for new in table.schema if new.name not in schema.names)]:
            column = table[field.name] if field.name in table.schema.names else pa.nulls(len(table))
            try:
                both = [pa.schema([field]), pa.schema([(field.name, column.type)])]
                field = pa.unify_schemas(both, promote_options="permissive")[0]
                column = column.cast(field.type)
            except pa.ArrowException:
                self.about(field.name)(_MIXED)
                column = _as_texts(column.to_pylist(), self.about(field.name))
                field = field.with_type(column.type)
            fields.append(field)
            columns.append(column)
        return pa.table(columns, schema=pa.schema(fields, schema.metadata))


def _as_texts(values: list[Any], note: Note) -> Any:
    import pyarrow as pa

    texts = (None if is_blank(value) else as_text(value, note) for value in values)
    return pa.array([t and t.encode(errors="backslashreplace") for t in texts], pa.string())


def _with_column(table: Any, name: str, values: Any) -> Any:
    table = table.append_column(name, values)
    metadata = table.schema.metadata or {}
    pandas = table.schema.pandas_metadata or {}
    levels = [level.get("pandas_type") for level in pandas.get("column_indexes", [])]
    if levels not in ([], ["unicode"]):  # pandas would try to make a number or tuple of the name.
        metadata |= {b"pandas": json.dumps(pandas | {"column_indexes": []})}
        table = table.replace_schema_metadata(metadata)
    if _SPARK_SCHEMA not in metadata:
        return table
    # Spark sees only the columns that its own copy of the schema lists.
    schema = json.loads(metadata[_SPARK_SCHEMA])
    kind = {"int32": "integer", "int64": "long"}.get(str(values.type), str(values.type))
    schema["fields"].append({"name": name, "type": kind, "nullable": True, "metadata": {}})
    return table.replace_schema_metadata(metadata | {_SPARK_SCHEMA: json.dumps(schema)})
