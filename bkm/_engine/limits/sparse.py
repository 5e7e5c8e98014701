"""The kernels for sparse rows, whose work follows the non-zeros."""

from typing import NamedTuple

import numpy as np

from bkm._engine.jit import LANES, add_product, filled, kernel, load, store
from bkm._engine.limits.shortlists import Ranking, begin_ranking, end_ranking, rank


class Entries(NamedTuple):
    """Consecutive rows of a CSR array."""

    start: np.ndarray
    column: np.ndarray
    value: np.ndarray


@kernel
def list_sparse(
    X: Entries,
    factors: np.ndarray,
    norms: np.ndarray,
    products: np.ndarray,
    ranking: Ranking,
    cluster: np.ndarray,
    cost: np.ndarray,
) -> None:
    """`factors` are the centres by columns, padded like `products`, which has room for 16 rows."""
    tile = products[LANES]
    for start in range(0, len(cost), LANES):
        for lane in range(LANES):
            row, length = min(start + lane, len(cost) - 1), 0.0
            for entry in range(X.start[row], X.start[row + 1]):
                length += X.value[entry] * X.value[entry]
            for chunk in range(factors.shape[1] // LANES):
                total = filled(factors, length)
                for entry in range(X.start[row], X.start[row + 1]):
                    factor = load(factors[X.column[entry]], chunk)
                    total = add_product(total, factor, filled(factors, -2 * X.value[entry]))
                store(products[lane], chunk, total)
        begin_ranking(ranking, cluster, start)
        for center in range(len(norms)):
            for lane in range(LANES):
                tile[lane] = max(products[lane, center] + norms[center], 0.0)
            rank(ranking, center, load(tile, 0))
        end_ranking(ranking, cluster, cost, start)


@kernel
def measure_sparse(
    X: Entries,
    centers: np.ndarray,
    norms: np.ndarray,
    moved: np.ndarray,
    cluster: np.ndarray,
    cost: np.ndarray,
) -> None:
    """The row's own columns directly, and the others as what they leave of the centre."""
    for row in range(len(cost)):
        for slot in range(cost.shape[1]):
            center = cluster[row, slot]
            if moved[center]:
                inside, rest = 0.0, norms[center]
                for entry in range(X.start[row], X.start[row + 1]):
                    coordinate = centers[center, X.column[entry]]
                    inside += (X.value[entry] - coordinate) * (X.value[entry] - coordinate)
                    rest -= coordinate * coordinate
                cost[row, slot] = inside + max(rest, 0.0)


@kernel
def add_sparse(
    X: Entries, rows: np.ndarray, weight: np.ndarray, label: np.ndarray, sums: np.ndarray
) -> None:
    for place in range(len(rows)):
        for entry in range(X.start[rows[place]], X.start[rows[place] + 1]):
            sums[label[place], X.column[entry]] += weight[place] * X.value[entry]
