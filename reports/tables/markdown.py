"""Draw a table as Markdown, for the manual."""

import re

from results import Cell, Table


def markdown(table: Table) -> str:
    rows = table.rows
    is_text = [any(row[c].scale == "text" for row in rows) for c in range(len(table.headings))]
    lines = [
        [_heading(*heading) for heading in table.headings],
        ["---" if text else "---:" for text in is_text],
        *([_cell(cell) for cell in row] for row in rows),
    ]
    text = "\n".join(f"| {' | '.join(line)} |" for line in lines)
    notes = _escape(" ".join(table.footnotes)).replace("is boxed", "is bold")
    return f"{text}\n\n{notes}".strip()


def _escape(text: str) -> str:
    return re.sub(r"([\\`*_<>|~])", r"\\\1", text)


def _heading(title: str, *more: str) -> str:
    return _escape(f"{title} ({', '.join(more)})" if more else title)


def _cell(cell: Cell) -> str:
    text = _escape(cell.text)
    is_bold = cell.best or cell.scale == "flagged"
    text = (f"**{text}**" if is_bold else text) + _escape(cell.marks)
    return f"{text}: {_escape('; '.join(cell.details))}" if cell.details else text
