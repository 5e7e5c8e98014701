"""Rows that lack a number: refuse them, or leave them out."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from bkm._files.options import Options
from bkm._files.types import PointFile, ReadError, name_column, name_rows

MISSING_CURE = "mend it, leave such rows out with --missing drop, or choose other --columns"


def settle_missing(points: PointFile, options: Options, notices: list[str]) -> PointFile:
    i, j = _gaps(points.X)
    lacks_weight = _lacks_weight(points, options)
    if len(i) == 0 and not lacks_weight.any():
        return points
    if options.missing != "drop":
        value = points.X[i[0], j[0]]
        fault = "the number is missing" if np.isnan(value) else f"{value} is not a finite number"
        raise ReadError(f"row {points.rows[i[0]]}, {_label(points, j[0])}: {fault}; {MISSING_CURE}")

    n = len(points.rows)
    has_gap = np.bincount(i, minlength=n) > 0
    kept = ~has_gap & ~lacks_weight
    dropped = points.rows[~kept]
    is_most = len(dropped) == n or (2 * has_gap.sum() > n and options.columns is None)
    if is_most and options.like is None:
        if lacks_weight.all():
            raise ReadError("--weights: the column has no numbers; name another")
        gaps = np.bincount(j)
        raise ReadError(
            f"--missing drop would leave out {len(dropped):,} of {n:,} rows, and "
            f"{_label(points, int(gaps.argmax()))} lacks {gaps.max():,} numbers; "
            "name the --columns to use"
        )
    notices.append(
        f"left out {len(dropped):,} of {n:,} rows for missing values: {name_rows(dropped)}"
    )
    return points.only(kept)


def _lacks_weight(points: PointFile, options: Options) -> NDArray[np.bool_]:
    if (weights := points.weights) is None:
        return np.zeros(points.X.shape[0], bool)
    lacks = ~np.isfinite(weights)
    if len(negative := points.rows[~lacks & (weights < 0)]):
        raise ReadError(f"row {negative[0]}: the weight is negative; mend it")
    if lacks.any() and options.missing != "drop":
        raise ReadError(
            f"row {points.rows[lacks][0]}: the weight is missing; "
            "mend it, or leave such rows out with --missing drop"
        )
    return lacks


def _gaps(X: Any) -> tuple[NDArray[np.intp], ...]:
    """The rows and the columns of the values that are not finite."""
    if not sparse.issparse(X):
        is_finite = np.isfinite(X)
        return np.nonzero(is_finite[:0] if is_finite.all() else ~is_finite)
    entries = np.flatnonzero(~np.isfinite(X.data))
    return np.searchsorted(X.indptr, entries, side="right") - 1, X.indices[entries]


def _label(points: PointFile, j: int) -> str:
    return name_column(int(points.origins[j]), points.columns[j] if points.has_header else "")
