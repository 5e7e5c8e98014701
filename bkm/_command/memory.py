"""Whether `--max-memory` has room for all points at once."""

import argparse
from typing import Any

from bkm._command.arguments import has_limits, most_clusters
from bkm._engine.pieces import Budget, Layout, TooLittleMemoryError, memory_bytes
from bkm._estimator import BKMeans

#: What the command keeps for each row beside its values: its number, weight, label and error.
_ROW_BYTES = 40
#: What a scan needs for each row and k, with room for its scores.
SCAN_BYTES = 16


def max_memory(arguments: argparse.Namespace) -> int:
    return memory_bytes(arguments.max_memory or BKMeans.max_memory)


class Room:
    """Unlike the estimator's limit, the command's also covers the points themselves."""

    def __init__(self, arguments: argparse.Namespace, budget: Budget) -> None:
        self._budget, self._is_given = budget, arguments.max_memory is not None
        self._copies = 2 if arguments.scale else 1
        scanned = 0 if isinstance(arguments.k, int) else most_clusters(arguments.k)
        self._row_bytes = _ROW_BYTES + SCAN_BYTES * scanned
        self._has_limits = has_limits(arguments)

    def holds(self, like: Any, rows: int, expected: int) -> bool:
        """Whether to keep so many rows like these, when `expected` are likely to come in all."""
        layout = Layout.of(like)
        # Size limits have no other way, so they do not give up on a forecast.
        rows = rows if self._has_limits else expected
        if self._budget.settings_for(layout, rows, self._taken(layout, rows)) is not None:
            return True
        try:
            self._budget.sample_size(layout, None)
        except TooLittleMemoryError:
            return not self._is_given  # As in the estimator, the default limit refuses nothing.
        return False

    def left_beside(self, X: Any) -> int | str:
        """The estimator's `max_memory` for a fit of these points."""
        if not self._is_given:
            return BKMeans.max_memory
        limit = self._budget.max_memory
        # A file that cannot be read in pieces may have taken all of it.
        return max(int(limit - self._taken(Layout.of(X), X.shape[0])), limit // 8)

    def _taken(self, layout: Layout, rows: int) -> float:
        return rows * (self._copies * layout.row_bytes + self._row_bytes)
