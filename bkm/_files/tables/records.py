"""The rows of a table of text, to be written out: a cell becomes a number if that loses nothing."""

import math
import re
from decimal import Decimal
from typing import Any

import numpy as np

from bkm._files.tables.numbers import is_missing
from bkm._files.tables.types import Table
from bkm._files.types import Column, Form, Records

_INTEGER = re.compile(r"\s*[-+]?\d{1,38}\s*")
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,37})(\.\d+)?([eE][-+]\d{1,3})?")
#: Such as a postcode.
_LEADING_ZERO = re.compile(r"(?m)^0\d+$")
_INFINITY = re.compile(r"(?i)\s*[-+]?inf(inity)?\s*")
#: As many as a float can need.
_DIGITS = 17


def text_records(
    table: Table, names: list[str], chosen: list[int], values: np.ndarray, form: Form
) -> Records:
    """`values` are the numbers that were read in the chosen columns."""
    columns: list[Column] = (table.cells if table.values is None else table.values).T.tolist()
    if form != "text" and table.values is None:
        known = dict(zip(chosen, values.T, strict=True))
        columns = [with_numbers(list(cells), known.get(j)) for j, cells in enumerate(columns)]
    return Records(table.typed_header or table.header or names, columns)


def with_numbers(cells: list[str], numbers: np.ndarray | None = None) -> list[Any]:
    """Numbers, with None for a missing one, or else the cells as they are."""
    if numbers is None:
        filled = [cell for cell in cells if not is_missing(cell)]
        if not filled or not all(map(_is_harmless, filled)):
            return cells if any(cells) else [None] * len(cells)
        numbers = np.array([np.nan if is_missing(cell) else float(cell) for cell in cells])
    elif _LEADING_ZERO.search("\n".join(cells)):
        return cells
    values = numbers.tolist()
    long = (c for c, value in zip(cells, values, strict=True) if len(c) > 15 and c != repr(value))
    if not all(map(_is_harmless, filter(_PLAIN_NUMBER.fullmatch, long))):  # Too long for a float.
        return [
            Decimal(cell if _PLAIN_NUMBER.fullmatch(cell) else str(v)) if math.isfinite(v) else None
            for cell, v in zip(cells, values, strict=True)
        ]
    for i in np.flatnonzero(~np.isfinite(numbers)):
        values[i] = float(cells[i]) if _INFINITY.fullmatch(cells[i]) else None
    for i in np.flatnonzero(numbers == numbers.round()):
        if _INTEGER.fullmatch(cells[i]):
            values[i] = int(cells[i])
    return values


def _is_harmless(cell: str) -> bool:
    if not _PLAIN_NUMBER.fullmatch(cell):
        return False
    if (len(cell) < _DIGITS - 1 and cell[-5:-4] not in ("e", "E")) or _INTEGER.fullmatch(cell):
        return True
    # The cell must be what printing its float with as many digits would give.
    digits = len(Decimal(cell).as_tuple().digits)
    return Decimal(cell) in (Decimal(repr(float(cell))), Decimal(f"{float(cell):.{digits}g}"))
