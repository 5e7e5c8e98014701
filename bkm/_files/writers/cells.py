"""A cell as text, for a format that has no type for it, and the notices that this calls for."""

import datetime
import json
import math
import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from bkm._files.types import ABSENT, Column

#: Takes what has happened to a column, such as "holds bytes, written in hexadecimal".
Note = Callable[[str], None]

#: Where a spreadsheet might start a cell, which depends on the delimiter it assumes.
_FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[-=+@])")
_ENCODER = json.JSONEncoder(ensure_ascii=False, allow_nan=False)
_BLOCK_CELLS = 500_000


def as_plain_text(text: str) -> str:
    """With an apostrophe before whatever a spreadsheet would run as a formula."""
    return _FORMULA_START.sub(r"\1'", text)


def is_blank(value: Any) -> bool:
    return value is None or value is ABSENT or (isinstance(value, float) and math.isnan(value))


def as_text(value: Any, note: Note) -> str:
    if isinstance(value, str):
        return value
    if is_blank(value):
        return ""
    if isinstance(value, list | tuple | dict):
        return as_json(value, note)
    if isinstance(value, bytes):
        note("holds bytes, which are written in hexadecimal")
        return value.hex()
    return f"{value:f}" if isinstance(value, Decimal) else str(value)


def as_json(value: Any, note: Note) -> str:
    try:
        return _ENCODER.encode(value)
    except (TypeError, ValueError):
        pass
    if isinstance(value, list | tuple):
        return f"[{', '.join(as_json(item, note) for item in value)}]"
    if isinstance(value, dict):
        pairs = (f"{as_json(str(key), note)}: {as_json(item, note)}" for key, item in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, float):
        if math.isinf(value):
            note("holds an infinity, which JSON lacks; it is written as null")
        return "null"
    if isinstance(value, Decimal):
        return as_text(value, note)
    if isinstance(value, datetime.timedelta):
        value = pd.Timedelta(value)
    text = value.isoformat() if hasattr(value, "isoformat") else as_text(value, note)
    return _ENCODER.encode(text)


def as_values(column: Column) -> list[Any]:
    return column.tolist() if isinstance(column, np.ndarray) else column


def is_numeric(column: Column) -> bool:
    """Such a column stays an array until it is written, a block at a time."""
    return isinstance(column, np.ndarray) and column.ndim == 1 and column.dtype.kind in "biuf"


def row_blocks(rows: int, columns: int) -> Iterator[slice]:
    step = max(_BLOCK_CELLS // max(columns, 1), 1)
    return (slice(start, start + step) for start in range(0, rows, step))
