"""Which of the rows above the data names the columns, and which holds their units."""

import re
from statistics import mode

import numpy as np

from bkm._files.options import WHITESPACE
from bkm._files.tables.lookalikes import is_header_of_numbers, is_size_line
from bkm._files.tables.numbers import is_missing, is_number
from bkm._files.tables.types import HEAD_ROWS, Cells, Grid
from bkm._files.tables.vectors import has_value, is_value
from bkm._files.types import ReadError

_RULE = re.compile(r":?[-=+]{2,}:?")
_DASH = re.compile(r"[-\u2013\u2014]")
#: Any character outside ASCII counts, since a wrong code page turns letters into symbols.
_LETTER = re.compile(r"[A-Za-z\x80-\U0010ffff]")
_DATE = re.compile(r"\s*(\d{4}-\d\d|\d\d?[./]\d\d?[./]\d\d)")
#: The shapes that a unit can have and a name hardly has: in brackets, or one word with a symbol.
_UNIT_SHAPE = re.compile(r"\(.*\)|\[.*\]|<.*>|\S*[/%°^²³·µμ$€£]\S*|\W")
_SENTENCE = re.compile(r"[A-Z][a-z]+( [a-z]+)+")


def find_header(
    grid: Grid, numeric: list[int], has_header: bool | None, notices: list[str]
) -> tuple[int | None, int]:
    """The position of the header, if any, and of the first data row."""
    cells = grid.cells
    if has_header is False:
        return None, 0
    if has_header:
        wide = (i for i, row in enumerate(cells[:HEAD_ROWS]) if any(row[1:]) or numeric == [0])
        first = next(wide, 0)
        return first, _first_data_row(grid, first, numeric)

    # Everything above the first row that is mostly numbers might be a title or a header.
    lead = 0
    for row in cells[:HEAD_ROWS]:
        if 2 * sum(map(is_value, row[numeric])) > len(numeric):
            break
        lead += 1
    texts = [i for i in range(lead) if _is_text_row(cells[i], numeric)]
    header = _choose_header(grid, texts, numeric)
    if header is not None:
        if len(numeric) == 1 and re.search(r"\d", cells[header, numeric[0]]):
            notices.append(f"took row {grid.rows[header]} for the header; see --no-header")
        return header, _first_data_row(grid, header, numeric)

    titles = [i for i in range(lead) if not any(cells[i, 1:]) and _is_label(cells[i, 0])]
    start = titles[-1] + 1 if titles else 0
    if start < len(cells) - 1:
        if is_size_line(cells[start:], numeric, grid.rows[start]):
            return None, start + 1
        if is_header_of_numbers(cells[start:], numeric, grid.rows[start], notices):
            return start, start + 1
    return None, start


def _is_label(cell: str) -> bool:
    return not is_missing(cell) and not is_value(cell)


def _is_text_row(row: Cells, numeric: list[int]) -> bool:
    """Whether the row has words where the others have numbers."""
    cells = row[numeric]
    words = [cell for cell in cells if _is_label(cell) and _LETTER.search(cell)]
    dates = [cell for cell in cells if re.match(r"\s*\d{4}-\d\d", cell)]
    return bool(words or dates) and not has_value(cells)


def _choose_header(grid: Grid, texts: list[int], numeric: list[int]) -> int | None:
    """The lowest text row, unless it belongs to the one above."""
    cells = grid.cells
    names = {i: _distinct(cells[i]) for i in texts}
    # A lone cell above several columns is a title; below a header, it is a broken row.
    if numeric != [0]:
        texts = [
            i for i in texts if any(cells[i, 1:]) or (i - 1 in names and any(cells[i - 1, 1:]))
        ]
    if not texts:
        return None
    header = texts[-1]
    while (above := _row_annotated_by(grid, header, texts, names, numeric)) is not None:
        header = above
    return header


def _row_annotated_by(
    grid: Grid, i: int, texts: list[int], names: dict[int, int], numeric: list[int]
) -> int | None:
    """The text row to which row i is a mere addition, if any. `names` counts each row's names."""

    def is_text_above(steps: int) -> bool:
        return i - steps in texts and grid.rows[i] - grid.rows[i - steps] == steps

    if is_text_above(1):
        # With one numeric column, a single bad cell makes a data row look like a header.
        doubtful = len(numeric) == 1 and names[i - 1] >= names[i]
        lone = numeric != [0] and not any(grid.cells[i, 1:])
        # Rows such as "Author,Kim" come in heaps, so that their place says nothing.
        units = _is_units(grid, i, i - 1, numeric, by_place=not is_text_above(2))
        if doubtful or lone or units or _is_rule(grid.cells[i]):
            return i - 1
    return i - 2 if is_text_above(2) and _is_units(grid, i, i - 2, numeric, False) else None


def _first_data_row(grid: Grid, header: int, numeric: list[int]) -> int:
    start = header + 1
    while start < min(len(grid.cells), header + 4) and (
        _is_rule(grid.cells[start]) or _is_units(grid, start, header, numeric, start == header + 1)
    ):
        start += 1
    return start


def _is_rule(row: Cells) -> bool:
    return all(_RULE.fullmatch(cell.strip()) for cell in row if cell.strip())


def _is_units(grid: Grid, i: int, above: int, numeric: list[int], by_place: bool) -> bool:
    """Whether row i, which is below a row that could be the header, annotates the names.

    Units stand where the data has numbers, under names. Unlike names they have gaps, repeats or
    symbols. `by_place` says that it is enough for the row above to name every column.
    """
    row, names = grid.cells[i], grid.cells[above]
    units = [cell.strip() for cell in row[numeric]]
    words = [unit for unit in units if unit and unit != "1"]
    if not words or has_value(words) or ("1" in units and len(words) < 2):
        return False
    others = [cell.strip() for cell in np.delete(row, numeric)[:HEAD_ROWS]]
    is_unlabelled = all(not cell or _UNIT_SHAPE.fullmatch(cell) for cell in others)
    if not any(_is_label(word) for word in words):
        # Dashes say "no unit", unless they stand for missing numbers further down.
        below = grid.cells[i + 1 : HEAD_ROWS, numeric].ravel().tolist()
        has_no_name = bool(others) and not any(others)
        is_dashes = is_unlabelled and all(map(_DASH.fullmatch, words))
        return is_dashes and (has_no_name or not any(map(_DASH.fullmatch, below)))

    shaped = sum(bool(_UNIT_SHAPE.fullmatch(word)) for word in words)
    if any(unit and not name.strip() for unit, name in zip(units, names[numeric], strict=True)):
        return False
    if len(numeric) == 1:  # Else one bad cell in the first data row would pass for a unit.
        return is_unlabelled and bool(shaped or len(words[0]) <= 3 or others)
    if grid.widths is not None and grid.delimiter == WHITESPACE:
        if grid.widths[above] > grid.widths[min(i + 1, len(grid.widths) - 1)] and not shaped:
            return False
        if _SENTENCE.fullmatch(" ".join(names).strip()) and not shaped:
            return False
    if any(re.match(r"\d", word) and not _UNIT_SHAPE.fullmatch(word) for word in words):
        return False
    if shaped == len(words):
        return True
    if _distinct(names) < _distinct(row) or any(map(_DATE.match, names[numeric])):
        return False
    has_gaps_or_repeats = len(set(words)) < len(units)
    return bool(shaped) or has_gaps_or_repeats or (by_place and not names[0].endswith(":"))


def _distinct(row: Cells) -> int:
    return len(set(row) - {""})


def header_names(grid: Grid, header: int, start: int) -> list[str] | None:
    """The header's cells, lined up with the columns. None if the row is a title after all."""
    names = grid.cells[header].tolist()
    if header and _distinct(grid.cells[header - 1]) > 1 and not names[0].strip():
        # A name that spans two rows stands in the upper one, and its column is no unnamed index.
        is_adjacent = grid.rows[header] - grid.rows[header - 1] == 1
        names[0] = grid.cells[header - 1, 0].strip() if is_adjacent else ""
    if grid.widths is None:
        return names
    body = grid.cells[start : start + HEAD_ROWS]
    count, width = int(grid.widths[header]), mode(used_width(row[None]) for row in body)
    if count == width or (count > width and grid.delimiter != WHITESPACE):
        return names
    # R writes no name above its row names.
    first = body[:, 0]
    row_names = all(map(str.isdecimal, first)) or not any(map(is_number, first))
    if count == width - 1 and row_names and len(set(first)) == len(first):
        # Between spaces, a title may happen to have as many words.
        could_be_title = grid.delimiter == WHITESPACE and grid.rows[start] not in grid.quoted
        if could_be_title and is_number(first[0]) and (np.diff(first.astype(float)) != 1).any():
            raise _misfit(grid.rows[header], count, width)
        return ["", *names[:-1]]
    if grid.delimiter == WHITESPACE or count == 1:
        return None
    raise _misfit(grid.rows[header], count, width)


def _misfit(row: int, count: int, width: int) -> ReadError:
    return ReadError(
        f"row {row} has {count} names, but the rows below have {width} fields; name every "
        f"column, pass --skip-rows {row}, or check --delimiter"
    )


def used_width(cells: Cells) -> int:
    for j in reversed(range(cells.shape[1])):
        if any(map(str.strip, cells[:, j])):
            return j + 1
    return 0
