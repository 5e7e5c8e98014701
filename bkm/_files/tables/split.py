"""From delimited text to a grid of cells."""

import csv
import re

import numpy as np
from numpy.typing import NDArray

from bkm._files.limits import MOST_COLUMNS, require_memory, require_width
from bkm._files.options import WHITESPACE, Options
from bkm._files.tables.comments import without_comments
from bkm._files.tables.delimiter import detect_delimiter
from bkm._files.tables.lines import NO_DELIMITER, QUOTED, first_lines
from bkm._files.tables.numbers import is_number
from bkm._files.tables.types import HEAD_ROWS, Cells, Grid
from bkm._files.types import NoRowsError, ReadError, Rows, name_rows

#: A last line of our own. If it does not come back as a row, a quote has swallowed it.
_END = "\x1e"


def split_text(text: str, options: Options, notices: list[str]) -> Grid:
    text = _without_skipped_rows(text, options)
    text = _with_doubled_quotes(text)
    delimiter = options.delimiter
    if declared := re.match(r'"?sep=([\t -~])"?[,;\t ]*(?=\n)', text):
        delimiter, text = delimiter or declared[1], text[declared.end() :]
    if not text or text.isspace():
        raise NoRowsError("has no rows")

    delimiter = delimiter or detect_delimiter(text, options.decimal)
    text = without_comments(text, delimiter, options, notices)
    if delimiter == NO_DELIMITER:  # pandas writes a lone missing value as "": no empty row.
        text = re.sub(r'(?m)^""$', "NaN", text)
    lines = text.split("\n")
    fields, widths = _tokenize(lines, delimiter, _is_padded(text, delimiter), options.first_row)
    has_line_breaks = len(widths) < len(lines)
    rows, widths = np.flatnonzero(widths) + options.first_row, widths[widths > 0]
    cells = _pad(fields, widths, rows)
    if has_line_breaks:
        _check_line_breaks(cells, rows, delimiter, notices)

    is_blank = np.array([not cell.strip() for cell in cells[:, 0]], dtype=bool)
    is_blank[is_blank] = [not "".join(row).strip() for row in cells[is_blank]]
    kept = ~is_blank if is_blank.any() else slice(None)
    quoted = {row for row, line in first_lines(text).items() if line.startswith('"')}
    blank_rows = rows[is_blank & (widths > 1)]
    return Grid(cells[kept], rows[kept], blank_rows, delimiter, widths[kept], quoted)


def _without_skipped_rows(text: str, options: Options) -> str:
    """Rows at the top are emptied, not removed, so that the rest keep their numbers."""
    if options.skip_rows:
        *skipped, rest = (text + "\n").split("\n", min(options.skip_rows, len(text) + 1))
        text = "\n" * len(skipped) + rest
    if options.skip_footer:
        filled = list(re.finditer(r"(?m)^(?=.*[^\s,;])", text))
        text = text[: filled[-min(options.skip_footer, len(filled))].start()] if filled else ""
    return text


def _with_doubled_quotes(text: str) -> str:
    """Spark, and R's write.table, escape a quote with a backslash."""
    if not re.search(r'\\"[^"\s,;|]', text):  # Which a field that ends in a backslash never has.
        return text
    field = r'(?<![^\s,;|])"(?:\\"|[^"])*+"(?![^\s,;|])'
    return re.sub(field, lambda match: match[0].replace('\\"', '""'), text)


def _is_padded(text: str, delimiter: str) -> bool:
    """Whether spaces at the start of a field only line it up. Else they belong to its text."""
    if delimiter == WHITESPACE or f'{delimiter} "' in text:
        return True
    start, mark = text[:100_000], re.escape(delimiter)
    start = re.sub(rf"(?<![^\n{mark}]){QUOTED}", '""', start)
    return re.search(rf"(?<![^\n{mark}]) ++(?![^\W\d])", start) is not None


def _tokenize(
    lines: list[str], delimiter: str, is_padded: bool, first_row: int
) -> tuple[list[str], NDArray[np.int64]]:
    """All fields in one list, and how many each row has."""
    if len(longest := max(lines, key=len)) >= MOST_COLUMNS:
        separator = None if delimiter == WHITESPACE else delimiter
        require_width(len(longest.split(separator, MOST_COLUMNS)))
    if delimiter == WHITESPACE:
        lines = [line.replace("\t", " ").strip() for line in lines]
    fields: list[str] = []
    ends = [0]
    former_limit = csv.field_size_limit(2**31 - 1)
    try:
        ended_lines = (line + "\n" for line in [*lines, _END])
        for row in csv.reader(ended_lines, delimiter=delimiter, skipinitialspace=is_padded):
            fields += row
            ends.append(len(fields))
    except (csv.Error, ValueError) as error:
        raise ReadError(f"is not a table ({error}); check --delimiter") from None
    finally:
        csv.field_size_limit(former_limit)
    if fields.pop() != _END:
        raise ReadError(f"row {first_row + len(ends) - 2} opens a quote that never closes; mend it")
    return fields, np.diff(ends[:-1])


def _pad(fields: list[str], widths: NDArray[np.int64], rows: Rows) -> Cells:
    if len(widths) == 0:
        raise NoRowsError("has no rows")
    # One to spare, for a delimiter at the end of a late row.
    if len(wide := np.flatnonzero(widths > widths[: 2 * HEAD_ROWS].max() + 1)):
        raise ReadError(
            f"row {rows[wide[0]]} has {widths[wide[0]]} fields, more than the rows above it; "
            "mend it, or set --delimiter or --skip-footer"
        )
    shape = len(widths), int(widths.max())
    flat = np.fromiter(fields, object, len(fields))
    if widths.min() == widths.max():
        return flat.reshape(shape)
    require_memory(20 * shape[0] * shape[1])
    cells = np.full(shape, "", dtype=object)
    cells[np.arange(shape[1]) < widths[:, None]] = flat
    return cells


def _check_line_breaks(cells: Cells, rows: Rows, delimiter: str, notices: list[str]) -> None:
    """A quoted field may span lines, but so does a stray quote, which swallows rows."""
    broken = [i for i, fields in enumerate(cells.tolist()) if "\n" in "".join(fields)]
    for i in broken:
        fields = cells[i].tolist()
        while not fields[-1]:
            fields.pop()
        lines = [line.split(delimiter) for line in delimiter.join(fields).split("\n")]
        if sum(len(line) == len(fields) and any(map(is_number, line)) for line in lines) > 1:
            raise ReadError(f"row {rows[i]} opens a quote that swallows the rows below; remove it")
    if broken:
        notices.append(f"a quoted field spans several lines in {name_rows(rows[broken])}")
