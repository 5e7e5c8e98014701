"""CSV and TSV, in which text stays text."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np

from bkm._files.types import Column, PointFile
from bkm._files.writers.cells import (
    Note,
    as_plain_text,
    as_text,
    as_values,
    is_numeric,
    row_blocks,
)
from bkm._files.writers.table import Append, TableWriter

#: Text that starts with a sign, but that no spreadsheet would run.
_HARMLESS = re.compile(
    r"\s*[-+]+\s*|\s*[-+][$€£¥₹]?\s?([\d.,' \xa0\u202f]+([eEdD][-+]?\d+)?|inf)\s?\W?"
    r"|-\d+ days?,? \+?[\d:.]+"
)


class DelimitedWriter(TableWriter):
    form = "text"

    def __init__(self, first: PointFile, suffix: str, note: Note) -> None:
        super().__init__(first, suffix, note)
        # Decimal commas stay as they were typed, and so need their semicolons.
        is_semicolon = first.layout.delimiter == ";"
        self.delimiter = "\t" if suffix == ".tsv" else ";" if is_semicolon else ","
        self.decimal = first.layout.decimal or "."

    def convert(self, points: PointFile) -> Any:
        names, columns = super().convert(points)
        return self.column(names, lambda remark: self.note(f"the header {remark}")), columns

    def column(self, column: Column, note: Note) -> Any:
        if is_numeric(column):
            return column
        texts = [as_text(value, note) for value in as_values(column)]
        if re.search("[-=+@]", "".join(texts)):
            guarded = [t if _HARMLESS.fullmatch(t) else as_plain_text(t) for t in texts]
            if guarded != texts:
                note("holds text that a spreadsheet would run as a formula; it gets an apostrophe")
            texts = guarded
        return quoted(texts, self.delimiter)

    @contextmanager
    def open(self, file: IO[bytes]) -> Iterator[Append]:
        has_header = False

        def append(converted: Any, added: dict[str, np.ndarray]) -> None:
            nonlocal has_header
            header, columns = converted
            if not has_header:
                file.write(as_lines([[*header, *added]], self.delimiter))
                has_header = True
            columns = [*columns, *added.values()]
            for block in row_blocks(len(columns[0]), len(columns)):
                fields = [self._fields(column[block]) for column in columns]
                file.write(as_lines(zip(*fields, strict=True), self.delimiter))

        yield append

    def _fields(self, column: Column) -> list[str]:
        if not isinstance(column, np.ndarray):
            return column
        texts = [str(value) if value == value else "" for value in column.tolist()]
        if self.decimal == ".":
            return texts
        return quoted([text.replace(".", self.decimal) for text in texts], self.delimiter)


def quoted(texts: list[str], delimiter: str) -> list[str]:
    """Python's `csv` leaves a carriage return bare, and what looks like padding or a comment."""
    needs_quotes = re.compile(rf'[{delimiter}"\r\n]|^(?:[ #%]|//)', re.MULTILINE).search
    return ['"' + text.replace('"', '""') + '"' if needs_quotes(text) else text for text in texts]


def as_lines(rows: Iterable[Iterable[str]], delimiter: str) -> bytes:
    return "".join(delimiter.join(row) + "\n" for row in rows).encode(errors="backslashreplace")
