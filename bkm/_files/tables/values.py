"""From cells to their values: decimal marks, currency signs, and what is wrong with a cell."""

import numpy as np
from numpy.typing import NDArray

from bkm._files.missing import MISSING_CURE
from bkm._files.options import Options
from bkm._files.tables import numbers
from bkm._files.tables.numbers import is_missing, is_number
from bkm._files.tables.types import HEAD_ROWS, Cells, Table
from bkm._files.types import ReadError, quote

_OTHER = {".": ",", ",": "."}


def to_values(
    table: Table, chosen: list[int], options: Options, notices: list[str]
) -> tuple[NDArray[np.float64], str | None]:
    """The numbers in the chosen columns, and their decimal mark if they show one.

    NaN is a missing number, if such rows are to be dropped.
    """
    is_whole = chosen == list(range(table.cells.shape[1]))
    cells = table.cells if is_whole else table.cells.take(chosen, axis=1)
    text = "".join(cells.ravel().tolist())
    X, marks = _convert(table, chosen, cells, text, options.decimal)

    i, position = np.nonzero(~np.isfinite(X))
    if options.missing == "drop":
        is_bad = np.array([not is_missing(cell) for cell in cells[i, position]], dtype=bool)
        i, position = i[is_bad], position[is_bad]
    if len(i):
        raise _bad_cell(table, i[0], chosen[position[0]], marks[position[0]], len(i) - 1)

    if any(symbol in text for symbol in numbers.SYMBOLS):
        for j in chosen:
            _check_symbols(table, j, notices)
    if not options.decimal and any(_OTHER[mark] in text for mark in set(marks)):
        for j, mark in zip(chosen, marks, strict=True):
            _note_thousands(table, j, _OTHER[mark], notices)
    is_shown = table.delimiter and len(set(marks)) == 1 and (options.decimal or marks[0] in text)
    return X, marks[0] if is_shown else None


def _convert(
    table: Table, chosen: list[int], cells: Cells, text: str, given: str | None
) -> tuple[NDArray[np.float64], list[str]]:
    """The values, and each column's decimal mark. Most files have one mark for all columns."""
    if "," in text or (table.delimiter == ";" and "." in text):
        mark = given or numbers.shown_decimal(cells.ravel())
    else:
        mark = given or "."
    if mark:
        X = numbers.to_numbers(cells, mark)
        if given or not any(map(is_number, set(cells[np.isnan(X)]))):
            return X, [mark] * len(chosen)

    # A column has the mark that it proves, or else the one that the others prove.
    shown = [numbers.shown_decimal(column) for column in cells.T]
    in_file = {mark for mark in shown if mark}
    marks = [own or _assumed_mark(table, j, in_file) for j, own in zip(chosen, shown, strict=True)]
    return np.column_stack(list(map(numbers.to_numbers, cells.T, marks))), marks


def _assumed_mark(table: Table, j: int, in_file: set[str]) -> str:
    """The mark of a column in which all numbers are like 12, 1.234 or 1,234."""
    if len(in_file) == 1:
        return next(iter(in_file))
    column = table.cells[:, j]
    # Semicolons hint at a country where a point may well separate thousands.
    suspects = ".," if in_file or table.delimiter == ";" else ","
    for cell in numbers.marked_cells(column):
        if any(mark in cell for mark in suspects) and is_number(cell):
            raise ReadError(
                f"row {table.rows[column == cell][0]}, {table.label(j)}: {quote(cell)} could "
                "have decimals or a thousands separator; pass --decimal . or --decimal ,"
            )
    return "."


def _bad_cell(table: Table, i: int, j: int, decimal: str, others: int) -> ReadError:
    cell, row = table.cells[i, j], table.rows[i]
    cure = MISSING_CURE if is_missing(cell) else "mend it, or choose other --columns"
    if not cell.strip():
        fault = "the number is missing"
    elif is_number(cell) and np.isnan(numbers.to_number(cell, decimal)):
        fault = f"{quote(cell)} is not a number if {decimal!r} is the decimal mark"
        cure = "mend it, or set --decimal"
    else:
        fault = f"{quote(cell)} is not a finite number"

    is_wordy = not any(map(is_number, table.cells[i])) and not all(map(is_missing, table.cells[i]))
    if table.records is not None:
        pass  # Its format leaves no doubt where the table starts and ends.
    elif i == 0 and not table.header:
        cure += f"; if the row is no point, pass --header or --skip-rows {row}"
    elif i == 0 and is_wordy:
        cure += f"; if the row holds the names, pass --skip-rows {row - 1}"
    elif is_wordy and i >= max(len(table.rows) - 5, len(table.rows) / 2):
        cure += f"; if the table ends above, pass --skip-footer {len(table.rows) - i}"
    elif is_wordy and i < HEAD_ROWS:
        cure += f"; if the table starts here, pass --skip-rows {row - 1}"
    more = f" (and {others:,} more bad cell{'s' * (others > 1)})" if others else ""
    return ReadError(f"row {row}, {table.label(j)}: {fault}{more}; {cure}")


def _note_thousands(table: Table, j: int, separator: str, notices: list[str]) -> None:
    cells = numbers.marked_cells(table.cells[:, j])
    if example := next((cell for cell in cells if separator in cell), None):
        notices.append(
            f"{table.label(j)}: read {separator!r} in {quote(example)} as a thousands "
            "separator; see --decimal"
        )


def _check_symbols(table: Table, j: int, notices: list[str]) -> None:
    """A currency or percent sign is dropped only if that leaves all values on one scale."""
    column = table.cells[:, j]
    text = "".join(column)
    if not (symbols := [symbol for symbol in numbers.SYMBOLS if symbol in text]):
        return
    if len(symbols) > 1 or symbols == ["%"]:
        for row, cell in zip(table.rows, column, strict=True):
            if symbols[0] not in cell and not is_missing(cell):
                raise ReadError(
                    f"row {row}, {table.label(j)}: {quote(cell)} lacks the {symbols[0]} of "
                    "other rows; give the column one unit, or choose other --columns"
                )
    notices.append(f"{table.label(j)}: ignored the {symbols[0]} sign")
