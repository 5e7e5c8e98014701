"""JSON lines, and JSON arrays. Each row is an object, or a list."""

import contextlib
import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from bkm._files.arrays import from_array
from bkm._files.limits import require_memory, require_width
from bkm._files.options import Options
from bkm._files.tables import from_frame, from_table
from bkm._files.types import PointFile, ReadError, Rows

#: What may stand between two values: also a comment, or the fence around a pasted block.
_GAP = r"(?:[\s,]|(?:#|//|```).*)*+"
_START = re.compile(_GAP + r'(\{\s*["}]|\[\s*[\[{]|\[\s*("|[-\d][-+.\deE]*\s*,).*\]\s*(\n|$))')
_SHAPE = 'save one object or list for each point, as to_json(orient="records", lines=True) does'


def recognizes(text: str) -> bool:
    return _START.match(text) is not None


def read(text: str, options: Options, notices: list[str]) -> PointFile:
    values, rows = _decode(text)
    if len(values) == 1:
        values = _unwrap(values[0])
        rows = np.arange(1, len(values) + 1)
    kind = type(values[0])
    for row, value in zip(rows, values, strict=True):
        if type(value) is not kind or kind not in (dict, list):
            raise ReadError(f"row {row} is not of the same kind as the others; {_SHAPE}")
        if kind is list and len(value) != len(values[0]):
            raise ReadError(
                f"row {row} has {len(value):,} values and the first has {len(values[0]):,}; mend it"
            )

    if kind is list and {type(item) for value in values for item in value} <= {int, float}:
        with contextlib.suppress(OverflowError):  # A frame would take long if the rows are wide.
            return from_array(np.array(values, np.float64), options, rows=rows)
    if kind is dict:
        values = [dict(_flatten(value)) for value in values]
    width = len({key for value in values for key in value}) if kind is dict else len(values[0])
    if width == 0:
        raise ReadError("has no column of numbers")
    require_width(width)
    require_memory(40 * len(values) * width)
    frame = pd.DataFrame(values, dtype=object)
    declared = {
        j: "which holds true and false"
        for j, (_, column) in enumerate(frame.items())
        if pd.api.types.infer_dtype(column) == "boolean"
    }
    table = from_frame(frame, options, rows=rows, declared=declared, has_header=kind is dict)
    return from_table(table, options, notices)


def _decode(text: str) -> tuple[list[Any], Rows]:
    """The values that follow each other in the text, and the line on which each starts."""
    decoder, gap = json.JSONDecoder(strict=False), re.compile(_GAP)
    values, rows = [], []
    row, start, end = 1, 0, 0
    while (space := gap.match(text, end)) and space.end() < len(text):
        row, start = row + text.count("\n", start, space.end()), space.end()
        try:
            value, end = decoder.raw_decode(text, start)
        except (ValueError, RecursionError) as error:
            raise ReadError(
                f"the JSON that starts in row {row} is broken ({error}); mend it"
            ) from None
        values.append(value)
        rows.append(row)
    return values, np.array(rows)


def _unwrap(document: Any) -> list[Any]:
    """The rows of a file that is one JSON value."""
    if isinstance(document, list) and all(isinstance(row, dict | list) for row in document):
        return document
    if isinstance(document, dict) and any(isinstance(v, dict | list) for v in document.values()):
        raise ReadError(f"is a single JSON object; {_SHAPE}")
    return [document]


def _flatten(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
