"""Parquet files."""

from typing import Any

import pandas as pd

from bkm._extras import require_extra
from bkm._files.limits import require_memory
from bkm._files.options import Options
from bkm._files.tables import from_frame, from_table, is_vector
from bkm._files.types import PointFile, damaged

_CATEGORIES = "which holds categories"


def recognizes(content: bytes) -> bool:
    return content.startswith(b"PAR1\x15") or content[:4] == content[-4:] == b"PAR1"


def read(content: bytes, options: Options, notices: list[str]) -> PointFile:
    require_extra("pyarrow", "reading Parquet")
    import pyarrow as pa
    import pyarrow.parquet as pq

    with damaged("Parquet file"):
        file = pq.ParquetFile(pa.BufferReader(content))
        groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
        values = sum(g.column(j).num_values for g in groups for j in range(g.num_columns))
        require_memory(24 * values)
        table = file.read()
        metadata = table.schema.pandas_metadata or {}
        index = metadata.get("index_columns", [])
        known = {
            column.get("field_name"): _CATEGORIES
            for column in metadata.get("columns", [])
            if column.get("pandas_type") == "categorical"
        }
        for counter in index:  # pandas stores a mere count in the metadata.
            if isinstance(counter, dict) and counter["name"] is not None:
                numbers = range(counter["start"], counter["stop"], counter["step"])
                if len(numbers) == len(table):
                    table = table.add_column(0, str(counter["name"]), pa.array(numbers))
        while any(map(pa.types.is_struct, table.schema.types)):
            table = table.flatten()
        frame = table.to_pandas(ignore_metadata=True, types_mapper=pd.ArrowDtype)

    known |= {str(part["name"]) if isinstance(part, dict) else part: "the index" for part in index}
    reasons = [
        known.get(name) or _why_no_coordinate(column)
        for name, column in zip(table.column_names, table.columns, strict=True)
    ]
    declared = {j: reason for j, reason in enumerate(reasons) if reason}
    return from_table(from_frame(frame, options, declared=declared), options, notices)


def _why_no_coordinate(column: Any) -> str | None:
    from pyarrow import types

    kind = column.type
    if types.is_dictionary(kind):
        return _CATEGORIES
    if types.is_boolean(kind):
        return "which holds true and false"
    if types.is_temporal(kind):
        return "which holds dates or times"
    if "binary" in str(kind) or "string" in str(kind):
        first = column.drop_null()[:1].to_pylist()
        return None if first and is_vector(str(first[0])) else "which is stored as text"
    return None
