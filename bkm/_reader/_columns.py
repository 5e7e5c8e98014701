"""From a table's cells to points: which columns count, and their values."""

import re
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from bkm._reader import _numbers
from bkm._reader._lookalikes import TOTAL
from bkm._reader._numbers import is_missing, is_number
from bkm._reader._options import Options
from bkm._reader._selection import column_names, select_columns
from bkm._reader._types import HEAD_ROWS, Cells, PointFile, ReadError, Table, quote

_INDEX_NAME = re.compile(r"|#|Unnamed: \d+(\.\d+)?")
_NUMBER = r"[-+]?\d[\d.,]*(?:[eE][-+]?\d+)?"
#: What a wrong delimiter leaves: numbers with a bracket or another delimiter attached.
_JOINED = re.compile(
    rf"[\[({{]+{_NUMBER}|{_NUMBER}[\])}};,]+|{_NUMBER}(?:[;\t] ?{_NUMBER})+"
    rf"|(?=.*\.){_NUMBER}(?: +{_NUMBER})+"
)


def to_points(table: Table, options: Options, notices: list[str]) -> PointFile:
    names = column_names(table.header, table.cells.shape[1])
    wanted = select_columns(options.columns, names)
    chosen = wanted or _numeric_columns(table, notices)
    decimals = _decimal_marks(table, chosen, options.decimal)

    X = np.empty((len(table.cells), len(chosen)))
    for position, j in enumerate(chosen):
        X[:, position] = _numbers.to_numbers(table.cells[:, j], decimals[j])
    if not np.isfinite(X).all():
        bad = np.argwhere(~np.isfinite(X))
        i, position = bad[0]
        raise _bad_cell(table, i, chosen[position], decimals[chosen[position]], len(bad) - 1)

    for position, j in enumerate(chosen):
        text = "".join(table.cells[:, j])
        if symbols := [symbol for symbol in _numbers.SYMBOLS if symbol in text]:
            _check_symbols(table, j, symbols, notices)
        separator = "." if decimals[j] == "," else ","
        if separator in text and not options.decimal:
            _note_thousands(table, j, separator, notices)
        if not wanted and (doubt := _doubt(names[j], X[:, position])):
            notices.append(f"{_label(table, j)} {doubt}; it is used unless --columns omits it")
    return PointFile(X, [names[j] for j in chosen], bool(table.header), table.rows, notices)


def _label(table: Table, j: int) -> str:
    name = table.header[j] if table.header else ""
    return f"column {j + 1} ({quote(name)})" if name else f"column {j + 1}"


def _numeric_columns(table: Table, notices: list[str]) -> list[int]:
    chosen = []
    is_leading = True
    for j, column in enumerate(table.cells.T):
        label = _label(table, j)
        name = table.header[j] if table.header else None
        if not any(map(str.strip, column)):
            if name or not is_leading:
                notices.append(f"left out {label}, which is empty")
            continue
        if is_leading and name is not None and _INDEX_NAME.fullmatch(name):
            notices.append(f"left out {label}, an unnamed index")
            continue
        is_leading = False
        if _is_numeric(column, label, notices):
            chosen.append(j)
    if not chosen:
        raise ReadError("has no column of numbers; choose --columns, or check --delimiter")
    return chosen


def _is_numeric(column: Cells, label: str, notices: list[str]) -> bool:
    """Whether half of the values are numbers. The others are then errors, not text."""
    spread = column[:: max(len(column) // 50, 1)]
    if all(map(is_number, spread)):
        return True
    counts = {cell: count for cell, count in Counter(column).items() if not is_missing(cell)}
    texts = [cell for cell in counts if not is_number(cell)]
    numbers = sum(counts.values()) - sum(counts[cell] for cell in texts)
    if not counts:
        notices.append(f"left out {label}, which has only missing values")
        return False
    if 2 * numbers >= sum(counts.values()):
        return True
    if all(_JOINED.fullmatch(cell.strip()) for cell in texts[:HEAD_ROWS]):
        raise ReadError(
            f"{label} holds values such as {quote(texts[0])}, which are not single numbers; "
            "set --delimiter, or choose --columns"
        )
    but = f", though {numbers:,} of its values are numbers" if numbers else ""
    notices.append(f"left out {label}, which holds text such as {quote(texts[0])}{but}")
    if total := next(filter(TOTAL.fullmatch, texts), None):
        notices.append(f"{label} has the label {quote(total)}; such rows are read as points")
    return False


def _decimal_marks(table: Table, chosen: list[int], given: str | None) -> dict[int, str]:
    """Each column's mark: the one that it proves, or else the one that the others prove."""
    if given:
        return dict.fromkeys(chosen, given)
    shown = {j: _numbers.shown_decimal(table.cells[:, j]) for j in chosen}
    in_file = {mark for mark in shown.values() if mark}
    return {j: shown[j] or _assumed_mark(table, j, in_file) for j in chosen}


def _assumed_mark(table: Table, j: int, in_file: set[str]) -> str:
    """The mark of a column in which all numbers are like 12, 1.234 or 1,234."""
    if len(in_file) == 1:
        return next(iter(in_file))
    column = table.cells[:, j]
    # Semicolons hint at a country where a point may well separate thousands.
    suspects = ".," if in_file or table.delimiter == ";" else ","
    for cell in _numbers.marked_cells(column):
        if any(mark in cell for mark in suspects) and is_number(cell):
            raise ReadError(
                f"row {table.rows[column == cell][0]}, {_label(table, j)}: {quote(cell)} could "
                "have decimals or a thousands separator; pass --decimal . or --decimal ,"
            )
    return "."


def _bad_cell(table: Table, i: int, j: int, decimal: str, others: int) -> ReadError:
    cell, row = table.cells[i, j], table.rows[i]
    cure = "mend it, or choose other --columns"
    if not cell.strip():
        fault = "the number is missing"
    elif is_number(cell) and np.isnan(_numbers.to_number(cell, decimal)):
        fault = f"{quote(cell)} is not a number if {decimal!r} is the decimal mark"
        cure = "mend it, or set --decimal"
    else:
        fault = f"{quote(cell)} is not a finite number"

    is_wordy = not any(map(is_number, table.cells[i])) and not all(map(is_missing, table.cells[i]))
    if i == 0 and not table.header:
        cure += f"; if the row is no point, pass --header or --skip-rows {row}"
    elif i == 0 and not any(map(is_number, table.cells[i])):
        cure += f"; if the row holds units or names, pass --skip-rows {row}"
    elif is_wordy and i >= max(len(table.rows) - 5, len(table.rows) / 2):
        cure += f"; if the table ends above, pass --skip-footer {len(table.rows) - i}"
    elif is_wordy and i < HEAD_ROWS:
        cure += f"; if the table starts here, pass --skip-rows {row - 1}"
    more = f" (and {others:,} more bad cell{'s' * (others > 1)})" if others else ""
    return ReadError(f"row {row}, {_label(table, j)}: {fault}{more}; {cure}")


def _note_thousands(table: Table, j: int, separator: str, notices: list[str]) -> None:
    cells = _numbers.marked_cells(table.cells[:, j])
    if example := next((cell for cell in cells if separator in cell), None):
        notices.append(
            f"{_label(table, j)}: read {separator!r} in {quote(example)} as a thousands "
            "separator; see --decimal"
        )


def _check_symbols(table: Table, j: int, symbols: list[str], notices: list[str]) -> None:
    """A currency or percent sign is dropped only if that leaves all values on one scale."""
    column = table.cells[:, j]
    if len(symbols) > 1 or symbols == ["%"]:
        for row, cell in zip(table.rows, column, strict=True):
            if symbols[0] not in cell:
                raise ReadError(
                    f"row {row}, {_label(table, j)}: {quote(cell)} lacks the {symbols[0]} of "
                    "other rows; give the column one unit, or choose other --columns"
                )
    notices.append(f"{_label(table, j)}: ignored the {symbols[0]} sign")


def _doubt(name: str, values: NDArray[np.float64]) -> str | None:
    """Why a column of numbers may be no coordinate."""
    if len(values) > 4 and values[0] in (0, 1) and (np.diff(values) == 1).all():
        return "counts the rows"
    if re.search(r"(?i)(?<![a-z])(date|datum|timestamp)(?![a-z])", name):
        return "seems to hold dates as numbers"
    return None
