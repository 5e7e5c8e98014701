"""JSON lines."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np

from bkm._files.types import ABSENT, Column
from bkm._files.writers.cells import Note, as_json, as_values, is_numeric, row_blocks
from bkm._files.writers.table import Append, TableWriter

#: Valid within a JSON string, but some readers end a line there.
_LINE_BREAKS = {character: f"\\u{ord(character):04x}" for character in "\x85\u2028\u2029"}


class JsonLinesWriter(TableWriter):
    form = "nested"

    def column(self, column: Column, note: Note) -> Any:
        return column if is_numeric(column) and not np.isinf(column).any() else _json(column, note)

    @contextmanager
    def open(self, file: IO[bytes]) -> Iterator[Append]:
        def append(converted: Any, added: dict[str, np.ndarray]) -> None:
            names, columns = converted
            keys, columns = _json([*names, *added], self.note), [*columns, *added.values()]
            for block in row_blocks(len(columns[0]), len(columns)):
                fields = [
                    _json(c[block], self.note) if is_numeric(c) else c[block] for c in columns
                ]
                text = "".join(_line(keys, row) for row in zip(*fields, strict=True))
                for character, escape in _LINE_BREAKS.items():
                    text = text.replace(character, escape)
                file.write(text.encode(errors="backslashreplace"))  # Which is JSON's escape too.

        yield append


def _json(column: Column, note: Note) -> list[str]:
    return ["" if value is ABSENT else as_json(value, note) for value in as_values(column)]


def _line(keys: list[str], fields: tuple[str, ...]) -> str:
    pairs = (f"{key}: {field}" for key, field in zip(keys, fields, strict=True) if field)
    return f"{{{', '.join(pairs)}}}\n"
