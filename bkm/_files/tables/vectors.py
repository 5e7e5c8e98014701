"""Cells that hold a list of numbers, such as an embedding."""

import re
from collections.abc import Iterable
from statistics import mode
from typing import Any

import numpy as np

from bkm._files.limits import require_memory, require_width
from bkm._files.tables.nested import SparseVectors
from bkm._files.tables.numbers import is_missing, is_number
from bkm._files.tables.types import Table
from bkm._files.types import ReadError, quote

#: The start of a list as JSON, Python, NumPy, PyTorch or PostgreSQL print it. (5) is a number.
_START = re.compile(
    r"\s*(?:(?:array|tensor)\()?(?:[\[{]|\((?=[^,]*,))\s*(?:np\.\w+\()?"
    r"(?:[-+]?\.?\d[\d.]*+(?:[eE][-+]?\d+)?|nan|NaN|null|None)\)?[\s,\]}]"
)
_WRAPPING = re.compile(r"np\.\w+\(|array\(|tensor\(|,\s*(?:dtype|device|shape|grad_fn)=.*", re.S)
#: How Spark prints a sparse vector: (size,[indices],[values]).
_SPARK = re.compile(r"\s*\((\d+), ?(\[[\d, ]*\]), ?(\[[^\[\]]*\])\)\s*")
_PUNCTUATION = str.maketrans("[]{}(),", " " * 7)


def is_vector(cell: str) -> bool:
    """Whether the cell starts and ends like a list. (0, 5] is an interval, and is not one."""
    if not _START.match(cell) or is_number(cell):
        return False
    text = cell.strip()
    return text[-1] == {"[": "]", "{": "}"}.get(text[0], ")")


def is_value(cell: str) -> bool:
    return is_number(cell) or is_vector(cell)


def has_value(cells: Iterable[str]) -> bool:
    return any(map(is_value, cells))


def to_vectors(table: Table, j: int) -> Any:
    """A row of numbers for each cell of column j; NaN for a missing list."""
    column = table.cells[:, j]
    if any(map(_SPARK.fullmatch, column)):
        parts = (_sparse_parts(table, j, *pair) for pair in zip(table.rows, column, strict=True))
        values, indices, sizes = map(list, zip(*parts, strict=True))
        return SparseVectors(values, indices, sizes).matrix(table.rows, table.label(j))
    vectors = [_parse(table, j, row, cell) for row, cell in zip(table.rows, column, strict=True)]
    return stack(vectors, table.rows, table.label(j))


def stack(vectors: list[np.ndarray | None], rows: Iterable[int], label: str) -> np.ndarray:
    present = [vector for vector in vectors if vector is not None]
    width = mode(map(len, present)) if present else 1
    for row, vector in zip(rows, vectors, strict=True):
        if vector is not None and len(vector) != width:
            raise ReadError(
                f"row {row}, {label}: the list has {len(vector):,} numbers and most have "
                f"{width:,}; give all one length, or choose other --columns"
            )
    require_width(width)
    require_memory(16 * len(vectors) * width)
    absent = np.full(width, np.nan, np.float32)
    return np.array([absent if vector is None else vector for vector in vectors])


def _sparse_parts(table: Table, j: int, row: int, cell: str) -> tuple[Any, Any, int | None]:
    if not (spark := _SPARK.fullmatch(cell)):
        return _parse(table, j, row, cell), None, None
    values = _parse(table, j, row, spark[3])
    return [] if values is None else values, re.findall(r"\d+", spark[2]), int(spark[1])


def _parse(table: Table, j: int, row: int, cell: str) -> np.ndarray | None:
    if is_missing(cell) or cell.strip() == "[]":
        return None
    fault = "is not a list of numbers; mend it, or choose other --columns"
    if "..." in cell:
        fault = "was cut short when it was printed; save the lists as Parquet, or with .tolist()"
    elif is_vector(cell):
        text = _WRAPPING.sub(" ", cell) if "(" in cell else cell
        words = text.replace("null", "nan").replace("None", "nan").translate(_PUNCTUATION).split()
        try:
            return np.array(words, dtype=np.float64)
        except ValueError:
            pass
    raise ReadError(f"row {row}, {table.label(j)}: {quote(cell)} {fault}")
