"""What a fit needs in memory, and so how many rows `max_memory` allows."""

import bisect
import functools
import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from bkm._engine.task import Settings

_AMOUNT = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*(?:([kmgt])(i?))?b?\s*", re.IGNORECASE)

#: Beyond this many rows per cluster, and in all, a larger sample gains less than a pass does.
_MOST_PER_CLUSTER, _MOST_AT_LEAST = 1000, 100_000
#: Below this many rows per cluster, two passes cannot mend what the sample got wrong.
_LEAST_PER_CLUSTER = 20
#: Wide rows go to the paper's algorithm if their clusters are tight, and then few rows will do.
_LEAST_COPIED = 4
#: A stream cannot split a cluster that it knows by fewer means.
_LEAST_MEANS = 2
#: A piece takes this share of the memory, up to a size beyond which it is read no faster.
_PIECE_SHARE, _PIECE_BYTES = 1 / 16, 32_000_000
#: Reading, converting and labelling a piece take the room of this many.
_PIECES_AT_ONCE = 4
#: What each row of a piece costs on top of its values: labels, errors, weights, lots.
_ROW_EXTRA = 100
#: The sample's store has this much room for rows that wait to be thinned out.
SLACK = 1.25
#: Blocks, tables and other scratch whose size depends on nothing.
_SCRATCH = 6_000_000
#: Deep breathing is never chosen for fewer columns.
_WIDE = 8


class TooLittleMemoryError(ValueError):
    pass


def memory_bytes(amount: Any) -> int:
    """A number of bytes from an integer, or from text such as "500MB" or "1.5 GiB"."""
    count = _parsed(amount) if isinstance(amount, str) else amount
    if isinstance(count, bool) or not isinstance(count, int | np.integer) or count < 1:
        raise ValueError(f"{amount!r} is no amount of memory. Give one like 500MB or 2GiB.")
    return int(count)


@functools.lru_cache
def _parsed(text: str) -> int | None:
    if not (match := _AMOUNT.fullmatch(text)):
        return None
    number, prefix, binary = match.groups()
    unit = (1024 if binary else 1000) ** ("kmgt".index(prefix.lower()) + 1 if prefix else 0)
    return round(min(float(number) * unit, 2**62))


def piece_rows(max_memory: int, row_bytes: float, chunk: int = 1) -> int:
    """How many rows to read at a time: whole chunks of a store, if one fits."""
    room = int(max_memory * _PIECE_SHARE // (row_bytes + _ROW_EXTRA))
    rows = min(room, int(_PIECE_BYTES // (row_bytes + _ROW_EXTRA)))
    return max(rows // chunk, 1) * chunk if chunk <= room else max(room, 1)


class Layout(NamedTuple):
    """What the memory of a fit depends on, apart from the number of rows."""

    columns: int
    dtype: np.dtype
    entries: float | None  #: non-zeros per row; None for dense rows
    used: int | None = None  #: the columns with a non-zero, if they were counted

    @classmethod
    def of(cls, X: Any) -> Self:
        entries = X.nnz / max(X.shape[0], 1) if sparse.issparse(X) else None
        return cls(X.shape[1], X.dtype, entries)

    @property
    def row_bytes(self) -> float:
        if self.entries is None:
            return self.columns * self.dtype.itemsize
        return 16 * self.entries + 8

    def sample_bytes(self, rows: int) -> float:
        """With each row's number, lot and weights."""
        return rows * (self.row_bytes + 64)


class Budget(NamedTuple):
    max_memory: int
    settings: Settings
    spherical: bool
    copies: float = SLACK  #: of the sample, while it is gathered

    def working_bytes(self, layout: Layout, rows: int, copying: bool) -> float:
        """An upper estimate for a fit of rows that are in memory, labelling included.

        Dense rows are coded in a byte per value, unless the fit is `copying` them for the paper's
        algorithm. A test holds the factors against measured peaks.
        """
        settings, d = self.settings, layout.columns
        k, refining = settings.k, settings.rounds != 0
        if d == 1 and settings.any_search and settings.m > 0 and not self.spherical:
            return _SCRATCH + rows * 100
        if layout.entries is not None:
            entries = rows * layout.entries
            centers = k * d * 24 + (2 * k + 16) * min(layout.used or d, entries) * 24 + d * 32
            return _SCRATCH + centers + entries * 72 + rows * 250
        centers = (k + 16) * (d + 16) * 60
        if not (copying or d < _WIDE or not settings.any_search or settings.m == 0):
            return _SCRATCH + centers + rows * (d * (1.7 if refining else 1.15) + 200)
        size = 4 if layout.dtype == np.float32 else 8
        row = d * (3.5 * size + 4 + (40 if self.spherical else 0)) + (300 if refining else 200)
        return _SCRATCH + centers + rows * row

    def settings_for(self, layout: Layout, rows: int, taken: float) -> Settings | None:
        """For a fit of that many rows when so many bytes are taken, or None if none has room."""
        room = self.max_memory - taken
        if self.working_bytes(layout, rows, copying=True) <= room:
            return self.settings
        if self.working_bytes(layout, rows, copying=False) <= room:
            return self.settings._replace(may_copy=False)
        return None

    def sample_size(self, layout: Layout, rows: int | None) -> int:
        """The most rows for a sample. It must be enough for the clusters, or hold all `rows`."""
        k = self.settings.k
        sizes = range(1, max(_MOST_PER_CLUSTER * k, _MOST_AT_LEAST) + 1)
        size = bisect.bisect_right(
            sizes, float(self.max_memory), key=lambda n: self._need(layout, n)
        )
        least = _LEAST_PER_CLUSTER * k
        if size >= (least if rows is None else min(least, rows)):
            return size
        raise self._too_little(layout, lambda budget: budget._need(layout, least))

    def summary_size(self, layout: Layout, wanted: int) -> int:
        """How many of the wanted means a stream has room for."""

        def need(means: int) -> float:
            rows = 4 * means  # New rows wait beside them.
            held = 3 * layout.sample_bytes(rows) + 6 * layout.sample_bytes(means)
            return held + self.working_bytes(layout, rows, copying=True)

        size = bisect.bisect_right(range(1, wanted + 1), float(self.max_memory), key=need)
        if size < (least := _LEAST_MEANS * self.settings.k):
            raise self._too_little(layout, lambda _: need(least))
        return size

    def copied_size(self, layout: Layout, rows: int) -> int:
        """How many rows of a sample of that many the paper's algorithm has room for."""
        room = self.max_memory - layout.sample_bytes(rows)
        size = bisect.bisect_right(range(1, rows), room, key=lambda n: self._copied(layout, n))
        return max(size, min(_LEAST_COPIED * self.settings.k, rows - 1))

    def _too_little(self, layout: Layout, need: Callable[[Self], float]) -> TooLittleMemoryError:
        enough = self  # More memory means larger pieces, which need a little more again.
        while enough.max_memory < need(enough):
            enough = self._replace(max_memory=math.ceil(need(enough) / 1e6) * 10**6)
        return TooLittleMemoryError(
            f"max_memory={_spelled(self.max_memory)} is too small for n_clusters={self.settings.k} "
            f"and {layout.columns} columns. It needs {_spelled(enough.max_memory)}."
        )

    def _copied(self, layout: Layout, rows: int) -> float:
        return layout.sample_bytes(rows) + self.working_bytes(layout, rows, copying=True)

    def _need(self, layout: Layout, rows: int) -> float:
        """The sample stays while it is gathered, while it is fitted, and during the passes."""
        k, sample = self.settings.k, layout.sample_bytes(rows)
        pieces = _PIECES_AT_ONCE * min(self.max_memory * _PIECE_SHARE, _PIECE_BYTES)
        return sample + max(
            pieces + (self.copies - 1) * sample,
            pieces + _SCRATCH + k * layout.columns * 48,
            self.working_bytes(layout, rows, copying=False),
            self._copied(layout, min(_LEAST_COPIED * k, rows)),
        )


def _spelled(count: int) -> str:
    return f"{count / 1e6:.10g}MB" if count >= 10**5 else str(count)
