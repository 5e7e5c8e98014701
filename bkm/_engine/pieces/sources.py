"""Which driver suits which input."""

from typing import TYPE_CHECKING, Any

from bkm._engine.pieces.arrays import ArrayStream, is_dask

if TYPE_CHECKING:
    from bkm._engine.pieces.chunks import Chunks


def source_for(X: Any, weight: Any, max_memory: int, results: int = 0) -> "ArrayStream | Chunks":
    """`results` is how many values each row is to yield."""
    if is_dask(X):
        from bkm._engine.pieces.chunks import Chunks  # Dask is optional.

        return Chunks(X, weight)
    return ArrayStream(X, weight, max_memory, results)
