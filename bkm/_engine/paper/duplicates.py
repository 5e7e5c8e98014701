"""Merge equal rows into one of their summed weight, as the pixels of a picture invite."""

import numpy as np

from bkm._engine.jit import kernel
from bkm._engine.rows import read_only

#: Fewer rows are clustered sooner than they are compared.
_LEAST_ROWS = 20_000
_SAMPLE = 4096
#: Merging pays if it leaves at most this share of the rows.
_WORTHWHILE = 0.8


def merge_duplicates(X: np.ndarray, weight: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The distinct rows of C-ordered `X` and their weights, or None if merging would not pay."""
    if not _LEAST_ROWS <= len(X) < 2**31:
        return None
    sample = X[np.random.default_rng(0).choice(len(X), _SAMPLE, replace=False)]
    if len(_first_equals(sample)[1]) == _SAMPLE:
        return None
    first, distinct = _first_equals(X)
    if len(distinct) > _WORTHWHILE * len(X):
        return None
    return X.take(distinct, axis=0), np.bincount(first, weight)[distinct]


def _first_equals(X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each row the first with the same bits, and the rows that are their own."""
    first, table = np.empty(len(X), np.int32), np.full(2 << len(X).bit_length(), -1, np.int32)
    _look_up(read_only(X.view(np.uint32)), table, first)
    return first, np.flatnonzero(first == np.arange(len(X), dtype=np.int32))


@kernel
def _look_up(words: np.ndarray, table: np.ndarray, first: np.ndarray) -> None:
    """A hash table with linear probing, of a power of two of slots."""
    for row in range(len(words)):
        mixed = np.uint64(0)
        for word in range(words.shape[1]):
            mixed = (mixed ^ words[row, word]) * np.uint64(0x9E3779B97F4A7C15)
            mixed ^= mixed >> np.uint64(32)
        slot, differs = np.int64(mixed >> np.uint64(1)), True
        while differs:
            slot = (slot + 1) & (len(table) - 1)
            if table[slot] < 0:
                table[slot] = row
            differs = False
            for word in range(words.shape[1]):
                differs |= words[row, word] != words[table[slot], word]
        first[row] = table[slot]
