"""Rows that lack a number: refuse them, or leave them out."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from bkm._files.options import Options
from bkm._files.types import PointFile, ReadError, name_column, name_rows

MISSING_CURE = "mend it, leave such rows out with --missing drop, or choose other --columns"


def settle_missing(points: PointFile, options: Options, notices: list[str]) -> PointFile:
    i, j = _gaps(points.X)
    if len(i) == 0:
        return points
    if options.missing != "drop":
        value = points.X[i[0], j[0]]
        fault = "the number is missing" if np.isnan(value) else f"{value} is not a finite number"
        raise ReadError(f"row {points.rows[i[0]]}, {_label(points, j[0])}: {fault}; {MISSING_CURE}")

    n = len(points.rows)
    kept = np.bincount(i, minlength=n) == 0
    dropped = points.rows[~kept]
    if len(dropped) == n or (2 * len(dropped) > n and options.columns is None):
        gaps = np.bincount(j)
        raise ReadError(
            f"--missing drop would leave out {len(dropped):,} of {n:,} rows, and "
            f"{_label(points, int(gaps.argmax()))} lacks {gaps.max():,} numbers; "
            "name the --columns to use"
        )
    notices.append(
        f"left out {len(dropped):,} of {n:,} rows for missing values: {name_rows(dropped)}"
    )
    return replace(points, X=points.X[kept], kept=kept)


def _gaps(X: Any) -> tuple[NDArray[np.intp], ...]:
    """The rows and the columns of the values that are not finite."""
    if not sparse.issparse(X):
        return np.nonzero(~np.isfinite(X))
    entries = np.flatnonzero(~np.isfinite(X.data))
    return np.searchsorted(X.indptr, entries, side="right") - 1, X.indices[entries]


def _label(points: PointFile, j: int) -> str:
    return name_column(int(points.origins[j]), points.columns[j] if points.has_header else "")
