"""Equal rows taken together, and how many independent observations they are worth.

A weight of 1,000, or a table that was pasted in ten times, makes no chance gap more certain.
"""

from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse


class Copies(NamedTuple):
    """An entry for each distinct row."""

    first: np.ndarray  #: where it first stands
    weight: np.ndarray  #: of all its copies
    #: The weight of one observation: if the values are evenly spaced, so that rows coincide by
    #: nature, and if they are not.
    unit_if_even: np.ndarray
    unit_if_uneven: np.ndarray

    @classmethod
    def of(cls, X: Any, count: np.ndarray) -> Self:
        mix = np.random.default_rng(0).uniform(1, 2, X.shape[1])
        # BLAS may round equal rows differently.
        key = X @ mix if sparse.issparse(X) else np.einsum("ij,j->i", X, mix)
        _, first, copy_of, copies = np.unique(key, True, True, True)
        weight = np.bincount(copy_of, count)
        of_a_row = np.bincount(copy_of, count * (count / weight[copy_of]))
        # A few rows may be common by nature, as that of all zeros is. Most rows are not.
        if_uneven = np.minimum(of_a_row * np.quantile(copies, 0.75), weight)
        if (count == count.round()).all() and weight.max() < 2**53:  # Such weights may be tallies.
            tally = np.gcd.reduce(weight.astype(np.int64))
            return cls(first, weight, np.full(len(weight), float(tally)), if_uneven)
        return cls(first, weight, of_a_row, if_uneven)
