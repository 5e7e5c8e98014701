"""What the reader returns and raises, and the wording that its messages share."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bkm._extras import MissingExtraError

Rows = NDArray[np.int64]
#: Python's values with None for a missing one, or an array of numbers.
Column = list[Any] | np.ndarray
#: How a writer wants the records. "text" leaves typed numbers as they were typed. It and "flat"
#: have a column for each field of a nested record.
Form = Literal["text", "flat", "nested"]
#: In place of a field that a JSON record lacks, which is not the same as null.
ABSENT = object()

SAVE_AS = "save the points as CSV, .xlsx, Parquet or .npy"


class ReadError(ValueError):
    """The file cannot be read for sure. The message is one line, with the cause and the cure."""


class NoRowsError(ReadError):
    """The file has no data, which does no harm if it is one of several."""


class WriteError(Exception):
    """The file cannot be written. The message is one line, with the cause and the cure."""


class Records(NamedTuple):
    """The data rows with all their columns, as they are to be written out."""

    names: list[str]
    columns: list[Column]


@dataclass(frozen=True)
class Layout:
    """How a file was read, so that further rows can be read in the same way."""

    #: Of all the file's columns; without a header, "column 1" and so on.
    names: list[str]
    has_header: bool
    #: The positions of those that the points are made of.
    chosen: list[int]
    #: Position -> the length of the lists in that column.
    widths: dict[int, int] = field(default_factory=dict)
    is_sparse: bool = False
    #: These three are those of a text table.
    delimiter: str | None = None
    decimal: str | None = None
    typed_header: list[str] | None = None
    #: Of a LIBSVM file: the index of the first column.
    first_index: int | None = None
    #: Which of its forms the file has, where the format does not say.
    variant: str | None = None


@dataclass(frozen=True)
class Picture:
    #: Height x width x channels, in the file's own type.
    samples: np.ndarray
    #: Whether the first three channels are red, green and blue.
    is_rgb: bool = False
    #: The channel that holds the opacity.
    alpha: int | None = None
    #: The value of full brightness, if the samples' type does not tell.
    maximum: int | None = None
    icc_profile: bytes | None = None
    #: Code -> type and value of the TIFF tags for the map position and the no-data value.
    tags: dict[int, tuple[int, Any]] = field(default_factory=dict)

    @property
    def bands(self) -> list[int]:
        return [j for j in range(self.samples.shape[2]) if j != self.alpha]

    @property
    def white(self) -> int:
        dtype = self.samples.dtype
        return self.maximum or (1 if dtype.kind == "f" else int(np.iinfo(dtype).max))

    @property
    def is_8_bit(self) -> bool:
        return self.samples.dtype == np.uint8 and self.white == 255


@dataclass(frozen=True)
class PointFile:
    #: An array or a CSR array: float32 if the file stores no more digits, and else float64.
    X: Any
    #: The names of X's columns.
    columns: list[str]
    #: The file's column, from 0, of each column of X.
    origins: NDArray[np.intp]
    #: The number in the file, from 1, of each data row, dropped ones included.
    data_rows: Rows
    layout: Layout
    records: Callable[[Form], Records]
    #: One for each point, if `Options.weights` names a column.
    weights: np.ndarray | None = None
    #: Which of the data rows are points.
    kept: NDArray[np.bool_] | slice = field(default_factory=lambda: slice(None))
    #: What was left out or assumed, for the user to see.
    notices: list[str] = field(default_factory=list)
    #: The picture whose pixels are the data rows.
    image: Picture | None = None
    #: The data rows of a Parquet file, as an Arrow table.
    arrow: Any = None
    #: What the file holds and its records lack, for a notice if they are written out.
    unwritten: tuple[str, ...] = ()

    @property
    def rows(self) -> Rows:
        """Each point's row in the file."""
        return self.data_rows[self.kept]

    @property
    def has_header(self) -> bool:
        return self.layout.has_header

    @property
    def used(self) -> list[str]:
        """The file's columns that X is made of, where "v" stands for "v[0]", "v[1]" and so on."""
        return [self.layout.names[j] for j in self.layout.chosen]

    @property
    def first_index(self) -> int | None:
        return self.layout.first_index

    def only(self, stays: NDArray[np.bool_]) -> "PointFile":
        """With some of the points. The others remain data rows."""
        kept = np.zeros(len(self.data_rows), bool)
        kept[self.kept] = stays
        weights = None if self.weights is None else self.weights[stays]
        return replace(self, X=self.X[stays], weights=weights, kept=kept)


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the file's name before whatever goes wrong in reading it."""
    try:
        yield
    except ReadError as error:
        raise type(error)(f"{name}: {error}") from None
    except MissingExtraError as error:
        raise ReadError(f"{name}: {error}") from None
    except MemoryError:
        raise ReadError(f"{name}: too large for the free memory; use part of it") from None


@contextmanager
def damaged(kind: str) -> Iterator[None]:
    """Turn the many ways in which a library fails on a file into one message."""
    try:
        yield
    except (ReadError, MissingExtraError, MemoryError):
        raise
    except Exception as error:
        reason = quote(str(error) or type(error).__name__, 120)
        is_lacking = any(words in reason.lower() for words in ("unsupported", "not supported"))
        if is_lacking or isinstance(error, NotImplementedError):
            raise ReadError(
                f"is a kind of {kind} that cannot be read ({reason}); save it with other settings"
            ) from None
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
