"""Rows of numbers that are not points: an `n d` line, numbered column names, totals.

Each function looks at the first or last row of `cells`, whose number in the file is `row`. It
answers when the evidence is clear, and else refuses with the flag that settles the matter.
"""

import re
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from bkm._files.tables.numbers import is_number, shown_decimal, to_numbers
from bkm._files.tables.types import HEAD_COLUMNS, HEAD_ROWS, Cells
from bkm._files.types import ReadError, quote

TOTAL = re.compile(
    r"((grand|sub) ?)?(totals?|totale|totaal|sum|summe|suma|somme|gesamt(summe)?|итого|合计|合計"
    r"|mean|average)\W*",
    re.IGNORECASE,
)


def is_size_line(cells: Cells, numeric: list[int], row: int) -> bool:
    size = list(islice(filter(None, map(str.strip, cells[0])), 3))
    if len(size) > 2 or not cells[0, 0] or not all(map(_is_count, size)):
        return False
    n, width = len(cells) - 1, sum(map(bool, cells[1]))
    if len(size) == 1:
        return width > 1 and int(size[0]) == n
    if int(size[1]) not in (width, len(numeric), sum(map(is_number, cells[1]))):
        return False

    claimed = int(size[0])
    if width == 2:  # Only then has the line the shape of a point.
        point, body = _values(cells[:1], numeric), _values(cells[1 : 50 * HEAD_ROWS], numeric)
        outside = _is_outside(point, body)
        if n == 1:
            return False
        if claimed == n and (outside.any() or (body != body.round()).any()):
            return True
        cut_short = n >= 5 and claimed >= n / 2 and (_is_mostly_fractions(body) or outside.all())
        if claimed != n and not cut_short:
            return False
    elif claimed == n:
        return True
    raise ReadError(
        f"row {row} ({quote(' '.join(size))}) could be a point or the table's size, and {n:,} "
        f"rows follow; pass --no-header to read it as a point, or --skip-rows {row}"
    )


def is_header_of_numbers(cells: Cells, numeric: list[int], row: int, notices: list[str]) -> bool:
    """Such as pandas' default names 0, 1, 2, or years, or wavelengths."""
    corner_is_empty = not cells[0, 0] and bool(cells[1, 0])
    columns = [j for j in numeric if j or not corner_is_empty]
    names = [cell.strip() for cell in cells[0, columns]]
    if not names or not all(map(_is_count, names)):
        return False
    first, steps = int(names[0]), set(np.diff([int(name) for name in names]))
    from_zero = first == 0 and steps <= {1}
    if corner_is_empty and from_zero and _is_index(cells[1:HEAD_ROWS, 0]):
        return True
    evenly_rising = len(steps) == 1 and min(steps) > 0
    if not (from_zero or (evenly_rising and (len(names) > 2 or 1900 <= first <= 2100))):
        return False

    point, body = _values(cells[:1], columns), _values(cells[1:HEAD_ROWS], columns)
    if _is_mostly_fractions(body) or (first >= 100 and _is_outside(point, body).all()):
        raise ReadError(
            f"row {row} ({quote(' '.join(names))}) could be a point or the columns' names; "
            "pass --header or --no-header"
        )
    if from_zero or len(names) > 2:
        notices.append(f"read row {row} as a point; if it names the columns, pass --header")
    return False


def is_totals_row(cells: Cells, numeric: list[int], row: int) -> bool:
    if len(cells) < 3:
        return False
    labels = [j for j, cell in enumerate(cells[-1, :HEAD_COLUMNS]) if TOTAL.fullmatch(cell.strip())]
    labels = [j for j in labels if cells[-1, j] not in cells[:-1, j]]
    columns = [j for j in numeric if cells[-1, j].strip() and j not in labels]
    if not columns or not (labels or len(cells) > 4):
        return False
    adds_up = all(_ends_with_its_sum(_values(cells, [j])[:, 0]) for j in columns)
    if labels and adds_up:
        return True
    if labels or adds_up:
        raise ReadError(
            f"row {row} ({quote(' '.join(cells[-1]))}) could be a point or a summary of the "
            "others; pass --skip-footer 1 to leave it out, or --skip-footer 0 to keep it"
        )
    return False


def _ends_with_its_sum(column: NDArray[np.float64]) -> bool:
    parts, last = column[:-1], column[-1]
    with np.errstate(all="ignore"):
        return bool(np.count_nonzero(parts) > 1 and last and abs(parts.sum() / last - 1) < 1e-4)


def _is_count(cell: str) -> bool:
    return cell.isdecimal() and len(cell) < 13


def _is_index(column: Cells) -> bool:
    return len(set(column)) == len(column) and not any("." in cell for cell in column)


def _values(cells: Cells, columns: list[int]) -> NDArray[np.float64]:
    return np.column_stack(
        [to_numbers(cells[:, j], shown_decimal(cells[:HEAD_ROWS, j]) or ".") for j in columns]
    )


def _is_mostly_fractions(body: NDArray[np.float64]) -> bool:
    return bool((body != np.round(body)).mean() > 0.75)


def _is_outside(point: NDArray[np.float64], body: NDArray[np.float64]) -> NDArray[np.bool_]:
    return (point < body.min(axis=0)) | (point > body.max(axis=0))
