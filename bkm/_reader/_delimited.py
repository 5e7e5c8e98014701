"""From delimited text to a grid of cells."""

import csv
import io
import re
from statistics import mode

import numpy as np
import pandas as pd

from bkm._reader._numbers import SPREADSHEET_ERROR, is_number
from bkm._reader._options import WHITESPACE, Options
from bkm._reader._types import HEAD_ROWS, Cells, Grid, ReadError, name_rows, quote

#: A delimiter that does not occur, for a file of one column.
_NONE = "\x1f"
_MARK = rf"[ \t]*(?!{SPREADSHEET_ERROR})(?:#+|%+|//|```)"
#: Detection reads no more of a line than this.
_LONGEST = 100_000


def split_text(text: str, options: Options, notices: list[str]) -> Grid:
    # Rows are emptied, never removed, so that the rest keep their numbers.
    if options.skip_rows:
        *skipped, rest = (text + "\n").split("\n", min(options.skip_rows, len(text) + 1))
        text = "\n" * len(skipped) + rest
    if options.skip_footer:
        filled = list(re.finditer(r"(?m)^(?=.*[^\s,;])", text))
        text = text[: filled[-min(options.skip_footer, len(filled))].start()] if filled else ""
    delimiter = options.delimiter
    if declared := re.match(r'"?sep=([\t -~])"?[,;\t ]*(?=\n)', text):
        delimiter, text = delimiter or declared[1], text[declared.end() :]
    if not text.strip():
        raise ReadError("has no rows")

    delimiter = delimiter or _detect_delimiter(text, options.decimal)
    text = _without_comments(text, delimiter, options.header, notices)
    if delimiter == _NONE:  # pandas writes a lone missing value as "": that is no empty row.
        text = re.sub(r'(?m)^""$', "NaN", text)
    head = _head(text)
    widths = {row: len(_fields(line, delimiter)) for row, line in head.items()}
    quoted = {row for row, line in head.items() if line.startswith('"')}
    cells = _tokenize(text, delimiter, max(widths.values(), default=1))
    if len(cells) < text.count("\n") + (not text.endswith("\n")):
        _check_line_breaks(cells, delimiter, notices)
        widths = {}

    empty = np.arange(len(cells))
    for column in cells.T:
        empty = empty[np.array([not cell.strip() for cell in column[empty]], dtype=bool)]
    kept = np.delete(np.arange(len(cells)), empty)
    return Grid(cells[kept], kept + 1, delimiter, widths, quoted)


def _head(text: str, line: str = r"(?m)^.*\S.*$") -> dict[int, str]:
    """The first lines that match, by row number."""
    lines: dict[int, str] = {}
    row, position = 1, 0
    for match in re.finditer(line, text):
        row += text.count("\n", position, match.start())
        position = match.start()
        lines[row] = match[0]
        if len(lines) == 2 * HEAD_ROWS:
            break
    return lines


def _uncommented_head(text: str) -> dict[int, str]:
    return _head(text, rf"(?m)^(?!{_MARK}).*\S.*$")


def _fields(line: str, delimiter: str) -> list[str]:
    if delimiter == WHITESPACE:
        line = line.replace("\t", " ").strip()
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:  # A field over the module's size limit.
        return line.split(delimiter)


def _has_number(fields: list[str]) -> bool:
    return any(map(is_number, fields))


def _detect_delimiter(text: str, decimal: str | None) -> str:
    """The first candidate that splits numbers off most rows; one that fits the header wins."""
    lines = [line[:_LONGEST] for line in _uncommented_head(text).values()]
    if not any(re.search(r"\d", line) for line in lines[1:] or lines):
        lines = [line[:_LONGEST] for line in _head(text).values()]
    with_digits = [line for line in lines if re.search(r"\d", line)]

    fits_header = {}
    tabs_only_pad = not any(re.search(r"[^,;\t]\t", line) for line in lines)
    for delimiter in ["\t"] * (not tabs_only_pad) + [";", "|", ",", WHITESPACE]:
        rows = [_fields(line, delimiter) for line in lines]
        data = [i for i, row in enumerate(rows) if len(row) > 1 and _has_number(row)]
        if data and 2 * len(data) >= len(with_digits):
            header = rows[data[0] - 1] if data[0] else []
            fits_header[delimiter] = (
                delimiter != WHITESPACE
                and len(header) == len(rows[data[-1]])
                and not any(re.search(r"[\t;]", field.strip()) for field in rows[data[-1]])
            )
    best = max(fits_header, key=lambda delimiter: fits_header[delimiter], default=_NONE)

    data_lines = with_digits[1:] or with_digits
    if best == "\t" and _is_aligned_with_tabs(data_lines):
        return WHITESPACE
    if best == "," and not fits_header[","]:
        return _role_of_commas(lines, data_lines, decimal)
    return best


def _is_aligned_with_tabs(lines: list[str]) -> bool:
    by_tab, by_space = ({len(_fields(line, d)) for line in lines} for d in ("\t", WHITESPACE))
    return len(by_tab) > 1 and len(by_space) == 1


def _role_of_commas(lines: list[str], data_lines: list[str], decimal: str | None) -> str:
    """The delimiter of a file whose commas may all be inside numbers."""
    words = [_fields(line, WHITESPACE) for line in data_lines]
    if not all(is_number(word) or " " in word for row in words for word in row if "," in word):
        return ","
    if mode(map(len, words)) > 1:
        if decimal == "," or mode(sum(map(is_number, row)) for row in words) > 1:
            return WHITESPACE
        raise ReadError(
            f"{quote(data_lines[0])} could be split at the comma or at the space; "
            "pass --delimiter , or --delimiter space"
        )
    if decimal == ",":
        return _NONE
    one_name = "," not in lines[0] and not re.search(r"\d", lines[0])
    if not one_name and not all(line.count(",") == 1 for line in data_lines):
        return ","
    padded = [line for line in lines if re.search(r",0\d", line)]
    if not one_name and not padded:
        return ","
    if decimal:
        return _NONE
    example = (padded or [line for line in data_lines if "," in line] or lines)[0]
    raise ReadError(
        f"{quote(example)} could be one number or several; pass --delimiter , for several, "
        "or the decimal mark (--decimal , or --decimal .) for one"
    )


def _without_comments(text: str, delimiter: str, header: bool | None, notices: list[str]) -> str:
    """Empty the comment lines, but keep a header behind a comment mark and rows such as #1,2,3."""
    if not any(mark in text for mark in ("#", "%", "//", "```")):
        return text
    if delimiter == WHITESPACE:
        text = re.sub(r'(?m)(?<=\d)[ \t]+# [^"\n]*$', "", text)
    plain = {row: _fields(line, delimiter) for row, line in _uncommented_head(text).items()}
    data = {row: fields for row, fields in plain.items() if _has_number(fields)}
    width = mode(map(len, data.values())) if data else None
    numbers_first = 2 * sum(is_number(fields[0]) for fields in data.values()) > len(data)
    header_row = min(data) - 1 if data and min(data) == min(plain) and header is not False else 0

    comments: list[int] = []
    marked_data: list[int] = []
    row, position = 1, 0

    def replace(match: re.Match[str]) -> str:
        nonlocal row, position
        if match["comment"] is None:
            return match[0]
        row += text.count("\n", position, match.start())
        position = match.start()
        fields = _fields(match["comment"], delimiter)
        fits = width in (None, len(fields))
        if row == header_row and fits and not _has_number(fields) and match[0].count('"') % 2 == 0:
            return match["comment"]
        if fits and not numbers_first and _has_number(fields[1:]) and match["comment"][0] != " ":
            marked_data.append(row)
            return match[0]
        comments.append(row)
        return ""

    # Quoted fields are matched too, so that a line inside one is not taken for a comment.
    quoted = rf'(?<![^\n {re.escape(delimiter)}])"[^"]*+(?:""[^"]*+)*+"'
    text = re.sub(rf"(?m)^{_MARK}(?P<comment>.*)|{quoted}", replace, text)
    if comments:
        notices.append(f"skipped the comment in {name_rows(comments)}")
    if marked_data:
        notices.append(f"read {name_rows(marked_data)} as data, despite the comment mark")
    return text


def _tokenize(text: str, delimiter: str, width: int) -> Cells:
    try:
        frame = pd.read_csv(
            # pandas would take the surplus fields of a wide first row for an index.
            io.BytesIO(b"\n" + text.encode(errors="replace")),
            sep=r"\s+" if delimiter == WHITESPACE else delimiter,
            header=None,
            names=range(width + 1),  # One to spare, for a delimiter at the end of a late row.
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
        )
    except pd.errors.ParserError as error:
        if "out of memory" in str(error):
            raise MemoryError from None
        if wide := re.search(r"in line (\d+), saw (\d+)", str(error)):
            raise ReadError(
                f"row {int(wide[1]) - 1} has {wide[2]} fields, more than the rows above it; "
                "mend it, or set --delimiter or --skip-footer"
            ) from None
        if unclosed := re.search(r"inside string starting at row (\d+)", str(error)):
            raise ReadError(f"row {unclosed[1]} opens a quote that never closes; mend it") from None
        raise ReadError(f"is not a table ({quote(str(error))}); check --delimiter") from None
    return np.asarray(frame, dtype=object)[1:]


def _check_line_breaks(cells: Cells, delimiter: str, notices: list[str]) -> None:
    """A quoted field may span lines, but so does a stray quote, which swallows rows."""
    rows = [row for row, fields in enumerate(cells.tolist(), 1) if "\n" in "".join(fields)]
    for row in rows:
        fields = cells[row - 1].tolist()
        while not fields[-1]:
            fields.pop()
        lines = [line.split(delimiter) for line in delimiter.join(fields).split("\n")]
        if sum(len(line) == len(fields) and _has_number(line) for line in lines) > 1:
            raise ReadError(f"row {row} opens a quote that swallows the rows below; remove it")
    if rows:
        notices.append(f"a quoted field spans several lines in {name_rows(rows)}")
