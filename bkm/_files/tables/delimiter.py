"""Which character stands between the fields of a text."""

import re
from statistics import mode

from bkm._files.options import WHITESPACE
from bkm._files.tables.lines import NO_DELIMITER, QUOTED, fields, first_lines, uncommented_lines
from bkm._files.tables.numbers import is_number
from bkm._files.tables.vectors import has_value, is_vector
from bkm._files.types import ReadError, quote

#: Detection reads no more of a line than this.
_LONGEST = 100_000


def detect_delimiter(text: str, decimal: str | None) -> str:
    """The first candidate that splits numbers off most rows; one that fits the header wins."""
    text = _join_quoted_lines(text)
    lines = [line[:_LONGEST] for line in uncommented_lines(text).values()]
    if not any(re.search(r"\d", line) for line in lines[1:] or lines):
        lines = [line[:_LONGEST] for line in first_lines(text).values()]
    with_digits = [line for line in lines if re.search(r"\d", line)]

    fits_header = {}
    tabs_only_pad = not any(re.search(r"[^,;\t]\t", line) for line in lines)
    for delimiter in ["\t"] * (not tabs_only_pad) + [";", "|", ",", WHITESPACE]:
        rows = [fields(line, delimiter) for line in lines]
        data = [i for i, row in enumerate(rows) if len(row) > 1 and has_value(row)]
        if data and 2 * len(data) >= len(with_digits):
            header = rows[data[0] - 1] if data[0] else []
            fits_header[delimiter] = (
                delimiter != WHITESPACE
                and len(header) == len(rows[data[-1]])
                and not any(re.search(r"[\t;]", field.strip()) for field in rows[data[-1]])
            )
    best = max(fits_header, key=lambda delimiter: fits_header[delimiter], default=NO_DELIMITER)

    data_lines = with_digits[1:] or with_digits
    if best == "\t" and _is_aligned_with_tabs(data_lines):
        return WHITESPACE
    if best == "," and not fits_header[","]:
        return _role_of_commas(lines, data_lines, decimal)
    return best


def _join_quoted_lines(text: str) -> str:
    """The start of the text, with each quoted field short and on one line."""
    if '"' not in text:
        return text

    def join(field: re.Match[str]) -> str:
        if len(field[0]) < 1000:
            return field[0].replace("\n", " ")
        return '"[0, 0]"' if is_vector(field[0][1:-1]) else '"text"'

    start = text[: max(text.find("\n", 20 * _LONGEST), 0) or None]
    return re.sub(rf"(?<![^\n,;\t| ]){QUOTED}(?![^\n,;\t| ])", join, start)


def _is_aligned_with_tabs(lines: list[str]) -> bool:
    by_tab, by_space = ({len(fields(line, d)) for line in lines} for d in ("\t", WHITESPACE))
    return len(by_tab) > 1 and len(by_space) == 1


def _role_of_commas(lines: list[str], data_lines: list[str], decimal: str | None) -> str:
    """The delimiter of a file whose commas may all be inside numbers."""
    words = [fields(line, WHITESPACE) for line in data_lines]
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
        return NO_DELIMITER
    one_name = "," not in lines[0] and not re.search(r"\d", lines[0])
    if not one_name and not all(line.count(",") == 1 for line in data_lines):
        return ","
    padded = [line for line in lines if re.search(r",0\d", line)]
    if not one_name and not padded:
        return ","
    if decimal:
        return NO_DELIMITER
    example = (padded or [line for line in data_lines if "," in line] or lines)[0]
    raise ReadError(
        f"{quote(example)} could be one number or several; pass --delimiter , for several, "
        "or the decimal mark (--decimal , or --decimal .) for one"
    )
