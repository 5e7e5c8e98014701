"""What the reader returns and raises, and the wording that its messages share."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Rows = NDArray[np.int64]

SAVE_AS = "save the points as CSV, .xlsx, Parquet or .npy"


class ReadError(ValueError):
    """The file cannot be read for sure. The message is one line, with the cause and the cure."""


class WriteError(Exception):
    """The file cannot be written. The message is one line, with the cause and the cure."""


@dataclass(frozen=True)
class PointFile:
    #: An array or a CSR array: float32 if the file stores no more digits, and else float64.
    X: Any
    #: The names of X's columns; without a header, "column 1" and so on, as counted in the file.
    columns: list[str]
    has_header: bool
    #: The file's column, from 0, of each column of X.
    origins: NDArray[np.intp]
    #: The number in the file, from 1, of each data row, dropped ones included.
    data_rows: Rows
    #: Makes a frame of the data rows with all their columns. Given True, numbers that the file
    #: has as text become numbers.
    records: Callable[[bool], pd.DataFrame]
    #: Which of the data rows are points.
    kept: NDArray[np.bool_] | slice = field(default_factory=lambda: slice(None))
    #: What was left out or assumed, for the user to see.
    notices: list[str] = field(default_factory=list)
    #: Of a text table.
    delimiter: str | None = None
    #: The Pillow image whose pixels are the data rows.
    image: Any = None

    @property
    def rows(self) -> Rows:
        """Each point's row in the file."""
        return self.data_rows[self.kept]


@contextmanager
def damaged(kind: str) -> Iterator[None]:
    """Turn the many ways in which a library fails on a damaged file into one message."""
    try:
        yield
    except (ReadError, MemoryError):
        raise
    except Exception as error:
        reason = quote(str(error) or type(error).__name__, 120)
        raise ReadError(f"is a damaged {kind} ({reason}); save it again") from None


def quote(cell: str, most: int = 40) -> str:
    """A cell for a message: short, and free of control characters."""
    text = cell.strip()
    return repr(text if len(text) <= most else text[: most - 3] + "...")


def name_column(j: int, name: str) -> str:
    return f"column {j + 1} ({quote(name)})" if name else f"column {j + 1}"


def name_rows(rows: Sequence[int] | Rows) -> str:
    listed = ", ".join(str(row) for row in rows[:5])
    more = f" and {len(rows) - 5:,} more" if len(rows) > 5 else ""
    return f"row{'s' * (len(rows) > 1)} {listed}{more}"
