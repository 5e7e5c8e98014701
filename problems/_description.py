"""What a problem is."""

from dataclasses import dataclass, field
from typing import Any, Literal

Fidelity = Literal["identical", "regenerated", "reconstructed"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Description:
    """What is known about a problem without its data."""

    name: str
    group: str
    k: int
    #: The lowest possible SSE, where the construction gives it.
    optimum: float | None = None
    #: How close the data is to the paper's: the same file, drawn anew from a full recipe, or
    #: built from parameters fitted to figures of the paper.
    fidelity: Fidelity
    source: str
    citation: str
    #: Whether any setting of bkm was chosen by a result on this data.
    tuned: bool = False
    #: With "cosine" the rows have length 1, and so must the centres.
    metric: Literal["euclidean", "cosine"] = "euclidean"


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem(Description):
    """Rows `X` to be divided into `k` clusters.

    `X` is read-only and float64, except that embeddings are float32 memory maps, and the group
    "sparse" has CSR matrices.
    """

    X: Any = field(repr=False)
    #: More rows of the same kind, which no fit may see.
    X_held_out: Any = field(default=None, repr=False)
    #: The fewest and the most rows that a cluster may have.
    size_limits: tuple[int, int] | None = None
