"""What the stages of the reader hand to each other."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Cells = NDArray[np.object_]

#: Titles and headers are looked for in this many rows.
HEAD_ROWS = 200


class ReadError(ValueError):
    """The file cannot be read for sure. The message is one line, with the cause and the cure."""


@dataclass(frozen=True)
class PointFile:
    X: NDArray[np.float64]
    #: The names of X's columns; without a header, "column 1" and so on, as counted in the file.
    columns: list[str]
    has_header: bool
    #: Each point's row in the file, from 1.
    rows: NDArray[np.int64]
    #: What was left out or assumed, for the user to see.
    notices: list[str]


@dataclass(frozen=True)
class Grid:
    """The rows of a file as strings, padded with "" to one width."""

    cells: Cells
    #: Each row's number in the file, from 1.
    rows: NDArray[np.int64]
    #: None for a workbook.
    delimiter: str | None = None
    #: Row number -> its fields before padding. Known for the first rows of a text file.
    widths: dict[int, int] = field(default_factory=dict)
    #: Those of the first rows that begin with a quote.
    quoted: set[int] = field(default_factory=set)


@dataclass(frozen=True)
class Table:
    """The data rows of a grid, and the header's cells if there is one."""

    cells: Cells
    rows: NDArray[np.int64]
    delimiter: str | None
    header: list[str] | None


def quote(cell: str) -> str:
    """A cell for a message: short, and free of control characters."""
    text = cell.strip()
    return repr(text if len(text) <= 40 else text[:37] + "...")


def name_rows(rows: Sequence[int] | NDArray[np.int64]) -> str:
    listed = ", ".join(str(row) for row in rows[:5])
    more = f" and {len(rows) - 5:,} more" if len(rows) > 5 else ""
    return f"row{'s' * (len(rows) > 1)} {listed}{more}"
