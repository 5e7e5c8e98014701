"""What a worker is told of a problem. Large rows travel as the name of a file that all can map.

Another interpreter imports this too, so it needs nothing but NumPy.
"""

import hashlib
import mmap
from typing import Any, NamedTuple

import numpy as np

#: Rows that a mapped file is recognised by.
_SAMPLED_ROWS = 64


class Mapped(NamedTuple):
    """C-ordered rows in a file."""

    path: str
    offset: int
    shape: tuple[int, int]
    dtype: str
    sample: str

    @classmethod
    def of(cls, X: np.memmap) -> "Mapped":
        whole = X  # A slice of a map has the offset of the whole.
        while isinstance(whole.base, np.memmap):
            whole = whole.base
        offset = whole.offset + X.ctypes.data - whole.ctypes.data
        return cls(str(X.filename), offset, (len(X), X.shape[1]), X.dtype.str, _sample(X))

    def open(self) -> np.ndarray:
        """An array whose changes stay private, and cost memory only where they are made."""
        try:
            X = np.asarray(np.memmap(self.path, self.dtype, "c", self.offset, self.shape))
        except (OSError, ValueError):
            X = None
        if X is None or _sample(X) != self.sample:
            raise OSError(
                f"{self.path} is missing here, or is not the runner's file. Every machine needs "
                "a copy of it at this path."
            )
        return X


class Case(NamedTuple):
    #: An array, a CSR matrix or `Mapped`.
    X: Any
    k: int
    #: More rows in the same form, which only the referee sees.
    held_out: Any = None
    size_limits: tuple[int, int] | None = None
    #: With "cosine" the rows have length 1, and the referee scales the centres likewise.
    metric: str = "euclidean"

    @property
    def form(self) -> tuple[object, ...]:
        """What decides, more than its size does, which code a competitor runs."""
        return self.X.shape[1], np.dtype(self.X.dtype), is_sparse(self.X), bool(self.size_limits)


def is_sparse(X: object) -> bool:
    return hasattr(X, "indptr")


def opened(X: Any) -> Any:
    return X.open() if isinstance(X, Mapped) else X


def private_copy(X: Any) -> Any:
    """Rows that a competitor may write to, with no reading from disk left to do in its time."""
    if not isinstance(X, Mapped):
        return X.copy()
    rows = X.open()
    rows.reshape(-1)[:: mmap.PAGESIZE // rows.itemsize].max()
    return rows


def _sample(X: np.ndarray) -> str:
    return hashlib.sha256(X[:: max(1, len(X) // _SAMPLED_ROWS)].tobytes()).hexdigest()
