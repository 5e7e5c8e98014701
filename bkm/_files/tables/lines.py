"""A look at the first lines of a text, before it is split as a whole."""

import csv
import re

from bkm._files.options import WHITESPACE
from bkm._files.tables.numbers import SPREADSHEET_ERROR
from bkm._files.tables.types import HEAD_ROWS

#: A delimiter that does not occur, for a file of one column.
NO_DELIMITER = "\x1f"
COMMENT_MARK = rf"[ \t]*(?!{SPREADSHEET_ERROR})(?:#+|%+|//|```)"
QUOTED = r'"[^"]*+(?:""[^"]*+)*+"'

#: Where lines are long, a few of them say enough.
_ENOUGH_LINES, _ENOUGH_CHARACTERS = 5, 1_000_000


def first_lines(text: str, unless: str = "") -> dict[int, str]:
    """The first lines that are filled and do not start with the pattern `unless`, by row."""
    lines: dict[int, str] = {}
    row = start = size = 0
    while start < len(text) and len(lines) < 2 * HEAD_ROWS:
        end = text.find("\n", start) + 1 or len(text) + 1
        row, line, start = row + 1, text[start : end - 1], end
        if line.strip() and not (unless and re.match(unless, line)):
            lines[row] = line
            size += len(line)
            if len(lines) >= _ENOUGH_LINES and size > _ENOUGH_CHARACTERS:
                break
    return lines


def uncommented_lines(text: str) -> dict[int, str]:
    return first_lines(text, unless=COMMENT_MARK)


def fields(line: str, delimiter: str) -> list[str]:
    if delimiter == WHITESPACE:
        line = line.replace("\t", " ").strip()
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:  # A field over the module's size limit.
        return line.split(delimiter)
