"""Which lines are comments: not a header behind a comment mark, nor a row such as #f00,2,3."""

import re
from statistics import mode

from bkm._files.options import WHITESPACE, Options
from bkm._files.tables.lines import COMMENT_MARK, QUOTED, fields, uncommented_lines
from bkm._files.tables.vectors import has_value, is_value
from bkm._files.types import name_rows


def without_comments(text: str, delimiter: str, options: Options, notices: list[str]) -> str:
    """Comment lines are emptied, so that the other rows keep their numbers."""
    if delimiter == WHITESPACE and (" # " in text or "\t# " in text):
        text = re.sub(r'(?m)(?<=\d)[ \t]+# [^"\n]*$', "", text)
    if not re.match(COMMENT_MARK, text) and not re.search(rf"\n{COMMENT_MARK}", text):
        return text
    plain = {row: fields(line, delimiter) for row, line in uncommented_lines(text).items()}
    data = {row: cells for row, cells in plain.items() if has_value(cells)}
    width = mode(map(len, data.values())) if data else None
    numbers_first = 2 * sum(is_value(cells[0]) for cells in data.values()) > len(data)
    lacks_header = data and min(data) == min(plain) and options.header is not False
    header_row = min(data) - 1 if lacks_header else 0

    comments: list[int] = []
    marked_data: list[int] = []
    row, position = options.first_row, 0
    text = "\n" + text

    def replace(match: re.Match[str]) -> str:
        nonlocal row, position
        if match["comment"] is None:
            return match[0]
        row += text.count("\n", position, match.start())
        position = match.start()
        cells = fields(match["comment"], delimiter)
        fits = width in (None, len(cells))
        if row == header_row and fits and not has_value(cells) and match[0].count('"') % 2 == 0:
            return "\n" + match["comment"]
        if fits and not numbers_first and has_value(cells[1:]) and match["comment"][0] != " ":
            marked_data.append(row)
            return match[0]
        comments.append(row)
        return "\n"

    pattern = rf"\n{COMMENT_MARK}(?P<comment>.*)"
    if '"' in text:  # A line inside a quoted field is no comment.
        pattern += rf"|(?<![^\n {re.escape(delimiter)}]){QUOTED}"
    text = re.sub(pattern, replace, text)[1:]
    if comments:
        notices.append(f"skipped the comment in {name_rows(comments)}")
    if marked_data:
        notices.append(f"read {name_rows(marked_data)} as data, despite the comment mark")
    return text
