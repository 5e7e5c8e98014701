"""Find the table in a grid: what stands above it, its header, and its data rows."""

import re
from statistics import mode

import numpy as np
from numpy.typing import NDArray

from bkm._reader._lookalikes import is_header_of_numbers, is_size_line, is_totals_row
from bkm._reader._numbers import is_missing, is_number
from bkm._reader._options import WHITESPACE, Options
from bkm._reader._types import HEAD_ROWS, Cells, Grid, ReadError, Table, name_rows, quote

_RULE = re.compile(r":?[-=+]{2,}:?")
#: Any character outside ASCII counts, since a wrong code page turns letters into symbols.
_LETTER = re.compile(r"[A-Za-z\x80-\U0010ffff]")
_UNIT = re.compile(
    r"|-|%|\(.*\)|\[.*\]|°[CF]?|[kcmµn]?(m|g|s|l|Hz|Pa|V|A|W)([/^]\w+|[²³])?|h|min|deg|rad|px"
    r"|EUR|USD|units?"
)


def find_table(grid: Grid, options: Options, notices: list[str]) -> Table:
    cells, rows = grid.cells, grid.rows
    if len(cells) == 0:
        raise ReadError("has no rows")
    numeric = _numeric_columns(cells)
    header, start = _find_header(grid, numeric, options.header, notices)
    if start == len(cells):
        raise ReadError("has no rows below its header")

    names = None if header is None else _header_names(grid, header, start)
    above = [i for i in range(start) if i != header or names is None]
    if above:
        first = quote(" ".join(cells[above[0]]))
        notices.append(f"skipped {name_rows(rows[above])} above the data ({first})")

    stop = len(cells)
    if options.skip_footer is None and is_totals_row(cells[start:], numeric, rows[-1]):
        notices.append(f"left out row {rows[-1]}, the columns' totals; --skip-footer 0 keeps it")
        stop -= 1
    _note_gaps(rows[start - bool(names) : stop], notices)
    cells, rows = cells[start:stop], rows[start:stop]

    width = max(_used_width(cells), _used_width(np.array([names or []], dtype=object)))
    table = Table(cells[:, :width], rows, grid.delimiter, names and names[:width])
    _refuse_wide_rows(grid, table)
    return table


def _note_gaps(rows: NDArray[np.int64], notices: list[str]) -> None:
    if gaps := int(rows[-1] - rows[0]) + 1 - len(rows):
        first = rows[np.flatnonzero(np.diff(rows) > 1)[0]] + 1
        what = f"{gaps:,} empty or comment row{'s' * (gaps > 1)}"
        notices.append(f"skipped {what} within the table, from row {first}")


def _numeric_columns(cells: Cells) -> list[int]:
    """The columns that hold a number in at least half of the rows that hold any."""
    spread = np.linspace(0, len(cells) - 1, min(len(cells), 50)).astype(int)
    numbers = np.vectorize(is_number, otypes=[bool])(cells[spread])
    numbers = numbers[numbers.any(axis=1)]
    if len(numbers) == 0:
        raise ReadError(
            f"has no rows of numbers (the last row is {quote(' '.join(cells[-1]))}); "
            "if fields are joined, set --delimiter"
        )
    shares = numbers.mean(axis=0)
    return [int(j) for j in np.flatnonzero(shares >= min(0.5, shares.max()))]


def _find_header(
    grid: Grid, numeric: list[int], has_header: bool | None, notices: list[str]
) -> tuple[int | None, int]:
    """The position of the header, if any, and of the first data row."""
    cells = grid.cells
    if has_header is False:
        return None, 0
    if has_header:
        for i, row in enumerate(cells[:HEAD_ROWS]):
            if any(row[1:]) or numeric == [0]:
                return i, i + 1
        return 0, 1

    # Everything above the first row that is mostly numbers might be a title or a header.
    lead = 0
    for row in cells[:HEAD_ROWS]:
        if 2 * sum(map(is_number, row[numeric])) > len(numeric):
            break
        lead += 1
    texts = [i for i in range(lead) if _is_text_row(cells[i], numeric)]
    header = _choose_header(grid, texts, numeric)
    if header is not None:
        start = header + 1
        while start < lead and _is_decoration(cells[start]):
            start += 1
        if len(numeric) == 1 and re.search(r"\d", cells[header, numeric[0]]):
            notices.append(f"took row {grid.rows[header]} for the header; see --no-header")
        return header, start

    titles = [i for i in range(lead) if not any(cells[i, 1:]) and _is_label(cells[i, 0])]
    start = titles[-1] + 1 if titles else 0
    if start < len(cells) - 1:
        if is_size_line(cells[start:], numeric, grid.rows[start]):
            return None, start + 1
        if is_header_of_numbers(cells[start:], numeric, grid.rows[start], notices):
            return start, start + 1
    return None, start


def _is_label(cell: str) -> bool:
    return not is_missing(cell) and not is_number(cell)


def _is_text_row(row: Cells, numeric: list[int]) -> bool:
    """Whether the row has words where the others have numbers."""
    cells = row[numeric]
    words = [cell for cell in cells if _is_label(cell) and _LETTER.search(cell)]
    dates = [cell for cell in cells if re.match(r"\s*\d{4}-\d\d", cell)]
    return bool(words or dates) and not any(map(is_number, cells))


def _is_decoration(row: Cells) -> bool:
    """Whether the row is a rule or a row of units, as found below a header."""
    cells = [cell.strip() for cell in row]
    return any(map(_is_label, cells)) and all(
        _RULE.fullmatch(cell) or _UNIT.fullmatch(cell) for cell in cells
    )


def _choose_header(grid: Grid, texts: list[int], numeric: list[int]) -> int | None:
    cells = grid.cells
    names = {i: len(set(cells[i]) - {""}) for i in texts}
    # A lone cell above several columns is a title; below a header, it is a broken row.
    if numeric != [0]:
        texts = [
            i for i in texts if any(cells[i, 1:]) or (i - 1 in names and any(cells[i - 1, 1:]))
        ]
    if not texts:
        return None
    header = texts[-1]
    while header - 1 in texts and grid.rows[header] - grid.rows[header - 1] == 1:
        # With one numeric column, a single bad cell makes a data row look like a header.
        doubtful = len(numeric) == 1 and names[header - 1] >= names[header]
        lone = numeric != [0] and not any(cells[header, 1:])
        if not (doubtful or lone or _is_decoration(cells[header])):
            break
        header -= 1
    return header


def _header_names(grid: Grid, header: int, start: int) -> list[str] | None:
    """The header's cells, lined up with the columns. None if the row is a title after all."""
    names = [" ".join(cell.split()) for cell in grid.cells[header]]
    row = int(grid.rows[header])
    if row not in grid.widths:
        return names
    body = grid.cells[start : start + HEAD_ROWS]
    count, width = grid.widths[row], mode(_used_width(row[None]) for row in body)
    if count == width or (count > width and grid.delimiter != WHITESPACE):
        return names
    # R writes no name above its row names.
    first = body[:, 0]
    row_names = all(map(str.isdecimal, first)) or not any(map(is_number, first))
    if count == width - 1 and row_names and len(set(first)) == len(first):
        # Between spaces, a title may happen to have as many words.
        could_be_title = grid.delimiter == WHITESPACE and grid.rows[start] not in grid.quoted
        if could_be_title and is_number(first[0]) and not _counts_up(first):
            raise _misfit(row, count, width)
        return ["", *names[:-1]]
    if grid.delimiter == WHITESPACE or count == 1:
        return None
    raise _misfit(row, count, width)


def _counts_up(column: Cells) -> bool:
    return bool((np.diff(column.astype(float)) == 1).all())


def _misfit(row: int, count: int, width: int) -> ReadError:
    return ReadError(
        f"row {row} has {count} names, but the rows below have {width} fields; name every "
        f"column, pass --skip-rows {row}, or check --delimiter"
    )


def _used_width(cells: Cells) -> int:
    for j in reversed(range(cells.shape[1])):
        if any(map(str.strip, cells[:, j])):
            return j + 1
    return 0


def _refuse_wide_rows(grid: Grid, table: Table) -> None:
    """A surplus field, such as half of an unquoted 1,234, shifts the values after it."""
    if grid.delimiter is None:
        return
    widths = [grid.widths[row] for row in table.rows[:HEAD_ROWS] if row in grid.widths]
    usual = mode(widths or [_used_width(row[None]) for row in table.cells[:HEAD_ROWS]])
    if table.header:
        usual = max(usual, _used_width(np.array([table.header], dtype=object)))
    surplus = np.flatnonzero((table.cells[:, usual:] != "").any(axis=1))
    if len(surplus):
        i = surplus[0]
        cure = f"--skip-rows {table.rows[0]}" if i == 0 else "--delimiter or --skip-footer"
        raise ReadError(
            f"row {table.rows[i]} has {_used_width(table.cells[i][None])} fields and most rows "
            f"have {usual}; mend it, or see {cure}"
        )
