"""JSON lines, and JSON documents that hold rows. Each row is an object, or a list."""

import contextlib
import json
import re
from dataclasses import replace
from typing import Any

import numpy as np

from bkm._files.arrays import from_array
from bkm._files.formats.json_document import SHAPE, Document, unwrap
from bkm._files.options import Options
from bkm._files.selection import column_names, select_rows
from bkm._files.tables import as_columns, flatten, from_columns, from_table, join_vectors
from bkm._files.types import ABSENT, Form, NoRowsError, PointFile, ReadError, Records, Rows

#: What may stand between two values: also a comment, or the fence around a pasted block.
_GAP = r"(?:[\s,\x1e]|(?:#|//|```).*)*+"
_START = re.compile(_GAP + r'(\{\s*["}]|\[\s*[\[{]|\[\s*("|[-\d][-+.\deE]*\s*,).*\]\s*(\n|$))')

_DATE_NAME = re.compile(r"(?i:date|time|_at$|^modified$)|[a-z]At$")
#: In milliseconds: a day, and the years from 1989 to 2052.
_DAY, _RECENT = 86_400_000, (6e11, 2.6e12)
_DATES = (
    'which holds dates in milliseconds (to_json writes them as text with date_format="iso"); '
    "--columns can use it"
)


def recognizes(text: str) -> bool:
    return _START.match(text) is not None


def read(text: str, options: Options, notices: list[str]) -> PointFile:
    values, rows = _decode(text, options.first_row)
    document = Document(values)
    if len(values) == 1 and not _is_one_more_row(values[0], options):
        document = unwrap(values[0], notices)
        values, rows = document.rows, np.arange(1, len(document.rows) + 1)
    if not values:
        raise NoRowsError("has no rows")
    kind = type(values[0])
    for row, value in zip(rows, values, strict=True):
        if type(value) is not kind or kind not in (dict, list):
            raise ReadError(f"row {row} is not of the same kind as the others; {SHAPE}")
        if kind is list and len(value) != len(values[0]):
            raise ReadError(
                f"row {row} has {len(value):,} values and the first has {len(values[0]):,}; mend it"
            )
    if kind is list:
        return _from_lists(values, rows, options, notices)
    return _from_records(document, rows, options, notices)


def _decode(text: str, row: int) -> tuple[list[Any], Rows]:
    """The values that follow each other in the text, and the line on which each starts."""
    decoder, gap = json.JSONDecoder(strict=False), re.compile(_GAP)
    values, rows = [], []
    start = end = 0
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


def _is_one_more_row(value: Any, options: Options) -> bool:
    if options.like is None or options.first_row > 1:
        return options.first_row > 1
    first = options.like.names[options.like.chosen[0]]
    return isinstance(value, dict) and first in flatten([value], to_vectors=True)


def _from_lists(values: list[Any], rows: Rows, options: Options, notices: list[str]) -> PointFile:
    names = column_names(None, len(values[0]))

    def records(_: Form, part: slice = slice(None)) -> Records:
        return Records(names, list(map(list, zip(*values[part], strict=True))))

    if names and {type(item) for value in values for item in value} <= {int, float}:
        with contextlib.suppress(OverflowError):  # A table would take long if the rows are wide.
            points = from_array(np.array(values, np.float64), options, rows=rows)
            part = select_rows(options, len(values))
            return replace(points, records=lambda form: records(form, part))
    columns = records("flat").columns
    declared = _declared(names, columns)
    table = from_columns(names, columns, options, rows=rows, declared=declared, has_header=False)
    return from_table(table, options, notices)


def _from_records(
    document: Document, rows: Rows, options: Options, notices: list[str]
) -> PointFile:
    values = document.rows
    try:
        fields = flatten(values, to_vectors=True)
    except RecursionError:
        raise ReadError(f"its records are nested too deeply; {SHAPE}") from None
    joined = join_vectors(list(fields), list(fields.values()))
    names, columns = [name for _, name, _ in joined], [column for _, _, column in joined]
    if (like := options.like) and options.first_row > 1:  # All of these rows may lack a field.
        lacking = [name for name in like.names if name not in set(names)]
        names, columns = names + lacking, columns + [[None] * len(values)] * len(lacking)
    is_nested = document.is_wrapped or bool(fields.keys() - {k for value in values for k in value})

    def records(form: Form) -> Records:
        is_flat = form != "nested"
        found = flatten(values, to_vectors=False) if is_flat else as_columns(values, ABSENT)
        return Records(list(found), list(found.values()))

    declared = _declared(names, columns)
    declared |= {j: "the index" for j, name in enumerate(names) if name in document.index_fields}
    table = from_columns(
        names, columns, options, rows=rows, declared=declared, records=records, is_nested=is_nested
    )
    return replace(from_table(table, options, notices), unwritten=document.unwritten)


def _declared(names: list[str], columns: list[Any]) -> dict[int, str]:
    declared = {}
    for j, (name, column) in enumerate(zip(names, columns, strict=True)):
        kinds = set(map(type, column)) - {type(None)} if isinstance(column, list) else set()
        if kinds == {bool}:
            declared[j] = "which holds true and false"
        elif kinds == {int} and _are_dates(name, [value for value in column if value is not None]):
            declared[j] = _DATES
    return declared


def _are_dates(name: str, values: list[int]) -> bool:
    """JSON has no dates. pandas and JavaScript write the milliseconds since 1970."""
    low, high = min(values), max(values)
    if not 1e11 < max(-low, high) < 1e13:
        return False
    is_recent = _RECENT[0] < low and high < _RECENT[1]
    return is_recent or bool(_DATE_NAME.search(name)) or not any(v % _DAY for v in values)
