"""What the guesses hand to each other."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bkm._files.types import Form, ReadError, Records, Rows, name_column

Cells = NDArray[np.object_]

#: Titles and headers are looked for in this many rows.
HEAD_ROWS = 200
#: The layout of a wide table shows in this many columns.
HEAD_COLUMNS = 500


@dataclass(frozen=True)
class Grid:
    """The filled rows of a file as strings, padded with "" to one width."""

    cells: Cells
    #: Each row's number in the file, from 1.
    rows: Rows
    #: The numbers of the rows that have fields, but only empty ones.
    blank_rows: Rows
    #: None for a workbook, as is `widths`.
    delimiter: str | None = None
    #: Each row's fields before padding.
    widths: NDArray[np.int64] | None = None
    #: The numbers of those of the first rows that begin with a quote.
    quoted: set[int] = field(default_factory=set)


@dataclass(frozen=True)
class Table:
    """Data rows as strings, and the columns' names if the file has any."""

    cells: Cells
    rows: Rows
    header: list[str] | None
    delimiter: str | None = None
    #: Column -> the numbers, or rows of numbers, that the file stores as such. Its cells are empty.
    stored: dict[int, Any] = field(default_factory=dict)
    #: Column -> why the file itself shows it to be no coordinate, such as "which is nominal".
    declared: dict[int, str] = field(default_factory=dict)
    #: Column -> what is wrong with its lists, which matters only if it is used.
    faults: dict[int, ReadError] = field(default_factory=dict)
    #: Column -> the number of vectors in each of its cells, if there are several.
    stacked: dict[int, int] = field(default_factory=dict)
    #: Whether the columns come from records within records.
    is_nested: bool = False
    #: The rows with their types, if the format has columns with types.
    records: Callable[[Form], Records] | None = None
    #: A workbook's cells with their types.
    values: Cells | None = None
    #: The header with all its spaces and line breaks.
    typed_header: list[str] | None = None

    def label(self, j: int) -> str:
        return name_column(j, self.header[j] if self.header else "")
