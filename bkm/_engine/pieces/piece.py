"""A run of rows, and the checks that it passes before a kernel sees it."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse


class Piece(NamedTuple):
    X: Any  #: a real array or sparse rows; it may have none
    weight: np.ndarray | None = None
    name: str = "X"  #: where the rows come from, for messages
    first: int = 0  #: the number that messages give to the first row
    extra: Any = None  #: the reader's own, which is only handed back


class PieceError(ValueError):
    """A piece is unfit for clustering. The message names it."""


def as_rows(X: Any, name: str = "X") -> Any:
    """A native array of real numbers, or a canonical CSR array of floats."""
    if hasattr(X, "tocsr"):
        X = sparse.csr_array(X.tocsr())
        if X.dtype.kind == "c":
            raise PieceError(f"{name} holds complex numbers. Give real ones.")
        if X.dtype not in (np.float32, np.float64):
            X = X.astype(np.float64)
        if not X.has_canonical_format:
            X = X.copy()
            X.sum_duplicates()
        return X
    X = np.asarray(X)
    if X.ndim != 2 or not X.shape[1]:
        raise PieceError(f"{name} has shape {X.shape}. Give rows of at least one column.")
    if X.dtype.kind in "biuf" and X.itemsize <= 8:
        return X if X.dtype.isnative else X.astype(X.dtype.newbyteorder("="))
    try:
        if X.dtype.kind in "Of":
            return X.astype(np.float64)
    except (TypeError, ValueError):
        pass
    raise PieceError(f"{name} holds values that are missing or not real numbers ({X.dtype}).")


def check_values(piece: Piece) -> None:
    """Name the first row with a value that is not finite."""
    X = piece.X
    values = X.data[None] if sparse.issparse(X) else X
    if is_finite(values) or (finite := np.isfinite(values)).all():
        return
    row, column = np.unravel_index(finite.argmin(), finite.shape)
    value = "NaN" if np.isnan(values[row, column]) else "infinity"
    if sparse.issparse(X):
        row, column = np.searchsorted(X.indptr, column, "right") - 1, X.indices[column]
    raise PieceError(
        f"{piece.name}: row {piece.first + row} holds {value} in column {column}. "
        "Remove such rows, or fill in their values."
    )


def is_finite(X: np.ndarray) -> bool:
    """False may also mean an unusual dtype, or values whose sum overflows."""
    if X.dtype.kind in "biu":
        return True
    if X.dtype == np.float16:  # Arithmetic on it is slow, and its sums overflow.
        parts = np.array_split(X.view(np.uint16), X.size // 2**18 + 1)
        return all((part & 0x7FFF).max(initial=0) < 0x7C00 for part in parts)
    return X.dtype in (np.float64, np.float32) and math.isfinite(np.einsum("ij->", X))


def converted(piece: Piece) -> Piece:
    """With its rows and weights as the engine takes them. The weights are checked."""
    X, weight = as_rows(piece.X, piece.name), piece.weight
    if weight is not None:
        weight = as_weights(weight, piece.name, piece.first)
        if weight.shape != X.shape[:1]:
            raise PieceError(
                f"{piece.name} has {X.shape[0]} rows, but weights of shape {weight.shape}. "
                "Give one weight per row."
            )
    return piece._replace(X=X, weight=weight)


def as_weights(weight: Any, name: str, first: int) -> np.ndarray:
    weight = np.asarray(weight, np.float64)
    if not (fine := (weight >= 0) & (weight < np.inf)).all():
        row = fine.argmin()
        raise PieceError(
            f"{name}: row {first + row} has weight {weight.flat[row]}. Weights must be finite "
            "and not negative. Use 0 to leave a row out."
        )
    return weight


def weights_or_ones(weight: np.ndarray | None, count: int) -> np.ndarray:
    return np.ones(count) if weight is None else weight


def stacked(*parts: Any) -> Any:
    """Sparse if any part is."""
    if any(map(sparse.issparse, parts)):
        return sparse.vstack([sparse.csr_array(part) for part in parts], "csr")
    return np.concatenate(parts)
