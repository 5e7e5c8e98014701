"""Find the table in a grid: what stands above it, its header, and its data rows."""

from dataclasses import replace
from statistics import mode

import numpy as np

from bkm._files.options import Options
from bkm._files.tables.header import find_header, header_names, used_width
from bkm._files.tables.lookalikes import is_totals_row
from bkm._files.tables.types import HEAD_COLUMNS, HEAD_ROWS, Cells, Grid, Table
from bkm._files.tables.vectors import is_value
from bkm._files.types import Layout, NoRowsError, ReadError, Rows, name_rows, quote

#: More rows than this above the data, and more than it has, are no title.
_LONGEST_TITLE = 30


def find_table(grid: Grid, options: Options, notices: list[str]) -> Table:
    cells, rows = grid.cells, grid.rows
    if len(cells) == 0:
        raise NoRowsError("has no rows")
    numeric = _numeric_columns(cells[:, :HEAD_COLUMNS]) or _numeric_columns(cells)[:HEAD_COLUMNS]
    if not numeric and len(cells) == 1 and options.like:
        raise NoRowsError("has no rows below its header")
    if not numeric:
        raise ReadError(
            f"has no rows of numbers (the last row is {quote(' '.join(cells[-1]))}); "
            "if fields are joined, set --delimiter"
        )
    header, start = find_header(grid, numeric, options.header, notices)
    if start == len(cells):
        raise NoRowsError("has no rows below its header")
    names = None if header is None else header_names(grid, header, start)
    _note_rows_above(grid, header if names else None, start, notices)

    stop = len(cells)
    if options.skip_footer is None and is_totals_row(cells[start:], numeric, rows[-1]):
        notices.append(f"left out row {rows[-1]}, the columns' totals; --skip-footer 0 keeps it")
        stop -= 1
    width = max(used_width(cells[start:stop]), used_width(np.array([names or []], dtype=object)))
    names = names and names[:width]
    body = cells[start:stop, :width]
    table = Table(
        body, rows[start:stop], names and _plain(names), grid.delimiter, typed_header=names
    )
    if grid.widths is not None:
        _refuse_wide_rows(table, mode(grid.widths[start:stop][:HEAD_ROWS].tolist()))
    top = rows[start - 1 : start]
    if options.missing == "drop":
        table = _with_blank_rows(table, grid.blank_rows[grid.blank_rows > max(top, default=0)])
    _note_gaps(np.r_[top, table.rows] if names else table.rows, notices)
    return table


def continue_table(grid: Grid, like: Layout, options: Options) -> Table:
    """The table in a grid that comes from further down in a file."""
    width = len(like.names)
    if len(grid.cells) == 0:
        raise NoRowsError("has no rows")
    cells = grid.cells
    if cells.shape[1] < width:
        cells = np.hstack([cells, np.full((len(cells), width - cells.shape[1]), "", object)])
    header = like.names if like.has_header else None
    table = Table(cells, grid.rows, header, grid.delimiter, typed_header=like.typed_header)
    _refuse_wide_rows(table, width)
    table = replace(table, cells=cells[:, :width])
    return _with_blank_rows(table, grid.blank_rows) if options.missing == "drop" else table


def _plain(names: list[str]) -> list[str]:
    return [" ".join(name.split()) for name in names]


def _numeric_columns(cells: Cells) -> list[int]:
    """The columns that hold a number in at least half of the rows that hold any."""
    spread = np.linspace(0, len(cells) - 1, min(len(cells), 50)).astype(int)
    numbers = np.vectorize(is_value, otypes=[bool])(cells[spread])
    numbers = numbers[numbers.any(axis=1)]
    if len(numbers) == 0:
        return []
    shares = numbers.mean(axis=0)
    return [int(j) for j in np.flatnonzero(shares >= min(0.5, shares.max()))]


def _note_rows_above(grid: Grid, header: int | None, start: int, notices: list[str]) -> None:
    titles = list(range(start if header is None else header))
    if len(titles) > max(len(grid.rows) - start, _LONGEST_TITLE):
        raise ReadError(
            f"most rows would be left out, since the table seems to start in row "
            f"{grid.rows[len(titles)]}; if so, pass --skip-rows {grid.rows[len(titles)] - 1}"
        )
    units = list(range(len(titles) + 1, start))
    for skipped, place in ((titles, "above the data"), (units, "below the names, as units")):
        if skipped:
            first = quote(" ".join(grid.cells[skipped[0]]))
            notices.append(f"skipped {name_rows(grid.rows[skipped])} {place} ({first})")


def _with_blank_rows(table: Table, blank: Rows) -> Table:
    """A row of bare delimiters is a row of missing values, unless it pads the end of a sheet."""
    if 10 * np.count_nonzero(blank > table.rows[-1]) > len(table.rows) + 10:
        blank = blank[blank < table.rows[-1]]
    places = np.searchsorted(table.rows, blank)
    cells = np.insert(table.cells, places, "", axis=0)
    return replace(table, cells=cells, rows=np.insert(table.rows, places, blank))


def _note_gaps(rows: Rows, notices: list[str]) -> None:
    if gaps := int(rows[-1] - rows[0]) + 1 - len(rows):
        first = rows[np.flatnonzero(np.diff(rows) > 1)[0]] + 1
        what = f"{gaps:,} empty or comment row{'s' * (gaps > 1)}"
        notices.append(f"skipped {what} within the table, from row {first}")


def _refuse_wide_rows(table: Table, usual: int) -> None:
    """A surplus field, such as half of an unquoted 1,234, shifts the values after it."""
    if table.header:
        usual = max(usual, used_width(np.array([table.header], dtype=object)))
    surplus = np.flatnonzero((table.cells[:, usual:] != "").any(axis=1))
    if len(surplus):
        i = surplus[0]
        cure = f"--skip-rows {table.rows[0]}" if i == 0 else "--delimiter or --skip-footer"
        raise ReadError(
            f"row {table.rows[i]} has {used_width(table.cells[i][None])} fields and most rows "
            f"have {usual}; mend it, or see {cure}"
        )
