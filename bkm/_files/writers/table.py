"""What the writers of tables share."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from itertools import count
from typing import IO, Any, ClassVar

import numpy as np

from bkm._files.types import Column, Form, PointFile, WriteError, quote
from bkm._files.writers.cells import Note

#: Takes what `convert` has made of a batch, and the added columns by name.
Append = Callable[[Any, dict[str, np.ndarray]], None]


class TableWriter:
    """`convert` does all that needs no clusters, so that it can object before the fit."""

    form: ClassVar[Form]
    #: The optional package that the format needs.
    module: ClassVar[str | None] = None

    def __init__(self, first: PointFile, suffix: str, note: Note) -> None:
        self.note = note
        #: The input's columns, as far as they have been converted.
        self.names: list[str] = []

    def convert(self, points: PointFile) -> Any:
        names, columns = points.records(self.form)
        if self.form == "nested":  # These formats tell their columns apart by name.
            names = unique(names)
            self.names = names
        elif self.names and names != self.names:
            columns = self._below_header(names, columns, len(points.data_rows))
        else:
            self.names = names
        pairs = zip(self.names, columns, strict=True)
        return self.names, [self.column(column, self.about(name)) for name, column in pairs]

    def column(self, column: Column, note: Note) -> Any:
        raise NotImplementedError

    def open(self, file: IO[bytes]) -> AbstractContextManager[Append]:
        raise NotImplementedError

    def about(self, name: str) -> Note:
        return lambda remark: self.note(f"column {quote(name)} {remark}")

    def _below_header(self, names: list[str], columns: list[Column], n: int) -> list[Column]:
        """A later batch of JSON lines may have other fields than the first."""
        found = dict(zip(unique(names), columns, strict=True))
        arranged = [found.pop(name, [None] * n) for name in unique(self.names)]
        for name, column in found.items():
            if any(value is not None for value in column):
                raise WriteError(
                    f"later rows have a field {quote(name)} that the first lack; "
                    "use .jsonl or .parquet"
                )
        return arranged


def free_name(name: str, taken: set[str]) -> str:
    numbered = (f"{name}_{i}" for i in count(2))
    return name if name not in taken else next(n for n in numbered if n not in taken)


def unique(names: list[str]) -> list[str]:
    """A repeated name gets a number."""
    taken, seen, result = set(names), set(), []
    for name in names:
        result.append(free_name(name, taken) if name in seen else name)
        seen.add(name)
        taken.add(result[-1])
    return result
