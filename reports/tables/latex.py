"""Draw tables as LaTeX for pdflatex, with nothing but booktabs, graphicx and xcolor."""

import re
import textwrap
from collections.abc import Sequence

from reports._colors import background, ink
from reports._text import transliterate
from results import MISSING, Cell, Report, Table

_SPECIAL = {
    **{c: f"\\{c}" for c in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After a line break LaTeX takes these two for an argument.
    "[": "{[}",
    "*": "{*}",
    '"': "\\textquotedbl{}",
    "`": r"\textasciigrave{}",
    "†": r"\dag{}",
    "‡": r"\ddag{}",
    "§": r"\S{}",
    "¶": r"\P{}",
    "\N{MULTIPLICATION SIGN}": r"$\times$",
    MISSING: "--",
}
#: The letters beyond ASCII that LaTeX's T1 encoding can set.
_LETTERS = re.compile("[À-ÖØ-öø-ĥĨ-ķĹ-ľŁ-ňŊ-ťŨ-ž](?<!ĸ)")

# A table is continued in another float beyond these sizes.
_MOST_LINES, _MOST_COLUMNS = 60, 11
# The characters in a line of an algorithm's name, of any other heading, and of a cell.
_NAME_WIDTH, _HEADING_WIDTH, _TEXT_WIDTH = 10, 18, 44
#: The characters that a row's columns of prose share.
_ROW_WIDTH = 90

_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[T1]{fontenc}
\usepackage{lmodern}
\usepackage[margin=18mm]{geometry}
\usepackage{booktabs,graphicx}
\usepackage[table]{xcolor}
\setcounter{topnumber}{5}
\setcounter{totalnumber}{5}
\setlength{\belowcaptionskip}{4pt}
\setlength{\parindent}{0pt}
\setlength{\parskip}{4pt}
\makeatletter\setlength{\@fptop}{0pt}\setlength{\@fpsep}{20pt}\makeatother
\begin{document}
\raggedright"""
_SHRINK_TO_PAGE = r"""\resizebox*{!}{\ifdim\totalheight>.86\textheight.86\textheight
\else\totalheight\fi}{%
\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%
"""


def escape(text: str) -> str:
    return _escape_specials(_printable(text))


def document(report: Report) -> str:
    """The text of tables.tex, which inputs each table that has something to show."""
    lines = [_PREAMBLE, r"{\LARGE Breathing k-means: results\par}", escape(report.origin), ""]
    lines.append(escape(" ".join(report.verdict)))
    if blank := [name for name, table in report.tables.items() if table.is_blank]:
        lines += ["", escape(f"Left out for lack of results: {', '.join(blank)}.")]
    for section in report.sections:
        if shown := [table for table in section.tables if not table.is_blank]:
            # The opening words head the first section, whose table may need a page of its own.
            if section is not report.sections[0]:
                lines.append(rf"\section*{{{escape(section.title)}}}")
            lines += [rf"\input{{tables/{table.name}}}" for table in shown]
            lines.append(r"\clearpage")
    return "\n".join([*lines, r"\end{document}", ""])


def floats(table: Table) -> str:
    """The table as one float or, if it is too large for a page, as several."""
    parts: list[str] = []
    for columns in _column_blocks(table):
        for rows in _row_blocks(table, columns):
            caption = rf"\caption{{{escape(table.title)}{' (continued)' * bool(parts)}.}}"
            label = "" if parts else rf"\label{{tab:{table.name}}}"
            notes = escape(" ".join(table.footnotes))
            lines = [
                r"\begin{table}[!htbp]",
                r"\centering\small\setlength{\tabcolsep}{4pt}\setlength{\fboxsep}{1.5pt}",
                r"\renewcommand{\arraystretch}{1.15}",
                caption + label,
                _SHRINK_TO_PAGE + _tabular(table, rows, columns) + "}}",
                rf"\par\smallskip\parbox{{0.85\linewidth}}{{\centering\footnotesize {notes}}}",
                r"\end{table}",
            ]
            # LaTeX can hold only so many floats that wait for a page.
            parts.append("\n".join(lines + [r"\clearpage"] * (len(parts) % 10 == 9)) + "\n")
    return "\n".join(parts)


def _printable(text: str) -> str:
    return transliterate(text, lambda c: c.isascii() or c in _SPECIAL or bool(_LETTERS.match(c)))


def _escape_specials(text: str) -> str:
    # An empty group keeps "--" and ",," from becoming ligatures.
    return "".join(
        _SPECIAL.get(c, c) + "{}" * (c in "-,'" and text[i + 1 : i + 2] == c)
        for i, c in enumerate(text)
    )


def _text_width(table: Table) -> int:
    """Narrower where several columns hold prose, or the table would shrink beyond reading."""
    prose = sum(any(len(c.text) > _TEXT_WIDTH for c in cells) for cells in table.cells.T.to_numpy())
    return min(_TEXT_WIDTH, _ROW_WIDTH // max(prose, 1))


def _column_blocks(table: Table) -> list[list[int]]:
    rest = range(1, len(table.headings))
    count = -(-len(rest) // _MOST_COLUMNS)
    size = -(-len(rest) // count)
    return [[0, *rest[start : start + size]] for start in range(0, len(rest), size)]


def _row_blocks(table: Table, columns: list[int]) -> list[list[int]]:
    blocks: list[list[int]] = [[]]
    used, width = 0.0, _text_width(table)
    for index, row in enumerate(table.rows):
        height = max(len(_wrap(row[c].text, width)) + len(row[c].details) for c in columns)
        if used + height > _MOST_LINES and blocks[-1]:
            blocks.append([])
            used = 0
        blocks[-1].append(index)
        used += height
    return blocks


def _tabular(table: Table, indices: list[int], columns: list[int]) -> str:
    rows, width = table.rows, _text_width(table)
    sides = {c: "l" if any(rows[i][c].scale == "text" for i in indices) else "r" for c in columns}
    head = [_heading(table.headings[c], sides[c]) for c in columns]
    lines = [rf"\begin{{tabular}}{{{''.join(sides.values())}}}", r"\toprule", _line(head)]
    lines.append(r"\midrule")
    is_tall = any(c.details or len(c.text) > width for i in indices for c in rows[i])
    for index in indices:
        if table.ends_with_mean and index == len(rows) - 1:
            lines.append(r"\midrule")
        elif is_tall and index != indices[0]:
            lines.append(r"\addlinespace[3pt]")
        lines.append(_line([_cell(rows[index][c], sides[c], width) for c in columns]))
    if not indices:
        lines.append(_line(["none"]))
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}"])


def _line(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _wrap(text: str, width: int) -> list[str]:
    if len(text) <= width and text.isascii() and text.isprintable():
        return [_escape_specials(text)]
    text = _printable(text)
    longest_word = max(map(len, re.split("[ -]", text)))
    lines = textwrap.wrap(text, max(width, min(longest_word, 2 * _NAME_WIDTH)))
    return [_escape_specials(line) for line in lines] or [""]


def _stack(lines: Sequence[str], small: Sequence[str], side: str) -> str:
    lines = [*lines, *(rf"{{\scriptsize {line}}}" for line in small)]
    if len(lines) == 1:
        return lines[0]
    body = r"\\".join(lines)
    stack = rf"\begin{{tabular}}[t]{{@{{}}{side}@{{}}}}{body}\end{{tabular}}"
    return rf"{{\renewcommand{{\arraystretch}}{{0.9}}{stack}}}"


def _heading(heading: tuple[str, ...], side: str) -> str:
    title, *more = heading
    small = [line for text in more for line in _wrap(text, _HEADING_WIDTH)]
    return _stack(_wrap(title, _NAME_WIDTH if more else _HEADING_WIDTH), small, side)


def _cell(cell: Cell, side: str, width: int) -> str:
    lines = _wrap(cell.text, width)
    details = [escape(detail) for detail in cell.details]
    if cell.scale != "text" and cell.text != MISSING:
        lines, details = (
            [re.sub(r"(?<!\w)-(?=\d)", "$-$", t) for t in x] for x in (lines, details)
        )
    if cell.marks:
        lines[-1] += rf"\textsuperscript{{{escape(cell.marks)}}}"
    body = _stack(lines, details, side)
    if cell.best:
        body = rf"\fbox{{{body}}}\hspace{{-1.9pt}}"
    if color := background(cell):
        body = rf"\cellcolor[HTML]{{{color}}}\textcolor[HTML]{{{ink(color)}}}{{{body}}}"
    return body
